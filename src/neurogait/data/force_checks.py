"""Whether force signals are a walk that a model can judge. No check depends on their unit or scale."""

from collections.abc import Iterator

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.force import Force

SIDES = ("left", "right")
MIN_DURATION_S = 30.0  # one window
MIN_RATE_HZ = 50.0  # as in the contract on training data
MOST_INVALID = 0.5  # of a foot's samples; gaitndd's worst has 0.295
MOST_ALIKE = 0.9  # the correlation of the feet, which take turns in walking
FLAT_TOP = 4.0  # the spread of the low samples over that of the high ones; at most 3.2 in gaitndd

STRETCH_S = 10.0
COARSE_HZ = 25.0
LEAST_REPEAT = 0.25  # the autocorrelation one stride later, in a stretch that has a rhythm
LEAST_RHYTHMIC = 0.3  # the share of such stretches; at least 0.53 in gaitndd

SENSOR = "Check the sensor and the export."
COLUMNS = "Check that the file holds the force under each foot during a walk, and that its time is right."


def screen_force(force: Force, source: str | None = None, subject: str | None = None) -> None:
    """Raise a DataError for a walk that gets no answer.

    `source` and `subject` are the walk's, and only name it in the error.
    """
    if fault := next(_faults(force), None):
        whose = "the walk" if subject is None else f"the walk of {quoted(subject)}"
        raise DataError(f"{whose} {fault[0]}", file=source, remedy=fault[1])


def _faults(force: Force) -> Iterator[tuple[str, str]]:
    """Causes with their remedies. Each check relies on those before it, so take only the first."""
    rate, counts = force.sampling_rate_hz, force.counts.astype(float)
    if rate < MIN_RATE_HZ:
        cause = f"is sampled too slowly: at {rate:.4g} Hz, and at least {MIN_RATE_HZ:g} Hz is needed"
        yield cause, "Export every sample, or record at a higher rate."
    if len(counts) < MIN_DURATION_S * rate:
        lasts = int(10 * len(counts) / rate) / 10
        cause = f"is too short: at least {MIN_DURATION_S:g} s are needed, and it lasts {lasts:g} s"
        yield cause, "Record a longer walk. Five minutes is best."
    feet = dict(zip(SIDES, counts.T, strict=True))
    for side, signal in feet.items():
        if (invalid := np.mean(~np.isfinite(signal))) > MOST_INVALID:
            yield f"is mostly invalid: {invalid:.0%} of the {side} foot's samples have no value", SENSOR
        if not np.ptp(signal[np.isfinite(signal)]):
            yield f"is constant: the force under the {side} foot never changes", SENSOR
    for side, signal in feet.items():
        if rhythmic_share(signal, rate) < LEAST_RHYTHMIC:
            yield f"is not gait: most of the force under the {side} foot has no stride rhythm", COLUMNS
    if likeness(force) > MOST_ALIKE:
        yield "is not gait: the two feet rise and fall together, and in walking they take turns", COLUMNS


def likeness(force: Force) -> float:
    """The correlation of the feet, or 0 where there is none to be had."""
    both = force.counts[np.isfinite(force.counts).all(axis=1)].astype(float)
    return float(np.corrcoef(both.T)[0, 1]) if len(both) and np.ptp(both, axis=0).all() else 0.0


def upside_down(force: Force) -> bool:
    """Whether both feet rest at zero and go negative under load, as a force plate may record it.

    A signal with an offset cannot be judged: a foot switch can be as flat at its top as at its floor.
    """
    lowest, low, high, highest = np.nanpercentile(force.counts, [5, 25, 75, 95], axis=0)
    flat_top = low - lowest > FLAT_TOP * (highest - high)
    return bool((flat_top & (np.abs(highest) < 0.05 * (highest - lowest))).all())


def rhythmic_share(signal: np.ndarray, rate_hz: float) -> float:
    """The share of stretches in which the signal repeats after the time of a stride.

    Stretches are short and judged singly, so that a turn, a pause or a change of pace spoils only its own.
    """
    valid = np.isfinite(signal)
    filled = np.interp(np.arange(len(signal)), np.flatnonzero(valid), signal[valid])
    block = round(rate_hz / COARSE_HZ)
    length = round(STRETCH_S * rate_hz / block)
    stretches = filled[: len(filled) // (length * block) * length * block].reshape(-1, length, block)
    return float(np.mean([_repeats(stretch, rate_hz / block) for stretch in stretches]))


def _repeats(blocks: np.ndarray, rate_hz: float) -> bool:
    """Whether the autocorrelation's first peak after a trough is high, and lies at a stride's time."""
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


MOST_IN_PHASE = 0.2
WINDOW_S = 10


def in_phase(force: Force) -> tuple[int, int]:
    """The stretches in which the feet correlate, and those in which the person walks at all."""
    every = max(round(force.sampling_rate_hz / 30), 1)
    length = max(round(WINDOW_S * force.sampling_rate_hz / every), 2)
    counts = force.counts[::every]
    windows = counts[: len(counts) // length * length].reshape(-1, length, 2)
    windows = windows[~np.isnan(windows).any(axis=(1, 2))]
    if not len(windows):
        return 0, 0
    windows = windows - windows.mean(axis=1, keepdims=True)
    spread = windows.std(axis=1)
    walking = (spread > np.median(spread, axis=0) / 2).all(axis=1)  # standing loads both feet at once
    together = windows.prod(axis=2).sum(axis=1) > 0
    return int((walking & together).sum()), int(walking.sum())
