"""Make sense of time stamps: put samples on an even clock, and find where a clock of steps starts again."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cleaning import middle

LONGEST_BRIDGE_S = 0.1  # of lost samples; a straight line across more could hide a heel strike
ROUNDING_S = 0.00099  # of a step, where time is written to the millisecond
MOST_DRIFT_S = 0.05  # of any sample from where an even rate puts it, if the clock is to be left alone
MOST_MENDED = 0.3  # of the samples
MOST_RATE_CHANGE = 0.15
COARSE_SHARE = 0.2  # if more stamps repeat, the clock ticks more slowly than the samples come
LEAST_IN_PHASE = 0.4  # 1 if every stamp lies on a grid, and 0 if they fall anywhere
SHORTEST_PASS_S = 0.5  # a shorter run between two jumps is a wrong stamp
WHOLE_STRIDE_S = 2.0
FIRST_STEPS = 200_000  # that show the usual one

Fault = Callable[[str, int], DataError]  # from what is wrong with the clock, and the row

# For the clock of strides, footfalls or events, whose restart must be told from rows out of order.
SHUFFLED_SHARE = 0.4  # of a series' steps that go back
SHORT_STEP = 0.6  # of a stride; two passes that are sorted together leave such a step wherever they overlap
LONG_STEP = 1.5


@dataclass(frozen=True, eq=False)
class Stretch:
    """Rows that were recorded without a long gap.

    Attributes:
        lap: How often the clock had started again before it.
        start_s: The time of its first sample.
        rows: The rows that are used.
        places: Each row's place on the even clock, in samples from the first. None if they are 0, 1, 2...
    """

    lap: int
    start_s: float
    rows: np.ndarray | range
    places: np.ndarray | None = None

    def sampled(self, signals: np.ndarray) -> np.ndarray:
        """Return its rows of (rows, signals) on the even clock, with a straight line across lost samples."""
        if self.places is None:
            return signals[self.rows[0] : self.rows[-1] + 1]
        return interpolated(np.arange(int(self.places[-1]) + 1), self.places, signals[self.rows])


@dataclass(frozen=True)
class Clock:
    """An even sampling rate, the stretches that keep it, and notes on what was mended."""

    rate_hz: float
    stretches: tuple[Stretch, ...]
    notes: tuple[str, ...] = ()


def interpolated(wanted: np.ndarray, known: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """Return (samples, signals), which are given at the places `known`, at the places `wanted`."""
    return np.column_stack([np.interp(wanted, known, signal) for signal in signals.T]).astype(np.float32)


def usual_step(time: np.ndarray) -> float:
    """Return the time from one sample to the next in the column's own unit, or NaN if it never advances."""
    steps = np.diff(time[:FIRST_STEPS])
    tick = middle(steps[steps > 0])
    if np.mean(steps <= 0) > COARSE_SHARE and np.mean(steps < 0) < 0.5 and tick > 0:
        return float(steps[np.abs(steps) <= max(3 * tick, 3 * middle(np.abs(steps)))].mean())
    return tick


def even_clock(time_s: np.ndarray, cuts: np.ndarray, fault: Fault) -> Clock:
    """Return the clock of finite time stamps. `cuts` are rows at which a pass is known to begin."""
    steps, step = np.diff(time_s), usual_step(time_s)
    if not step > 0 or np.mean(steps < 0) >= 0.5:
        raise _backward(time_s, int((steps < 0).argmax()), fault)
    far = max(LONGEST_BRIDGE_S + 1.5 * step, 2.5 * middle(steps[:FIRST_STEPS][steps[:FIRST_STEPS] > 0]))
    starts = np.union1d(np.flatnonzero((steps > far) | (steps < -far)) + 1, cuts).astype(int)
    edges, steps = np.r_[0, starts, len(time_s)], steps[starts - 1]
    lasts_s, falls = np.diff(edges) * step, steps < -far
    if (wrong := falls & (np.minimum(lasts_s[:-1], lasts_s[1:]) < SHORTEST_PASS_S)).any():
        raise _backward(time_s, int(starts[wrong.argmax()]) - 1, fault)
    if len(starts) and lasts_s.max() < WHOLE_STRIDE_S:
        cause = f"has {len(starts):,} long gaps, and never runs for {WHOLE_STRIDE_S:g} s without one"
        raise fault(cause, int(starts[0]))
    laps = np.r_[0, falls.cumsum()].tolist()
    runs = [(lap, range(a, b)) for lap, (a, b) in zip(laps, pairwise(edges), strict=True) if b - a > 1]
    if not runs:
        raise fault("has no two samples in a row", 0)
    notes = [_gap_note(steps, far)] if (steps > far).any() else []
    spans = [float(time_s[rows[-1]] - time_s[rows[0]]) for _, rows in runs]
    rate = sum(len(rows) - 1 for _, rows in runs) / max(sum(spans), step)
    if all(_is_even(time_s[rows.start : rows.stop], 1 / rate) for _, rows in runs):
        stretches = tuple(Stretch(lap, float(time_s[rows[0]]), rows) for lap, rows in runs)
        return Clock(_whole(rate, max(spans)), stretches, tuple(notes))
    uneven = [(lap, np.arange(rows.start, rows.stop)) for lap, rows in runs]
    longest = max((rows for _, rows in uneven), key=len)
    _check_one_rate(time_s, uneven, step, fault)
    step, on_grid = _exact_step(time_s[longest], step)
    mended = tuple(_mended(lap, time_s, rows, step, on_grid) for lap, rows in uneven)
    notes += _mending_notes(mended, time_s, on_grid, fault)
    return Clock(_whole(1 / step, len(longest) * step), mended, tuple(notes))


def _backward(time_s: np.ndarray, row: int, fault: Fault) -> DataError:
    before, now = time_s[row : row + 2]
    moves = f"goes backward, from {before:.15g} s to {now:.15g} s" if now < before else "stands still"
    return fault(moves, row + 1)


def _is_even(time_s: np.ndarray, step: float) -> bool:
    steps = np.diff(time_s)
    if steps.min() <= 0 or max(steps.max() - step, step - steps.min()) > max(step / 2, ROUNDING_S):
        return False
    drift = np.cumsum(np.subtract(steps, step, out=steps), out=steps)
    return bool(max(drift.max(), -drift.min()) <= max(step, MOST_DRIFT_S))


def _whole(rate: float, duration_s: float) -> float:
    """Return a whole rate if that moves no sample by a step. Rounded times give 299.9997 Hz."""
    return float(round(rate)) if rate >= 1 and abs(rate - round(rate)) * duration_s < 1 else rate


def _check_one_rate(
    time_s: np.ndarray, runs: list[tuple[int, np.ndarray]], step: float, fault: Fault
) -> None:
    """Refuse a clock whose rate changes. Lost samples move a part's mean step, but not its median too."""
    size = max(100, int(1 / step), len(time_s) // 10)
    parts = [part for _, rows in runs for part in np.array_split(rows, max(1, len(rows) // size))]
    parts = [part for part in parts if len(part) >= 100]
    if len(parts) < 2:
        return
    sizes = np.array([(d.mean(), middle(d)) for d in (np.diff(time_s[part]) for part in parts)])
    change = np.abs(sizes - sizes[0]).min(axis=1)
    if (odd := change > max(MOST_RATE_CHANGE * step, ROUNDING_S)).any():
        rates = f"{1 / sizes[0, 0]:.4g} Hz at first, and {1 / sizes[odd.argmax(), 0]:.4g} Hz near here"
        raise fault(f"is uneven: the sampling rate changes. It is {rates}", int(parts[odd.argmax()][0]))


def _exact_step(time_s: np.ndarray, step: float) -> tuple[float, bool]:
    """Return the step of the grid on which the stamps lie and True, or else their mean step and False.

    Each round counts the steps in spans twice as long, so that lost samples do not stretch the estimate.
    """
    time, lag, every = time_s - time_s[0], 1, max(1, len(time_s) // 20_000)
    while lag < len(time):
        spans = (time[lag:] - time[:-lag])[::every]
        step = float(spans.sum() / max(np.rint(spans / step).sum(), 1)) if spans.sum() > 0 else step
        lag *= 2
    in_phase = abs(np.exp(2j * np.pi * time[::every] / step).mean())
    if in_phase > LEAST_IN_PHASE and np.mean(np.diff(time) == 0) <= COARSE_SHARE:
        return step, True
    if len(ticks := _ticks(time)) > 1 and time[ticks[-1]] > time[ticks[0]]:
        step = float((time[ticks[-1]] - time[ticks[0]]) / (ticks[-1] - ticks[0]))
    return step, False


def _ticks(time: np.ndarray) -> np.ndarray:
    """Return the rows whose stamp differs from the one before."""
    return np.flatnonzero(np.diff(time)) + 1


def _mended(lap: int, time_s: np.ndarray, rows: np.ndarray, step: float, on_grid: bool) -> Stretch:
    """Return a stretch whose rows keep their order, and move only where the stamps stay ahead or behind.

    So one wrong stamp moves nothing, a lost sample leaves a gap, and a row that came twice is left out.
    """
    from scipy.ndimage import median_filter

    count = np.arange(len(rows))
    lead = (time_s[rows] - time_s[rows[0]]) / step - count
    phase = float(np.angle(np.exp(2j * np.pi * lead).mean()) / (2 * np.pi)) if on_grid else 0.0
    if not on_grid and len(ticks := _ticks(time_s[rows])):  # only these rows have their own time
        lead = np.interp(count, ticks, lead[ticks])
    lead = median_filter(lead - phase, 9 if on_grid else 25, mode="nearest")
    places = count + (np.rint(lead) if on_grid else lead)
    new = np.r_[True, places[1:] > np.maximum.accumulate(places)[:-1]]
    return Stretch(
        lap, float(time_s[rows[0]] + (places[0] + phase) * step), rows[new], (places - places[0])[new]
    )


def _mending_notes(
    stretches: tuple[Stretch, ...], time_s: np.ndarray, on_grid: bool, fault: Fault
) -> list[str]:
    kept = sum(len(stretch.rows) for stretch in stretches)
    lost = sum(int(s.places[-1]) + 1 for s in stretches if s.places is not None) - kept
    extra, steps = len(time_s) - kept, np.diff(time_s)
    if lost + extra > MOST_MENDED * (kept + lost):
        cause = f"is too uneven to mend: {lost:,} samples are lost, and {extra:,} rows repeat a time"
        raise fault(cause, int((np.abs(steps / usual_step(time_s) - 1) > 0.5).argmax()) + 1)
    if not on_grid:
        return ["The time stamps are uneven, so the force is resampled at their mean rate."]
    counts = {
        "Lost samples are bridged by a straight line": lost,
        "Rows that repeat an earlier time are left out": extra,
        "Samples whose time stamp repeats are put on an even clock": max(int((steps == 0).sum()) - extra, 0),
    }
    notes = [f"{what}: {count:,} of {kept + lost:,}." for what, count in counts.items() if count]
    return notes or ["The time stamps jitter, so the samples are put on an even clock."]


def _gap_note(jumps: np.ndarray, far: float) -> str:
    gaps = jumps[jumps > far]
    return (
        f"The walk is split at gaps of more than {LONGEST_BRIDGE_S:g} s in its time: {len(gaps):,} here, "
        f"of {gaps.sum():.4g} s in all."
    )


def restart_rows(time: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Return the rows at which a new pass begins.

    `series` numbers the kind of each row, such as one foot's heel strikes, which come a stride apart. A clock
    has started again where one series goes back, and the pass then begins where the rows last went back.
    """
    known = np.flatnonzero(np.isfinite(time))
    time, series = time[known], series[known]
    rows = [np.flatnonzero(series == kind) for kind in np.unique(series)]
    if all(_is_one_pass(time[own]) for own in rows):
        return known[:0]
    falls = np.flatnonzero(np.diff(time) < 0) + 1
    starts = [0]
    for row, before in sorted((int(own[i]), int(own[i - 1])) for own in rows for i in _falls(time[own])):
        if before >= starts[-1]:
            own = falls[np.searchsorted(falls, before, "right") : np.searchsorted(falls, row, "right")]
            starts.append(int(own[np.argmin(time[own] - time[own - 1])]))
    return known[starts[1:]]


def _is_one_pass(time: np.ndarray) -> bool:
    """Return whether sorting a series would put no two of its rows closer together than they are."""
    steps, ordered = np.diff(time), np.diff(np.unique(time))
    if not (steps < 0).any():
        return True
    if np.mean(steps < 0) > SHUFFLED_SHARE and np.mean(ordered < SHORT_STEP * middle(ordered)) < 0.1:
        return True
    short = SHORT_STEP * middle(steps[steps > 0])
    return bool(np.sum(ordered < short) <= np.sum((steps > 0) & (steps < short)))


def _falls(time: np.ndarray) -> list[int]:
    """Return where a series goes back, except for one wrong time or two swapped rows."""
    steps = np.diff(time)
    long, padded = LONG_STEP * middle(steps[steps > 0]), np.r_[time[0], time, np.inf]
    rows = np.flatnonzero(steps < 0) + 1
    earlier, last, now, following = (padded[rows + offset] for offset in (-1, 0, 1, 2))
    was_ahead = (last - earlier > long) & (now > earlier)
    return list(rows[~was_ahead & (following - last <= long)].tolist())
