"""Tell the empty cells of a foot in the air from those of a sensor that fails."""

import numpy as np

from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.edges import SHORTEST_SWING_S
from neurogait.data.force import INVALID_COUNT

LEAST_BLANK_SHARE = 0.15  # a foot is in the air for a fifth of a walk or more
MOST_LOAD_BESIDE = 0.5  # of the usual peak, in the samples on both sides of a swing
UNLOADED = "Empty cells in the swing are read as no load."
MARKED = f"The value {INVALID_COUNT} is read as an invalid sample, as in a WFDB record."


def with_blanks_read(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, list[str]]:
    """Return one signal as float32, with 0 for a blank in the swing and NaN for any other, and notes."""
    signal = values.astype(np.float32)
    signal[~np.isfinite(signal)] = np.nan
    blank = np.isnan(signal)
    valid = signal[~blank]
    marked = signal == INVALID_COUNT
    # The raw counts of a 12-bit record, written out with its mark for "no sample".
    if marked.any() and np.abs(valid).max() == -INVALID_COUNT and (valid == valid.round()).all():
        signal[marked] = np.nan
        return signal, [MARKED]
    if not len(valid) or blank.mean() < LEAST_BLANK_SHARE:
        return signal, []
    low, high = np.percentile(valid, [1, 95])
    if low < -0.1 * high and high > -0.1 * low:  # with an offset, no load is not zero
        return signal, []
    starts, ends = np.flatnonzero(np.diff(blank, prepend=False, append=False)).reshape(-1, 2).T
    load = np.abs(np.r_[0, signal, 0])
    lifted = np.maximum(load[starts], load[ends + 1]) <= MOST_LOAD_BESIDE * max(high, -low)
    lengths = ends - starts
    lifted &= (lengths <= STRIDE_RANGE_S[1] * rate_hz) | (starts == 0) | (ends == len(signal))
    swings = lifted & (lengths >= SHORTEST_SWING_S * rate_hz) & (lengths <= STRIDE_RANGE_S[1] * rate_hz)
    if not swings.any() or lengths[swings].sum() < lengths[lengths <= STRIDE_RANGE_S[1] * rate_hz].sum() / 2:
        return signal, []
    signal[np.flatnonzero(blank)[np.repeat(lifted, lengths)]] = 0
    return signal, [UNLOADED]
