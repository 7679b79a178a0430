"""The force under one foot as a share of its own range, free of its unit, offset and drift."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

ENVELOPE_S = 3.0  # holds a whole stride, so a foot's floor and its peak are both inside it
ENVELOPE_BLOCKS = 13
BRIEFEST_LOAD_S = 0.25  # a peak that lasts this long in all is a load, however long the sensor rests
LOADED, UNLOADED = 0.5, 0.25  # shares of the range: a contact passes the first, and ends below the second


def averaged(signal: np.ndarray, block: int) -> np.ndarray:
    """Return the mean of each `block` samples. Invalid ones are bridged; if all are, it is empty."""
    signal = signal[: len(signal) // block * block]
    valid = np.isfinite(signal)

    def total(values: np.ndarray) -> np.ndarray:
        return np.asarray(values.reshape(-1, block) @ np.ones(block, np.float32) if block > 1 else values)

    if valid.all():
        return total(signal) / np.float32(block)
    if not valid.any():
        return np.empty(0)
    sums, counts = total(np.where(valid, signal, 0)), total(valid).astype(np.float32)
    known = np.flatnonzero(counts)
    means = sums / counts.clip(1)
    means[counts == 0] = np.interp(np.flatnonzero(counts == 0), known, means[known])
    return np.asarray(means)


def span_of(values: np.ndarray, rate_hz: float) -> float:
    """Return the usual distance from floor to peak, or a part of it where the load is rare."""
    if not len(values):
        return 0.0
    rare = max(100 * (1 - BRIEFEST_LOAD_S * rate_hz / len(values)), 95)
    low, high, highest = np.percentile(values[:: max(int(rate_hz / 50), 1)], [5, 95, rare])
    return float(max(high - low, (highest - low) / 4))


def level_of(values: np.ndarray, rate_hz: float, span: float) -> np.ndarray:
    """Return the force from 0 at the floor nearby to 1 at the peak.

    The range is at least half of `span`, so that noise in a pause is not stretched to look like steps.
    """
    block = max(round(ENVELOPE_S * rate_hz / ENVELOPE_BLOCKS), 1)
    starts = np.arange(0, len(values), block)

    def nearby(blocks: np.ndarray) -> np.ndarray:
        return sliding_window_view(np.pad(blocks, ENVELOPE_BLOCKS // 2, "reflect"), ENVELOPE_BLOCKS)

    floor, peak = (
        nearby(extreme.reduce(nearby(extreme.reduceat(values, starts)), axis=1)).mean(axis=1)
        for extreme in (np.minimum, np.maximum)
    )

    def between(blocks: np.ndarray) -> np.ndarray:
        """Return a value for each sample, on straight lines from the middle of one block to the next."""
        ends = np.r_[blocks[0], blocks, blocks[-1]][:, None]
        lines = ends[:-1] + np.diff(ends, axis=0) * (np.arange(block, dtype=np.float32) / block)
        return np.asarray(lines.ravel()[block // 2 :][: len(values)])

    return np.asarray((values - between(floor)) / between(np.maximum(peak - floor, span / 2)))
