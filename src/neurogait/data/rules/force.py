"""The rules on the force under each foot, with their measures. Prediction's hold in any unit."""

import math
from typing import Any

import numpy as np

from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.force import Force
from neurogait.data.rules.rule import Limit, Rule, between, empty
from neurogait.data.rules.strides import RECORD_LONGER
from neurogait.data.schema import SIDES

MIN_SAMPLING_RATE_HZ = 50
MIN_DURATION_S = 30  # one window
# Shares of a signal's samples that may be invalid. Many good records start with one invalid sample, and more
# is a defect to be mended or waived. Prediction bridges the gaps: gaitndd's worst signal has 0.295.
MOST_INVALID, TOLERATED_INVALID, MOST_BRIDGED = 0.001, 0.05, 0.5
MOST_IN_PHASE_SHARE = 0.2  # of the stretches of walking
STRETCH_S = 10  # short, so that a turn, a pause or a change of pace spoils only its own stretch
COARSE_HZ = 25.0
LEAST_REPEAT = 0.25  # the autocorrelation one stride later, in a stretch that has a rhythm

REMOVE = "Check the sensor, or remove the record."
CHECK_SENSOR = "Check the sensor and the export."
CHECK_FILE = "Check that the file holds the force under each foot during a walk, and that its time is right."
CHECK_WHOLE_FOOT = (
    "Check that each signal is the force under one whole foot, and that it rises with the load."
)


def _invalid(refusal: str, warning: str) -> list[Limit]:
    """Return the limits on a signal's invalid samples, given the words that name those."""
    lacking = "{value:.0%} of the $ have no value"
    refusal, warning = lacking.replace("$", refusal), lacking.replace("$", warning)
    return [
        Limit("invalid_share", None, MOST_BRIDGED, f"is mostly invalid: {refusal}", CHECK_SENSOR),
        Limit("invalid_share", None, TOLERATED_INVALID, f"{warning}. Check the sensor."),
    ]


_RATE = f"is sampled at {{value:g}} Hz; {MIN_SAMPLING_RATE_HZ} to 5,000 Hz is plausible"
_SLOW = f"is sampled too slowly: at {{value:.4g}} Hz, and at least {MIN_SAMPLING_RATE_HZ} Hz is needed"
_EXPORT = "Export every sample, or record at a higher rate."
_SHORT = f"is too short: at least {MIN_DURATION_S} s are needed, and it lasts {{whole_tenths_s:g}} s"
_CONSTANT = "is constant: the force under the {side} foot never changes"
_IN_PHASE = f"{{foot}}moves with the left foot in {{in_phase}} stretches of {STRETCH_S} s ({{value:.0%}})"
_TOGETHER = "is not gait: the two feet rise and fall together, and in walking they take turns"
_NO_RHYTHM = "is not gait: most of the force under the {side} foot has no stride rhythm"
_AIRBORNE = "is not gait: both feet are longer in the air than on the ground"

FORCE_RULES = [
    SAMPLING_RATE := Rule(
        "force.sampling_rate",
        "The sampling rate is plausible",
        "Correct the rate in the record's header, or the times in the table.",
        [between("rate_hz", MIN_SAMPLING_RATE_HZ, 5000, _RATE)],
        in_prediction=[Limit("rate_hz", MIN_SAMPLING_RATE_HZ, None, _SLOW, _EXPORT)],
    ),
    Rule(
        "force.covers_strides",
        "The signal lasts as long as the stride table",
        "Check that the signal and the stride table come from the same walk.",
        [between("short_by_s", None, 1, "ends at {duration_s:.0f} s, {value:.0f} s before the last stride")],
    ),
    VALID_SAMPLES := Rule(
        "force.valid_samples",
        f"At most {MOST_INVALID:.1%} of a signal's samples are invalid",
        REMOVE,
        [between("invalid_share", None, MOST_INVALID, "{foot}{invalid:,} samples ({value:.1%}) are invalid")],
        rows="invalid",
        in_prediction=_invalid("{side} foot's samples", "{side} foot's force samples"),
    ),
    NOT_FLAT := Rule(
        "force.not_flat",
        "Every signal moves",
        REMOVE,
        # A working sensor spans about 2,000 raw counts.
        [between("span", 100, None, "{foot}is flat: it spans {value:g} counts, and a step spans hundreds")],
        in_prediction=[Limit("span", math.ulp(0), None, _CONSTANT, CHECK_SENSOR)],
    ),
    # Feet that take turns correlate negatively. Training looks at each stretch of walking, which finds a
    # sensor that fails for a while. Prediction looks at the whole walk, and so still answers for als7.
    FEET_ALTERNATE := Rule(
        "force.feet_alternate",
        "The feet take turns",
        REMOVE,
        [between("in_phase_share", None, MOST_IN_PHASE_SHARE, _IN_PHASE)],
        rows="in_phase",
        in_prediction=[Limit("correlation", None, 0.9, _TOGETHER, CHECK_FILE)],
    ),
    Rule(
        "force.distinct",
        "No signal appears twice",
        "Remove one of the two records, or restore the right file.",
        [empty("copy_of", "{foot}is the same signal as {value}")],
    ),
]

# Prediction's limits. The rhythm can be measured only in signals that are within the first.
SIGNAL_LIMITS = [
    *SAMPLING_RATE.in_prediction,
    Limit("duration_s", MIN_DURATION_S, None, _SHORT, RECORD_LONGER),
    *VALID_SAMPLES.in_prediction,
    *NOT_FLAT.in_prediction,
]
RHYTHM_LIMITS = [
    Limit("rhythmic_share", 0.3, None, _NO_RHYTHM, CHECK_FILE),  # at least 0.53 in gaitndd
    *FEET_ALTERNATE.in_prediction,
]
SENSOR_LIMITS = _invalid("samples of {sensor}", "samples of {sensor}")
# Where strides are detected. The feet correlate by at most -0.12 in gaitndd and gaitpdb.
CONTACT_LIMITS = [
    Limit("correlation", None, 0.3, "is not gait: its two feet do not take turns", CHECK_WHOLE_FOOT),
    Limit("airborne_feet", None, 1, _AIRBORNE, CHECK_WHOLE_FOOT),
]


def signal_measures(signal: np.ndarray) -> dict[str, Any]:
    """Count the samples of one signal that have no value, and give the span of the others."""
    valid = signal[np.isfinite(signal)]
    invalid, span = len(signal) - len(valid), float(np.ptp(valid)) if len(valid) else 0.0
    return {"invalid": invalid, "invalid_share": invalid / max(len(signal), 1), "span": span}


def foot_measures(force: Force) -> list[dict[str, Any]]:
    """Measure the signal of each foot. What concerns the whole record is said once, with the left."""
    left, right = ({"side": side, **signal_measures(force.counts[:, i])} for i, side in enumerate(SIDES))
    rate = force.sampling_rate_hz
    tenths = int(10 * len(force.counts) / rate)  # rounded down, so that too short never reads as enough
    return [left | {"rate_hz": rate, "duration_s": force.duration_s, "whole_tenths_s": tenths / 10}, right]


def rhythm_measures(force: Force) -> list[dict[str, Any]]:
    """Give the share of each foot's stretches that repeat after a stride, and then the feet's correlation."""
    block = round(force.sampling_rate_hz / COARSE_HZ)
    length = round(STRETCH_S * force.sampling_rate_hz / block)
    found: list[dict[str, Any]] = []
    for side, signal in zip(SIDES, map(bridged, force.counts.T), strict=True):
        stretches = signal[: len(signal) // (length * block) * length * block].reshape(-1, length, block)
        share = np.mean([_repeats(stretch, force.sampling_rate_hz / block) for stretch in stretches])
        found.append({"side": side, "rhythmic_share": share})
    return [*found, {"correlation": feet_correlation(force.counts)}]


def phase_measures(counts: np.ndarray, rate_hz: float) -> dict[str, Any]:
    """Count the stretches of walking in which the feet correlate positively, and give their share."""
    every = max(round(rate_hz / 30), 1)
    length, counts = max(round(STRETCH_S * rate_hz / every), 2), counts[::every]
    stretches = counts[: len(counts) // length * length].reshape(-1, length, 2)
    stretches = stretches[np.isfinite(stretches).all(axis=(1, 2))]
    if len(spread := stretches.std(axis=1)):  # standing loads both feet at once
        stretches = stretches[(spread > np.median(spread, axis=0) / 2).all(axis=1)]
    together = sum(feet_correlation(stretch) > 0 for stretch in stretches)
    return {"in_phase": together, "in_phase_share": together / max(len(stretches), 1)}


def feet_correlation(counts: np.ndarray) -> float:
    """Return the correlation of the left and right force, or 0 if either never changes."""
    feet = counts[np.isfinite(counts).all(axis=1)].T.astype(float, order="C")
    return float(np.corrcoef(feet)[0, 1]) if feet.size and np.ptp(feet, axis=1).all() else 0.0


def bridged(signal: np.ndarray) -> np.ndarray:
    """Return a signal as float64, with straight lines across its invalid samples if it has any others."""
    signal, valid = signal.astype(float), np.isfinite(signal)
    if valid.any() and not valid.all():
        signal[~valid] = np.interp(np.flatnonzero(~valid), np.flatnonzero(valid), signal[valid])
    return signal


def _repeats(blocks: np.ndarray, rate_hz: float) -> bool:
    """Return whether the autocorrelation's first peak after a trough is high, and lies at a stride's time."""
    coarse = blocks.mean(axis=1)
    if coarse.var() <= blocks.var() / 2:  # flat, or mostly faster than any step
        return False
    coarse -= coarse.mean()
    shortest, longest = (round(seconds * rate_hz) for seconds in STRIDE_RANGE_S)
    products = np.correlate(coarse, coarse, "full")[len(coarse) - 1 :][: longest + 1]
    alike = products / products[0]
    high = (alike >= LEAST_REPEAT) & np.logical_or.accumulate(alike < 0)
    # A peak is passed on its flank, a little before its top.
    return bool(high.any() and high.argmax() >= 0.8 * shortest)
