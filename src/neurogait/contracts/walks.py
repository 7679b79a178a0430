"""The contract on each raw walk as a whole: schema, units, swapped columns, pauses and empty cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Expect, Rule, between, empty
from neurogait.contracts.gx import run_suite
from neurogait.contracts.strides import PHASES, without_filler
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS, SIDES, STRIDE_COLUMNS
from neurogait.data.screening.limits import MOST_IN_AIR_PCT, PACE_RANGE
from neurogait.data.screening.stride_measures import as_columns, in_air_pct, paces

MOST_PAUSES = 0.15
MOST_BLANK = 0.10
LONGEST_S = STRIDE_RANGE_S[1]


def check_walks(walks: Sequence[Walk], rows: pd.DataFrame, columns: Sequence[str]) -> list[Check]:
    """Check each raw walk as a whole. `rows` is `stack(walks)`, and every walk must have `columns`."""
    needed = list(dict.fromkeys([*BASIC_COLUMNS, *columns]))
    table = pd.DataFrame([_describe(walk, needed) for walk in walks]).join(_measures(without_filler(rows)))
    return run_suite(table, _rules([column for column in table if table[column].notna().any()]))


def _describe(walk: Walk, needed: list[str]) -> dict[str, object]:
    strides = walk.strides
    blank = np.isnan(strides.to_numpy())
    blank_rows = np.flatnonzero(blank.any(axis=1))
    first = blank_rows[0] if len(blank_rows) else None
    share = len(blank_rows) / max(len(strides), 1)
    return {
        "file": walk.source,
        "rows": len(strides),
        "lacking": ", ".join(column for column in needed if column not in strides) or None,
        "blank_rows": len(blank_rows),
        "blank_share": share,
        "few_blank": len(blank_rows) if share <= MOST_BLANK else 0,
        "first_blank": first is not None
        and f"{strides.columns[blank[first].argmax()]} on line {strides.index[first]}",
    }


def _measures(rows: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each walk, with the median of each column and the measures of the whole walk."""
    values = rows[list(STRIDE_COLUMNS)].replace([np.inf, -np.inf], np.nan)
    walk = rows["walk"]
    typical = values.groupby(walk).median()
    measures = {}
    for phase in PHASES:
        swapped = (typical[f"{phase}_s"] > LONGEST_S) & (typical[f"{phase}_pct"] <= LONGEST_S)
        known = typical[[f"{phase}_s", f"{phase}_pct"]].notna().all(axis=1)
        measures[f"{phase}_swapped"] = swapped.astype(float).where(known)
    typical_rows = [as_columns(typical.iloc[[i]]) for i in range(len(typical))]
    tables = [as_columns(table) for _, table in values.groupby(walk)]
    for foot in SIDES:
        stride = f"{foot}_stride_s"
        measures[f"{foot}_in_air_pct"] = [in_air_pct(row, foot) for row in typical_rows]
        measures[f"{foot}_pace"] = [_typical_pace(table["elapsed_s"], table[stride]) for table in tables]
        measures[f"{foot}_pauses"] = (values[stride] > LONGEST_S).groupby(walk).mean()
    return typical.assign(**measures)


def _typical_pace(elapsed: np.ndarray, stride: np.ndarray) -> float:
    """Return the median pace over the span that suits the walk best, or NaN if it has no two strides."""
    slowest, fastest = PACE_RANGE.training
    known = (pace[~np.isnan(pace)] for pace in paces(elapsed, stride))
    medians = [float(np.median(pace)) for pace in known if len(pace)]
    return min(medians, key=lambda pace: (not slowest <= pace <= fastest, abs(pace - 1)), default=np.nan)


def _rules(available: list[str]) -> list[Rule]:
    def if_available(*expectations: Expect) -> list[Expect]:
        return [e for e in expectations if e.column in available]

    shortest, longest = STRIDE_RANGE_S
    most_in_air = MOST_IN_AIR_PCT.training
    swapped = "P_s is typically {P_s:g} and P_pct {P_pct:g}: seconds and percent seem to be swapped"
    stride = f"{{column}} is typically {{value:g}}, but a stride takes {shortest} to {longest:g} seconds"
    phase = f"{{column}} is typically {{value:g}}, but a phase of a stride takes under {longest:g} seconds"
    percent = "{column} is typically {value:g}, too low for a percentage of the stride"
    in_air = "the F foot is in the air for {measure:.0f}% of a stride: swing and stance seem to be swapped"
    pace = "elapsed time advances by {measure:.3g} s for each second of F_stride_s: the two do not match"
    pauses = f"{{measure:.0%}} of the F foot's strides take over {longest:g} s: too many for turns and pauses"
    blank = "a cell is empty in {blank_rows} of {rows} rows, first {first_blank}"
    headings = "Put each column under its own heading."
    return [
        Rule(
            "walks.columns",
            "Every walk has the columns that the experiment needs",
            "Add the columns, or use the experiment neurogaitnet-stride, which needs only three: "
            f"{', '.join(BASIC_COLUMNS)}.",
            [empty("lacking", "lacks the columns {value}")],
        ),
        Rule(
            "walks.seconds_or_percent",
            "Seconds and percentages are not swapped",
            headings,
            if_available(*(between(f"{p}_swapped", 0, 0, swapped.replace("P", p)) for p in PHASES)),
        ),
        Rule(
            "walks.units",
            "Times are in seconds and percentages in percent",
            "Give times in seconds and percentages from 0 to 100, and check that no columns are swapped.",
            if_available(
                *(between(f"{foot}_stride_s", shortest, longest, stride) for foot in SIDES),
                *(between(f"{p}_s", None, longest, phase) for p in PHASES),
                *(between(f"{p}_pct", 1.5, None, percent) for p in PHASES),
            ),
            rows="rows",
        ),
        Rule(
            "walks.swing_or_stance",
            "Swing and stance are not swapped",
            headings,
            if_available(
                *(between(f"{f}_in_air_pct", None, most_in_air, in_air.replace("F", f)) for f in SIDES)
            ),
        ),
        Rule(
            "walks.elapsed_matches",
            "Elapsed time advances by about one stride a row",
            "Give both in seconds, with one row a stride, and check that no columns are swapped.",
            if_available(*(between(f"{f}_pace", *PACE_RANGE.training, pace.replace("F", f)) for f in SIDES)),
            rows="rows",
        ),
        Rule(
            "walks.pauses",
            f"At most {MOST_PAUSES:.0%} of a foot's strides are turns and pauses",
            "Check the sensor, or cut out the parts in which the person is not walking.",
            if_available(*(between(f"{f}_pauses", None, MOST_PAUSES, pauses.replace("F", f)) for f in SIDES)),
            rows="rows",
        ),
        Rule(
            "walks.mostly_filled",
            f"At most {MOST_BLANK:.0%} of a walk's rows have an empty cell",
            "Fill in the cells, or remove those rows. A column that is not needed can be removed whole.",
            [between("blank_share", None, MOST_BLANK, blank)],
            rows="blank_rows",
        ),
        Rule(
            "walks.filled",
            "No stray cell is empty",
            "These rows are left out. Fill in the cells to use them.",
            [between("few_blank", 0, 0, blank)],
            warns=True,
            rows="blank_rows",
        ),
    ]
