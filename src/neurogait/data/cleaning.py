"""Remove what cannot be a stride, and tell steady walking from turns. Training and prediction both do so.

The limits are fixed by physiology and are not learned, so cleaning before a split leaks nothing.
Registered models depend on them: a change needs a new feature version (see `features.representation`).
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neurogait.data.cohort import Walk

STRIDE_RANGE_S = (0.4, 3.0)  # longer ones are turns and pauses
MIN_STRIDES = 30  # with fewer, variability cannot be estimated
BROKEN_SHARE = 0.5  # a sensor that is wrong more often than this is not used at all
SENSORS = {"left": "left foot", "right": "right foot", "double": "double support"}

FEWEST_STEADY = 20  # strides that an answer needs
TURN_SD = 3.0
LEAST_SPREAD = 0.01  # of the typical stride; a coarse clock can make the measured spread 0
FINEST_TICK_S, COARSEST_TICK_S = 0.005, 0.1

MAD_TO_SD = 1.4826


def value_range(column: str) -> tuple[float, float]:
    """Return the values that a column may hold after cleaning, ends included."""
    if column == "elapsed_s":
        return 1e-6, np.inf  # the thesis excludes rows at elapsed time 0
    if column.endswith("stride_s"):
        return STRIDE_RANGE_S
    lowest = 0.0 if column.startswith("double") else 1e-6
    return lowest, 100.0 if column.endswith("_pct") else STRIDE_RANGE_S[1]


def clean(walk: Walk, used: Sequence[str] | None = None) -> Walk:
    """Drop the columns of a broken sensor, then every row with an impossible value; note both.

    Only the `used` columns are kept and judged, so that a file gives one result with or without others.
    The result is finite throughout. It can be too short to use, and can lack a foot.
    """
    table = walk.strides if used is None else walk.strides.filter(used)
    low, high = np.array([value_range(column) for column in table.columns]).T
    values = table.to_numpy()
    good = np.isfinite(values) & (values >= low) & (values <= high)
    sensor_of = np.array([column.partition("_")[0] for column in table.columns])

    broken = [
        sensor
        for sensor in SENSORS
        if len(table) and 1 - good[:, sensor_of == sensor].all(axis=1).mean() > BROKEN_SHARE
    ]
    notes = [f"The {SENSORS[s]} is left out: most of its values are impossible." for s in broken]
    if broken:
        broken.append("double")  # it is measured from both feet
    columns = ~np.isin(sensor_of, broken)
    rows = good[:, columns].all(axis=1)
    if not rows.all():
        notes.append(
            f"{(~rows).sum()} of {len(rows)} strides are left out: turns, pauses or impossible values."
        )
    return replace(walk, strides=table.loc[rows, columns], notes=(*walk.notes, *notes))


def tick_s(strides: np.ndarray) -> float:
    """Return the step of the clock that timed the strides, such as a frame of video, or about that."""
    gaps = np.diff(np.unique(np.round(strides / FINEST_TICK_S))) * FINEST_TICK_S
    return float(gaps.min(initial=COARSEST_TICK_S))


def is_turn(strides: np.ndarray) -> np.ndarray:
    """Mark the rows that are a turn or a pause. `strides` has a column for each foot.

    A turn is judged by the person's own spread, so an irregular gait stays irregular.
    """
    typical = np.median(strides, axis=0)
    distance = np.abs(strides - typical)
    spread = np.maximum(MAD_TO_SD * np.median(distance, axis=0), LEAST_SPREAD * typical)
    return np.asarray((distance > np.maximum(TURN_SD * spread, 1.5 * tick_s(strides))).any(axis=1))


def is_steady(strides: np.ndarray) -> np.ndarray:
    """Mark the rows that are neither a turn or a pause, nor next to one."""
    turn = np.r_[False, is_turn(strides), False]
    return np.asarray(~(turn[:-2] | turn[1:-1] | turn[2:]))


def middle(values: np.ndarray) -> float:
    """Return the median of the finite values, or NaN.

    On a short walk, numpy's own costs ten times as much.
    """
    ordered = np.sort(values[np.isfinite(values)])
    return float(ordered[len(ordered) // 2]) if len(ordered) else math.nan
