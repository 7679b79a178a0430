"""The contract on force signals. Each record is summarised first: the suite never sees the samples."""

import hashlib
from collections.abc import Sequence

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Check, Rule, between, empty
from neurogait.contracts.suite import run_suite
from neurogait.data.force import Force
from neurogait.data.force_checks import MOST_IN_PHASE, WINDOW_S, in_phase
from neurogait.datasets.gaitndd.records import FEET

SAMPLING_RATE_HZ = (50, 5000)
MOST_INVALID = 0.001  # many good records start with one invalid sample
LEAST_SPAN = 100  # counts; a working sensor spans about 2,000

SENSOR = "Check the sensor, or remove the record."
RULES = [
    Rule(
        "force.sampling_rate",
        "The sampling rate is plausible",
        "Correct the rate in the record's header.",
        [between("rate_hz", *SAMPLING_RATE_HZ, "is sampled at {value:g} Hz; 50 to 5,000 Hz is plausible")],
    ),
    Rule(
        "force.covers_strides",
        "The signal lasts as long as the stride table",
        "Check that the signal and the stride table come from the same walk.",
        [between("short_by_s", None, 1, "ends at {duration_s:.0f} s, {value:.0f} s before the last stride")],
    ),
    Rule(
        "force.valid_samples",
        f"At most {MOST_INVALID:.1%} of a signal's samples are invalid",
        SENSOR,
        [between("invalid_share", None, MOST_INVALID, "{invalid:,} samples ({value:.1%}) are invalid")],
        rows="invalid",
    ),
    Rule(
        "force.not_flat",
        "Every signal moves",
        SENSOR,
        [between("span", LEAST_SPAN, None, "is flat: it spans {value:g} counts, and a step spans hundreds")],
    ),
    Rule(
        "force.feet_alternate",
        "The feet take turns",
        SENSOR,
        [
            between(
                "in_phase_share",
                None,
                MOST_IN_PHASE,
                f"moves with the left foot in {{in_phase}} stretches of {WINDOW_S} s ({{value:.0%}})",
            )
        ],
        rows="in_phase",
    ),
    Rule(
        "force.distinct",
        "No signal appears twice",
        "Remove one of the two records, or restore the right file.",
        [empty("copy_of", "is the same signal as {value}")],
    ),
]


def summarise(record: str, force: Force, last_stride_s: float) -> list[dict[str, object]]:
    """A row for each foot's file. `record` is `<folder>/<record>`."""
    duration_s = len(force.counts) / force.sampling_rate_hz
    rows: list[dict[str, object]] = []
    for suffix, signal in zip(FEET, np.ascontiguousarray(force.counts.T), strict=True):
        valid = signal[~np.isnan(signal)]
        rows.append(
            {
                "file": f"{record}.{suffix}",
                "invalid": len(signal) - len(valid),
                "invalid_share": 1 - len(valid) / len(signal),
                "span": float(np.ptp(valid)) if len(valid) else 0.0,
                "hash": hashlib.sha256(valid.tobytes()).hexdigest(),
            }
        )
    # What concerns the whole record is said once.
    together, walking = in_phase(force)
    rows[0].update(
        rate_hz=force.sampling_rate_hz, duration_s=duration_s, short_by_s=last_stride_s - duration_s
    )
    rows[1].update(in_phase=together, in_phase_share=together / max(walking, 1))
    return rows


def check_force(summaries: Sequence[dict[str, object]]) -> list[Check]:
    if not summaries:
        return []
    table = pd.DataFrame(summaries)
    original = table.groupby("hash")["file"].transform("first")
    table["copy_of"] = original.where(original != table["file"])
    table["in_phase"] = table["in_phase"].fillna(0).astype(int)
    return run_suite(table, RULES)
