"""Measures of a table of strides, which the contracts and prediction both compare with `limits`.

A measure that needs a column which the table lacks is NaN, and NaN breaks no limit.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from neurogait.data.cleaning import middle
from neurogait.data.schema import SIDES
from neurogait.data.screening.limits import LEAST_RANK_CORRELATION, MOST_IN_AIR_PCT, PACE_SPANS

if TYPE_CHECKING:
    import pandas as pd

Columns = Mapping[str, np.ndarray]


def as_columns(table: "pd.DataFrame") -> Columns:
    """Return a table's columns as arrays, which are much quicker to work with than a DataFrame's."""
    return dict(zip(table.columns, table.to_numpy(float).T, strict=True))


def column(table: Columns, name: str) -> np.ndarray:
    """Return a column, or NaN for each row if the table lacks it."""
    return table[name] if name in table else np.full(len(next(iter(table.values()), ())), np.nan)


def stride_times(table: Columns) -> dict[str, np.ndarray]:
    """Return the stride times of each foot that the table has, by side."""
    return {side: table[f"{side}_stride_s"] for side in SIDES if f"{side}_stride_s" in table}


def spread_s(stride: np.ndarray, percentiles: tuple[int, int]) -> float:
    """Return how far apart two percentiles of a foot's stride times lie."""
    return float(np.ptp(np.percentile(stride, percentiles)))


def paces(elapsed: np.ndarray, stride: np.ndarray) -> list[np.ndarray]:
    """Return how far the clock advances for each second of strides, over every run of each of PACE_SPANS.

    A walk keeps pace if it does so over any one of the spans.
    """
    walked = np.where(np.isnan(stride), np.nan, np.nancumsum(stride))
    with np.errstate(all="ignore"):
        return [(elapsed[span:] - elapsed[:-span]) / (walked[span:] - walked[:-span]) for span in PACE_SPANS]


def share_of_stride_pct(table: Columns, phase: str, side: str) -> np.ndarray:
    """Return the time of a phase, such as "left_swing", as a percentage of one foot's stride in each row."""
    stride = column(table, f"{side}_stride_s")
    with np.errstate(all="ignore"):
        return 100 * (column(table, f"{phase}_s") / np.where(stride > 0, stride, np.nan))


def sides_of(phase: str) -> list[str]:
    """Return the feet whose stride a phase is part of. Double support may be given as a share of either."""
    return [side for side in SIDES if phase.startswith((side, "double"))]


def percent_error(table: Columns, phase: str) -> np.ndarray:
    """Return the points by which each row's percentage of a phase misses the share that its time gives."""
    shares = np.array([share_of_stride_pct(table, phase, side) for side in sides_of(phase)])
    return np.asarray(np.fmin.reduce(np.abs(shares - column(table, f"{phase}_pct"))))


def phase_gap_s(table: Columns, side: str) -> np.ndarray:
    """Return the seconds by which swing and stance together exceed the stride in each row."""
    swing, stance, stride = (column(table, f"{side}_{part}_s") for part in ("swing", "stance", "stride"))
    return np.asarray(swing + stance - stride)


def with_phase_times(table: Columns) -> Columns:
    """Return the table with a time for each swing and stance that it gives only as a percentage."""
    derived = {
        f"{side}_{phase}_s": column(table, f"{side}_{phase}_pct") * stride / 100
        for side, stride in stride_times(table).items()
        for phase in ("swing", "stance")
    }
    return {**derived, **table}


def in_air_pct(table: Columns, side: str) -> float:
    """Return the percentage of its typical stride that a foot is in the air, by its swing or its stance."""
    swing, stance = (middle(_phase_pct(table, side, phase)) for phase in ("swing", "stance"))
    return round(float(np.fmax(swing, 100 - stance)), 9)  # so that a share exactly at a limit stays there


def airborne_feet(table: Columns) -> list[str]:
    """Return the feet that seem to be longer in the air than on the ground, which no walking foot is."""
    return [side for side in SIDES if in_air_pct(table, side) > MOST_IN_AIR_PCT.prediction]


def double_support_error(table: Columns) -> np.ndarray:
    """Return the points by which each row's double support misses the share in which neither foot swings."""
    left, right = (_phase_pct(table, side, "swing") for side in SIDES)
    return np.asarray(np.abs(100 - left - right - column(table, "double_support_pct")))


def scatter(stride: np.ndarray) -> float:
    """Return the median distance of the strides from the typical one, as a share of that stride."""
    return middle(np.abs(stride / middle(stride) - 1))


def persists(stride: np.ndarray) -> bool:
    """Return whether each stride resembles the one before it."""
    return _related(stride[1:], stride[:-1])


def feet_are_coupled(left: np.ndarray, right: np.ndarray) -> bool:
    """Return whether the feet's stride times rise and fall together.

    They do in a real walk, because a stride overlaps two of the other foot's.
    """
    pairs = right[1:] + right[:-1]
    return _related(left, right) or _related(left[1:], pairs) or _related(left[:-1], pairs)


def repeats(stride: np.ndarray) -> np.ndarray:
    """Return, for each stride, how many in a row have exactly its time."""
    runs = np.diff(np.flatnonzero(np.diff(stride, prepend=np.inf, append=np.inf)))
    return np.repeat(runs, runs)


def _phase_pct(table: Columns, side: str, phase: str) -> np.ndarray:
    """Return each row's swing or stance as a percentage: from its time, or else as the table gives it."""
    from_time = share_of_stride_pct(table, f"{side}_{phase}", side)
    return np.where(np.isnan(from_time), column(table, f"{side}_{phase}_pct"), from_time)


def _related(first: np.ndarray, second: np.ndarray) -> bool:
    ranks = [values.argsort(kind="stable").argsort() for values in (first, second)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] >= LEAST_RANK_CORRELATION)
