"""The contract on each row of a raw stride table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Rule, between
from neurogait.contracts.gx import run_suite
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES, STRIDE_COLUMNS
from neurogait.data.screening.limits import MOST_PERCENT_ERROR, MOST_PHASE_GAP_S
from neurogait.data.screening.stride_measures import (
    as_columns,
    percent_error,
    phase_gap_s,
    share_of_stride_pct,
    sides_of,
)

PHASES = ("left_swing", "right_swing", "left_stance", "right_stance", "double_support")
LONGEST_PAUSE_S = 600.0

MEND = "Correct the value, or remove the row."
HEADINGS = "Check that each column holds what its heading says, then correct or remove these rows."


def stack(walks: Sequence[Walk]) -> pd.DataFrame:
    """Return the rows of all the walks as one table.

    It has every stride column, `walk` (the position of the row's walk), `file` and `line`.
    """
    sizes = [len(walk.strides) for walk in walks]
    table = pd.concat([walk.strides for walk in walks]).reindex(columns=list(STRIDE_COLUMNS))
    return table.assign(
        walk=np.repeat(np.arange(len(walks)), sizes),
        file=np.repeat(np.array([walk.source for walk in walks], dtype=object), sizes),
        line=table.index,
    ).reset_index(drop=True)


def without_filler(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows whose elapsed time is not 0. The others are filler, and cleaning removes them."""
    return rows[rows["elapsed_s"] != 0]


def check_strides(rows: pd.DataFrame) -> list[Check]:
    """Check each row of a table from `stack`. An empty cell passes here; `check_walks` counts those."""
    table = without_filler(rows)
    present = [column for column in STRIDE_COLUMNS if table[column].notna().any()]
    infinite = np.isinf(table[present])
    table = table.replace([np.inf, -np.inf], np.nan)  # so that one bad cell breaks one rule
    measures = _measures(table)
    measures = measures.loc[:, measures.notna().any()]
    first_infinite = infinite.idxmax(axis=1) if present else None
    table = table.join(measures).assign(infinite=infinite.sum(axis=1), first_infinite=first_infinite)
    return run_suite(table, _rules([*present, *measures.columns]))


def _measures(table: pd.DataFrame) -> pd.DataFrame:
    previous = table.groupby("walk")["elapsed_s"].ffill().groupby(table["walk"]).shift()
    measures = {"previous_s": previous, "advance_s": table["elapsed_s"] - previous}
    columns = as_columns(table[list(STRIDE_COLUMNS)])
    for foot in SIDES:
        measures[f"{foot}_gap_s"] = phase_gap_s(columns, foot)
        measures[f"{foot}_total_pct"] = table[f"{foot}_swing_pct"] + table[f"{foot}_stance_pct"]
    for phase in PHASES:
        feet = sides_of(phase)
        measures[f"{phase}_share"] = share_of_stride_pct(columns, phase, feet[0])
        measures[f"{phase}_error"] = percent_error(columns, phase)
        excess = table[f"{phase}_s"] - table[[f"{foot}_stride_s" for foot in feet]].max(axis=1)
        measures[f"{phase}_excess_s"] = excess.where(table[f"{phase}_pct"].isna())  # or the percentage tells
    return pd.DataFrame(measures)


def _rules(available: list[str]) -> list[Rule]:
    shortest = STRIDE_RANGE_S[0]
    stride = f"{{column}} is {{value:g}} s; a stride takes from {shortest} s to, with a pause, 10 minutes"
    negative = "{column} is {value:g} s; a time cannot be negative"
    percent = "{column} is {value:g}; a percentage lies between 0 and 100"
    order = "elapsed time goes from {previous_s:g} s to {elapsed_s:g} s; it must increase from row to row"
    rules = [
        Rule(
            "strides.finite",
            "No value is infinite",
            MEND,
            [between("infinite", 0, 0, "{first_infinite} is infinite")],
        ),
        Rule(
            "strides.range",
            "Every stride has a possible length",
            MEND,
            [between(f"{foot}_stride_s", shortest, LONGEST_PAUSE_S, stride) for foot in SIDES],
        ),
        Rule(
            "strides.not_negative",
            "No time is negative",
            MEND,
            [between(f"{name}_s", 0, None, negative) for name in ("elapsed", *PHASES)],
        ),
        Rule(
            "strides.percent_range",
            "Percentages lie between 0 and 100",
            MEND,
            [between(f"{phase}_pct", 0, 100, percent) for phase in PHASES],
        ),
        Rule(
            "strides.time_order",
            "Elapsed time increases",
            "Sort the rows by time, remove repeated rows, and keep each walk in a file of its own.",
            [between("advance_s", 1e-9, None, order)],
        ),
        *_agreement_rules(),
    ]
    for rule in rules:
        rule.expectations[:] = [e for e in rule.expectations if e.column in {*available, "infinite"}]
    return rules


def _agreement_rules() -> list[Rule]:
    seconds = (
        "F swing {F_swing_s:g} s and stance {F_stance_s:g} s do not add up to the stride, {F_stride_s:g} s"
    )
    percents = "F swing {F_swing_pct:g}% and stance {F_stance_pct:g}% do not add up to 100%"
    share = "P_pct is {P_pct:g}, but {P_s:g} s is {P_share:.1f}% of the stride"
    excess = "P_s is {P_s:g} s, longer than the stride that it is part of"
    most_s = MOST_PHASE_GAP_S.training
    full = (100 - MOST_PERCENT_ERROR, 100 + MOST_PERCENT_ERROR)
    return [
        Rule(
            "strides.phases_add_up",
            "Swing and stance add up to the stride, and no phase is longer",
            HEADINGS,
            [
                *(between(f"{f}_gap_s", -most_s, most_s, seconds.replace("F", f)) for f in SIDES),
                *(between(f"{p}_excess_s", None, most_s, excess.replace("P", p)) for p in PHASES),
            ],
        ),
        Rule(
            "strides.percent_agrees",
            "Percentages agree with the intervals",
            HEADINGS,
            [
                *(between(f"{p}_error", None, MOST_PERCENT_ERROR, share.replace("P", p)) for p in PHASES),
                *(between(f"{f}_total_pct", *full, percents.replace("F", f)) for f in SIDES),
            ],
        ),
    ]
