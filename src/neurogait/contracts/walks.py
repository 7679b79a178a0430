"""The contract on each raw walk as a whole: schema, units, swapped columns, pauses and empty cells."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Expect, Rule, between, empty
from neurogait.contracts.strides import FEET, PHASES, timed
from neurogait.contracts.suite import run_suite
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS

MOST_SWING_PCT = 55.0  # people swing a foot for 20% to 45% of a stride
PACE_RANGE = (0.8, 1.25)  # elapsed time over stride time
MOST_PAUSES = 0.15
MOST_BLANK = 0.10
LONGEST_S = STRIDE_RANGE_S[1]


def check_walks(walks: Sequence[Walk], rows: pd.DataFrame, columns: Sequence[str]) -> list[Check]:
    """`rows` is `strides.stack(walks)`."""
    needed = list(dict.fromkeys([*BASIC_COLUMNS, *columns]))
    table = pd.DataFrame([_describe(walk, needed) for walk in walks]).join(_measures(timed(rows)))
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
    """For each walk, the median of each column and what follows from those."""
    values = rows[list(STRIDE_COLUMNS)].replace([np.inf, -np.inf], np.nan)
    walk = rows["walk"]
    typical = values.groupby(walk).median()
    measures = {}
    for phase in PHASES:
        swapped = (typical[f"{phase}_s"] > LONGEST_S) & (typical[f"{phase}_pct"] <= LONGEST_S)
        known = typical[[f"{phase}_s", f"{phase}_pct"]].notna().all(axis=1)
        measures[f"{phase}_swapped"] = swapped.astype(float).where(known)
    for foot in FEET:
        stride = values[f"{foot}_stride_s"]
        swing_pct = [
            typical[f"{foot}_swing_pct"],
            100 - typical[f"{foot}_stance_pct"],
            100 * typical[f"{foot}_swing_s"] / typical[f"{foot}_stride_s"],
            100 - 100 * typical[f"{foot}_stance_s"] / typical[f"{foot}_stride_s"],
        ]
        measures[f"{foot}_in_air_pct"] = pd.concat(swing_pct, axis=1).max(axis=1)
        measures[f"{foot}_pace"] = _pace(values["elapsed_s"], stride, walk)
        measures[f"{foot}_pauses"] = (stride > LONGEST_S).groupby(walk).mean()
    return typical.join(pd.DataFrame(measures))


def _pace(elapsed: pd.Series, stride: pd.Series, walk: pd.Series) -> pd.Series:
    """How far the clock advances for each second of strides.

    Row by row, the median ignores gaps where turns were cut out. Over ten rows, it ignores a clock
    that was rounded to whole seconds. Either one will do.
    """
    total = stride.groupby(walk).cumsum()
    near, far = (
        (elapsed.groupby(walk).diff(lag) / total.groupby(walk).diff(lag)).groupby(walk).median()
        for lag in (1, 10)
    )
    return far.where((far - 1).abs() < (near - 1).abs(), near)


def _rules(available: list[str]) -> list[Rule]:
    def on(*expectations: Expect) -> list[Expect]:
        return [e for e in expectations if e.column in available]

    shortest, longest = STRIDE_RANGE_S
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
            on(*(between(f"{p}_swapped", 0, 0, swapped.replace("P", p)) for p in PHASES)),
        ),
        Rule(
            "walks.units",
            "Times are in seconds and percentages in percent",
            "Give times in seconds and percentages from 0 to 100, and check that no columns are swapped.",
            on(
                *(between(f"{foot}_stride_s", shortest, longest, stride) for foot in FEET),
                *(between(f"{p}_s", None, longest, phase) for p in PHASES),
                *(between(f"{p}_pct", 1.5, None, percent) for p in PHASES),
            ),
            rows="rows",
        ),
        Rule(
            "walks.swing_or_stance",
            "Swing and stance are not swapped",
            headings,
            on(*(between(f"{f}_in_air_pct", None, MOST_SWING_PCT, in_air.replace("F", f)) for f in FEET)),
        ),
        Rule(
            "walks.elapsed_matches",
            "Elapsed time advances by about one stride a row",
            "Give both in seconds, with one row a stride, and check that no columns are swapped.",
            on(*(between(f"{f}_pace", *PACE_RANGE, pace.replace("F", f)) for f in FEET)),
            rows="rows",
        ),
        Rule(
            "walks.pauses",
            f"At most {MOST_PAUSES:.0%} of a foot's strides are turns and pauses",
            "Check the sensor, or cut out the parts in which the person is not walking.",
            on(*(between(f"{f}_pauses", None, MOST_PAUSES, pauses.replace("F", f)) for f in FEET)),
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
