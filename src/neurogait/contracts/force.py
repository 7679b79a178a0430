"""The contract on force signals. Each record is summarised first: the suite never sees the samples."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.contracts.checks import Rule, Suite, between, empty
from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.data.screening.force_measures import STRETCH_S, in_phase
from neurogait.data.screening.limits import MIN_SAMPLING_RATE_HZ, MOST_IN_PHASE_SHARE, MOST_INVALID_SHARE

SAMPLING_RATE_HZ = (MIN_SAMPLING_RATE_HZ, 5000)
MOST_INVALID = MOST_INVALID_SHARE.training
LEAST_SPAN = 100  # counts; a working sensor spans about 2,000

SENSOR = "Check the sensor, or remove the record."
RULES = [
    Rule(
        "force.sampling_rate",
        "The sampling rate is plausible",
        "Correct the rate in the record's header, or the times in the table.",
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
        [between("invalid_share", None, MOST_INVALID, "{foot}{invalid:,} samples ({value:.1%}) are invalid")],
        rows="invalid",
    ),
    Rule(
        "force.not_flat",
        "Every signal moves",
        SENSOR,
        [
            between(
                "span",
                LEAST_SPAN,
                None,
                "{foot}is flat: it spans {value:g} counts, and a step spans hundreds",
            )
        ],
    ),
    Rule(
        "force.feet_alternate",
        "The feet take turns",
        SENSOR,
        [
            between(
                "in_phase_share",
                None,
                MOST_IN_PHASE_SHARE,
                f"{{foot}}moves with the left foot in {{in_phase}} stretches of {STRETCH_S} s "
                "({value:.0%})",
            )
        ],
        rows="in_phase",
    ),
    Rule(
        "force.distinct",
        "No signal appears twice",
        "Remove one of the two records, or restore the right file.",
        [empty("copy_of", "{foot}is the same signal as {value}")],
    ),
]


def summarise(walk: Walk, signal_files: Sequence[str] | None = None) -> list[dict[str, object]]:
    """Return a row for each foot of a walk that has force.

    `signal_files` names each foot's file, for a record of raw counts. Without them the unit is unknown, so
    only a constant signal counts as flat.
    """
    force = walk.force
    assert force is not None
    rows: list[dict[str, object]] = []
    for foot, signal in enumerate(np.ascontiguousarray(force.counts.T)):
        valid = signal[~np.isnan(signal)]
        span = float(np.ptp(valid)) if len(valid) else 0.0
        side = ("left", "right")[foot]
        rows.append(
            {
                "file": signal_files[foot] if signal_files else walk.source,
                "subject": walk.subject,
                "foot": "" if signal_files else f"{side} foot: ",
                "signal": signal_files[foot] if signal_files else f"the {side} foot of {walk.source}",
                "invalid": len(signal) - len(valid),
                "invalid_share": 1 - len(valid) / len(signal),
                "span": span if signal_files or not span else np.nan,
                "hash": hashlib.sha256(valid.tobytes()).hexdigest(),
            }
        )
    # What concerns the whole record is said once.
    duration_s = len(force.counts) / force.sampling_rate_hz
    elapsed = walk.strides.filter(["elapsed_s"]).to_numpy()
    last_stride_s = elapsed.max(initial=0, where=np.isfinite(elapsed))
    together, walking = in_phase(force if signal_files else _bridged(force))
    rows[0].update(
        rate_hz=force.sampling_rate_hz, duration_s=duration_s, short_by_s=last_stride_s - duration_s
    )
    rows[1].update(in_phase=together, in_phase_share=together / max(walking, 1))
    return rows


def _bridged(force: Force) -> Force:
    """Return the force with lines across its invalid samples. A few of them would spoil every stretch."""
    counts = force.counts.copy()
    for signal in counts.T:
        if (invalid := np.isnan(signal)).any() and not invalid.all():
            signal[invalid] = np.interp(np.flatnonzero(invalid), np.flatnonzero(~invalid), signal[~invalid])
    return replace(force, counts=counts)


def force_suite(summaries: Sequence[dict[str, object]]) -> Suite:
    """Return the contract on the rows that `summarise` gave."""
    return Suite(pd.DataFrame(summaries), RULES, _with_copies)


def _with_copies(table: pd.DataFrame) -> pd.DataFrame:
    original = table.groupby("hash")["signal"].transform("first")
    return table.assign(
        copy_of=original.where(original != table["signal"]), in_phase=table["in_phase"].fillna(0).astype(int)
    )
