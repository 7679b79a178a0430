"""Tell sampled force from strides by the values alone."""

from collections.abc import Sequence

import numpy as np

from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.statistics import middle
from neurogait.formats.feet.clock import usual_step
from neurogait.formats.tables.cells import Column

LONGEST_STEP_S = 0.1  # a larger step between samples is in milliseconds
SAMPLE_ROWS = 20_000


def is_signal(time: Column | None, feet: Sequence[Column]) -> bool:
    """Return whether time moves by a sample a row, and not by a stride.

    A sample in milliseconds can be as long as a stride in seconds. Then a foot must also rise and fall
    smoothly, which is all that counts where there is no time.
    """
    signals = [column.values[:SAMPLE_ROWS] for column in feet]
    if time is None:
        return any(map(_swings, signals))
    stamps = time.values[:SAMPLE_ROWS]
    if len(stamps := stamps[np.isfinite(stamps)]) <= 10:
        return False
    step = usual_step(stamps if stamps[-1] >= stamps[0] else -stamps)
    if step <= LONGEST_STEP_S:  # or strides, with their time in minutes
        return not any(map(_like_strides, signals)) or any(map(_swings, signals))
    return step <= 1000 * LONGEST_STEP_S and any(map(_swings, signals))


def _like_strides(values: np.ndarray) -> bool:
    low, high = STRIDE_RANGE_S
    return any(np.mean((values >= unit * low) & (values <= unit * high)) > 0.8 for unit in (1, 1000))


def _swings(values: np.ndarray) -> bool:
    """Return whether the values cross a wide range again and again, in small steps."""
    values = values[np.isfinite(values)]
    if len(values) < 50:
        return False
    low, high = np.percentile(values, [10, 90])
    crossings = np.count_nonzero(np.diff(values > (low + high) / 2))
    wide = high - low > 0.2 * abs(low + high) / 2
    return bool(wide and crossings >= 4 and middle(np.abs(np.diff(values))) < 0.1 * (high - low))
