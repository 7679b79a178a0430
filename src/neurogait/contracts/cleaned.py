"""The contract on walks after cleaning: what features and models may rely on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.answerable import refusal_in_prediction
from neurogait.contracts.checks import Check, Rule, between, empty
from neurogait.contracts.gx import run_suite
from neurogait.contracts.strides import stack
from neurogait.data.cleaning import MIN_STRIDES, value_range
from neurogait.data.cohort import Walk
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.data.screening.limits import LEAST_SPREAD_S, SPREAD_PERCENTILES
from neurogait.data.screening.stride_measures import as_columns, spread_s, stride_times

MOST_LOST = 0.20

WALK_RULES = [
    Rule(
        "cleaned.has_a_foot",
        "At least one foot is left",
        "Check the sensors and the units, or remove the recording.",
        [between("feet", 1, None, "most values of both feet are impossible, so neither can be used")],
    ),
    Rule(
        "cleaned.enough_strides",
        f"At least {MIN_STRIDES} strides are left",
        "Record a longer walk, or remove this one.",
        [between("kept", MIN_STRIDES, None, f"needs {MIN_STRIDES} usable strides, and has {{value}}")],
    ),
    Rule(
        "cleaned.rows_kept",
        f"Cleaning removes at most {MOST_LOST:.0%} of a walk",
        "Check the sensors, or cut out the part of the walk that is wrong.",
        [
            between(
                "lost_share",
                None,
                MOST_LOST,
                "cleaning removes {lost} of {rows} strides ({value:.0%}), the first on line {first_lost}",
            )
        ],
        rows="lost",
    ),
    Rule(
        "cleaned.varies",
        "Stride times vary",
        "Export each stride as it was measured, not an average or a rounded value.",
        [between("spread_s", LEAST_SPREAD_S, None, "{steadiest} is the same in every row; no one walks so")],
    ),
    Rule(
        "cleaned.answerable",
        "Prediction would answer every walk",
        "The walk is still used in training. Check the recording, or remove it.",
        [empty("refusal", "{value}")],
        warns=True,
    ),
]


def check_cleaned(raw: Sequence[Walk], cleaned: Sequence[Walk]) -> list[Check]:
    """Check what cleaning left of each raw walk, and warn of a walk that prediction would refuse."""
    summaries = pd.DataFrame([_describe(before, after) for before, after in zip(raw, cleaned, strict=True)])
    return [*run_suite(summaries, WALK_RULES), *_check_rows(cleaned)]


def _describe(raw: Walk, cleaned: Walk) -> dict[str, object]:
    feet = stride_times(as_columns(cleaned.strides))
    spread = {
        f"{side}_stride_s": spread_s(stride, SPREAD_PERCENTILES.training)
        for side, stride in feet.items()
        if len(stride) > 1
    }
    usable = feet and len(cleaned.strides) >= MIN_STRIDES  # if not, a rule of its own says so
    lost = raw.strides.index.difference(cleaned.strides.index)
    steadiest = min(spread, key=spread.__getitem__, default=None)
    return {
        "file": raw.source,
        "feet": len(feet),
        "rows": len(raw.strides),
        "kept": len(cleaned.strides),
        "lost": len(lost),
        "lost_share": len(lost) / max(len(raw.strides), 1),
        "first_lost": str(lost.min()),
        "steadiest": steadiest,
        "spread_s": min(spread.values(), default=np.nan),
        "refusal": refusal_in_prediction(raw) if usable else None,
    }


def _check_rows(cleaned: Sequence[Walk]) -> list[Check]:
    rows = stack(cleaned)
    # Counted walk by walk: in the stacked table a column that a walk lacks is empty too.
    rows["not_finite"] = np.concatenate([(~np.isfinite(w.strides.to_numpy())).sum(axis=1) for w in cleaned])
    ranges = {column: value_range(column) for column in STRIDE_COLUMNS if rows[column].notna().any()}
    remedy = "Cleaning should have removed this row. Remove it, and report the fault."
    rules = [
        Rule(
            "cleaned.finite",
            "Every value is a finite number",
            remedy,
            [between("not_finite", 0, 0, "a value is empty or infinite after cleaning")],
        ),
        Rule(
            "cleaned.range",
            "Every value lies within the limits of walking",
            remedy,
            [
                between(
                    column, low, high if np.isfinite(high) else None, "{column} is {value:g} after cleaning"
                )
                for column, (low, high) in ranges.items()
            ],
        ),
    ]
    return run_suite(rows, rules)
