"""Find where the clock of strides, footfalls or events starts again, and tell that from rows out of order."""

import numpy as np

from neurogait.data.statistics import middle

SHUFFLED_SHARE = 0.4  # of a series' steps that go back
SHORT_STEP = 0.6  # of a stride; two passes that are sorted together leave such a step wherever they overlap
LONG_STEP = 1.5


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
