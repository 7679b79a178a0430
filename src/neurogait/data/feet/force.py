"""The force under one foot, with its empty cells read, and the force of a walk from two such feet."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.events import SHORTEST_SWING_S
from neurogait.data.feet.clock import interpolated
from neurogait.data.force import INVALID_COUNT, Force
from neurogait.data.passes import join_force

CLOCK_SLIP = 2e-4  # gaitpdb is sampled at 100 Hz, and its time column says 100.007 Hz
MOST_ALONE_S = 0.5  # for which one foot may go on without a note
ONE_CLOCK = "Give both feet of one recording, with their times on the same clock."

LEAST_BLANK_SHARE = 0.15  # a foot is in the air for a fifth of a walk or more
MOST_LOAD_BESIDE = 0.5  # of the usual peak, in the samples on both sides of a swing
UNLOADED = "Empty cells in the swing are read as no load."
MARKED = f"The value {INVALID_COUNT} is read as an invalid sample, as in a WFDB record."


@dataclass(frozen=True, eq=False)
class Signals:
    """An unbroken stretch of one foot. `values` has the total, and then any eight single sensors."""

    lap: int
    start_s: float
    values: np.ndarray


@dataclass(frozen=True)
class FootForce:
    """The force under one foot, evenly sampled."""

    rate_hz: float
    stretches: tuple[Signals, ...]

    @property
    def duration_s(self) -> float:
        return sum(len(stretch.values) for stretch in self.stretches) / self.rate_hz


def paired_force(left: FootForce, right: FootForce, source: str) -> tuple[Force, list[str]]:
    """Return the force of the times in which both feet were recorded, at the left foot's rate, and notes."""
    if left.stretches[-1].lap != right.stretches[-1].lap:
        cause = "the time of one foot starts again more often than that of the other"
        raise DataError(cause, file=source, remedy=ONE_CLOCK)
    passes = [force for own, other in _overlapping(left, right) if (force := _both(own, other, left, right))]
    if not passes:
        raise DataError("the two feet were not recorded at the same time", file=source, remedy=ONE_CLOCK)
    long = [one.fingerprint() for one in passes if passes[1:] and one.duration_s > 1 and np.ptp(one.counts)]
    if len(set(long)) < len(long):
        raise DataError("holds the same pass twice", file=source, remedy="Give each pass once.")
    force = join_force(passes)
    alone_s = max(left.duration_s, right.duration_s) - force.duration_s
    notes = [f"{alone_s:.4g} s in which only one foot was recorded are left out."] * (alone_s > MOST_ALONE_S)
    rate = force.sampling_rate_hz
    if force.sensors is not None and abs(round(rate) / rate - 1) < CLOCK_SLIP:
        force = replace(force, sampling_rate_hz=float(round(rate)))
    return force, notes


def _overlapping(left: FootForce, right: FootForce) -> Iterator[tuple[Signals, Signals]]:
    """Yield the pairs of stretches that may overlap, by always moving on from the one that ends first."""
    i = j = 0
    while i < len(left.stretches) and j < len(right.stretches):
        own, other = left.stretches[i], right.stretches[j]
        if own.lap == other.lap:
            yield own, other
        own_end = own.lap, own.start_s + len(own.values) / left.rate_hz
        other_end = other.lap, other.start_s + len(other.values) / right.rate_hz
        i, j = i + (own_end <= other_end), j + (other_end <= own_end)


def _both(own: Signals, other: Signals, left: FootForce, right: FootForce) -> Force | None:
    """Return the force of the time that a left and a right stretch share, or None if they share none."""
    offset, ratio = (other.start_s - own.start_s) * left.rate_hz, left.rate_hz / right.rate_hz
    in_step = ratio == 1 and abs(offset - round(offset)) < 0.05
    offset = round(offset) if in_step else offset
    first = max(int(np.ceil(offset)), 0)
    end = min(int(np.floor(offset + (len(other.values) - 1) * ratio)) + 1, len(own.values))
    if end - first < 2:
        return None
    if in_step:
        theirs = other.values[first - int(offset) : end - int(offset)]
    else:
        theirs = interpolated(
            np.arange(first, end), offset + np.arange(len(other.values)) * ratio, other.values
        )
    ours = own.values[first:end]
    sensors = np.hstack([ours[:, 1:], theirs[:, 1:]]) if ours.shape[1] == theirs.shape[1] > 1 else None
    return Force(np.column_stack([ours[:, 0], theirs[:, 0]]), left.rate_hz, sensors)


def with_blanks_read(values: np.ndarray, rate_hz: float) -> tuple[np.ndarray, list[str]]:
    """Return one signal as float32, with 0 for empty cells in the swing and NaN for others, and notes."""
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
