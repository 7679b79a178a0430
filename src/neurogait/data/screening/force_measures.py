"""Measures of force signals, which the contracts and prediction both compare with `limits`."""

import numpy as np

from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.force import Force

STRETCH_S = 10  # short, so that a turn, a pause or a change of pace spoils only its own stretch
COARSE_HZ = 25.0
LEAST_REPEAT = 0.25  # the autocorrelation one stride later, in a stretch that has a rhythm


def invalid_share(signal: np.ndarray) -> float:
    """Return the share of a signal's samples that have no value."""
    return float(np.mean(~np.isfinite(signal)))


def span(signal: np.ndarray) -> float:
    """Return the distance from a signal's lowest value to its highest, or 0 if it has none."""
    valid = signal[np.isfinite(signal)]
    return float(np.ptp(valid)) if len(valid) else 0.0


def feet_correlation(counts: np.ndarray) -> float:
    """Return the correlation of the left and right force, or 0 if either never changes."""
    left, right = counts[np.isfinite(counts).all(axis=1)].T.astype(float, order="C")
    return float(np.corrcoef(left, right)[0, 1]) if span(left) and span(right) else 0.0


def in_phase(force: Force) -> tuple[int, int]:
    """Count the stretches of walking in which the feet correlate positively, and all stretches of walking."""
    every = max(round(force.sampling_rate_hz / 30), 1)
    length = max(round(STRETCH_S * force.sampling_rate_hz / every), 2)
    counts = force.counts[::every]
    stretches = counts[: len(counts) // length * length].reshape(-1, length, 2)
    stretches = stretches[~np.isnan(stretches).any(axis=(1, 2))]
    if not len(stretches):
        return 0, 0
    spread = stretches.std(axis=1)
    walking = (spread > np.median(spread, axis=0) / 2).all(axis=1)  # standing loads both feet at once
    return sum(feet_correlation(stretch) > 0 for stretch in stretches[walking]), int(walking.sum())


def rhythmic_share(signal: np.ndarray, rate_hz: float) -> float:
    """Return the share of stretches in which the signal repeats after the time of a stride."""
    valid = np.isfinite(signal)
    filled = np.interp(np.arange(len(signal)), np.flatnonzero(valid), signal[valid])
    block = round(rate_hz / COARSE_HZ)
    length = round(STRETCH_S * rate_hz / block)
    stretches = filled[: len(filled) // (length * block) * length * block].reshape(-1, length, block)
    return float(np.mean([_repeats(stretch, rate_hz / block) for stretch in stretches]))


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
