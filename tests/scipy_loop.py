"""The features of one window at a time, by SciPy. The reference of the tests, and of `make bench`."""

import numpy as np
from scipy import signal, stats


def spans(count, window, step):
    return [slice(start, start + window) for start in range(0, max(count - window, 0) + 1, step)]


def lag_one(values):
    centred = values - values.mean()
    return signal.correlate(centred, centred)[len(values)] / (centred @ centred)


def welch_peak(values):
    frequencies, power = signal.welch(values, nperseg=len(values) // 2)
    return frequencies[power.argmax()]


def thesis_row(left, right):
    shape = [(f(left) + f(right)) / 2 for f in (stats.skew, stats.kurtosis, lag_one, np.ptp)]
    return [welch_peak(left), welch_peak(right), *shape]


def rhythm_of_one_foot(values):
    median = np.median(values)
    robust = stats.median_abs_deviation(values, scale=1 / 1.4826) / median + 0.001
    trimmed = np.std(stats.trimboth(values, 0.1)) / median + 0.001
    change = np.mean(abs(values[1:] - values[:-1])) / median + 0.001
    outliers = np.mean(abs(values - median) > 3 * robust * median)
    return [*np.log([median, robust, trimmed, change]), lag_one(values), outliers]


def rhythm_row(rows):
    """`rows` maps each column to its values."""
    found = []
    for phase in ("stride_s", "swing_s", "swing_pct", "stance_s"):
        left, right = np.asarray(rows[f"left_{phase}"]), np.asarray(rows[f"right_{phase}"])
        found += list(np.mean([rhythm_of_one_foot(left), rhythm_of_one_foot(right)], axis=0))
        found.append(np.log(np.median(2 * abs(left - right) / (left + right)) + 0.001))
    return found + rhythm_of_one_foot(np.asarray(rows["double_support_pct"]))
