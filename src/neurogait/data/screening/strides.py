"""Refuse a table of strides that no model should answer for, and say why.

The limits are far wider than the 64 walks of gaitndd need. They tell a walk from something else; whether
a walk is like those a model was trained on is a separate question, and only ever a warning.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from neurogait.data.cleaning import FEWEST_STEADY, MIN_STRIDES, is_steady, middle, tick_s, value_range
from neurogait.data.cohort import Walk
from neurogait.data.screening import limits
from neurogait.data.screening.refusal import CHECK_COLUMNS, RECORD_LONGER, refusal
from neurogait.data.screening.stride_measures import (
    Columns,
    airborne_feet,
    as_columns,
    column,
    double_support_error,
    feet_are_coupled,
    paces,
    percent_error,
    persists,
    phase_gap_s,
    repeats,
    scatter,
    spread_s,
    stride_times,
    with_phase_times,
)


def screen_strides(raw: Walk, cleaned: Walk) -> tuple[Walk, list[str]]:
    """Return the cleaned walk without any stretch in which a sensor stuck, and the warnings about it.

    Raises:
        DataError: If the walk is too short, constant or not gait.
    """
    if len(raw.strides) < MIN_STRIDES:
        cause = f"is too short: at least {MIN_STRIDES} strides are needed, and it has {len(raw.strides)}"
        raise refusal(raw, cause, RECORD_LONGER)
    table = as_columns(cleaned.strides)
    feet = stride_times(table)
    if not feet or not len(cleaned.strides):
        raise refusal(raw, f"is not gait: {_impossible_values(as_columns(raw.strides))}", CHECK_COLUMNS)
    if len(cleaned.strides) < MIN_STRIDES:
        cause = (
            f"is too short: at least {MIN_STRIDES} strides are needed, and {len(cleaned.strides)} of its "
            f"{len(raw.strides)} are left without turns, pauses and stuck or impossible values"
        )
        raise refusal(raw, cause, RECORD_LONGER)
    for side, stride in feet.items():
        if spread_s(stride, limits.SPREAD_PERCENTILES.prediction) < limits.LEAST_SPREAD_S:
            cause = f"is constant: nearly every {side} stride lasts {middle(stride):.3g} s"
            raise refusal(raw, cause, "Real strides vary. Check the sensor, and export the times unrounded.")
    stuck = np.max([repeats(stride) for stride in feet.values()], axis=0) >= limits.STUCK_STRIDES
    times = np.column_stack(list(feet.values()))
    if stuck.any() and tick_s(times) < limits.COARSE_TICK_S:
        note = f"{stuck.sum()} strides are left out: a sensor stuck, and repeated one time."
        return screen_strides(
            raw, replace(cleaned, strides=cleaned.strides[~stuck], notes=(*cleaned.notes, note))
        )
    if len(feet) == 2 and np.mean(feet["left"] == feet["right"]) > limits.MOST_IDENTICAL_SHARE:
        cause = "has the same stride times for both feet, so one is a copy of the other"
        raise refusal(raw, cause, "Give each foot's own strides.")
    if not any(_keeps_pace(column(table, "elapsed_s"), stride) for stride in feet.values()):
        cause = "is not gait: its elapsed time does not advance by one stride a row"
        raise refusal(raw, cause, "Give every stride a row, oldest first, with the time at which it ended.")
    for faults in (_stride_faults(feet), _phase_faults(table)):
        if fault := next(faults, None):
            raise refusal(raw, f"is not gait: {fault}", CHECK_COLUMNS)
    if (steady := int(is_steady(times).sum())) < FEWEST_STEADY:
        cause = (
            f"has too few steady strides: {steady} are neither a turn nor next to one, and it needs "
            f"{FEWEST_STEADY - steady} more"
        )
        raise refusal(raw, cause, RECORD_LONGER)
    return cleaned, list(_warnings(feet))


def _impossible_values(table: Columns) -> str:
    """Return a cause that names the first column that is mostly out of range."""
    for name, values in table.items():
        low, high = value_range(name)
        if ((values >= low) & (values <= high)).mean() < 0.5:
            if name == "elapsed_s":
                return "its elapsed time is mostly missing, zero or negative"
            return (
                f"most values of {name} are missing or impossible (typically {middle(values):.3g}, "
                f"where {round(low, 3):g} to {high:g} is possible)"
            )
    return "nearly every row has a missing or impossible value"


def _keeps_pace(elapsed: np.ndarray, stride: np.ndarray) -> bool:
    """Return whether most runs of strides keep pace with the clock, over any one span."""
    slowest, fastest = limits.PACE_RANGE.prediction
    return any(np.mean((pace >= slowest) & (pace <= fastest)) > 0.5 for pace in paces(elapsed, stride))


def _stride_faults(feet: Columns) -> Iterator[str]:
    typical = {side: middle(stride) for side, stride in feet.items()}
    if max(typical.values()) > (1 + limits.MOST_FEET_DIFFERENCE) * min(typical.values()):
        yield (
            f"its feet disagree. A left stride typically lasts {typical['left']:.2f} s and a right one "
            f"{typical['right']:.2f} s, but feet that take turns keep the same pace"
        )
    for side, stride in feet.items():
        if scatter(stride) > limits.MOST_SCATTER:
            yield f"its {side} stride times are scattered like random numbers"
    if len(feet) == 2:
        left, right = feet.values()
        apart = middle(np.abs(left - right)) > limits.MOST_UNRELATED_GAP * typical["left"]
        # A poor sensor can hide the tie between the feet (als7), but each stride still resembles the last.
        if apart and not (persists(left) or persists(right) or feet_are_coupled(left, right)):
            yield "its left and right stride times are as unrelated as random numbers"


def _phase_faults(table: Columns) -> Iterator[str]:
    most_gap_s, airborne = limits.MOST_PHASE_GAP_S.prediction, airborne_feet(table)
    with_times = with_phase_times(table)
    for side, stride in stride_times(table).items():
        if _typically_exceeds(np.abs(phase_gap_s(with_times, side)), most_gap_s):
            yield f"its {side} swing and stance do not add up to the stride"
        if side in airborne:
            yield f"its {side} foot is longer in the air than on the ground. Swing and stance may be swapped"
        for phase in ("swing", "stance"):
            if _typically_exceeds(percent_error(table, f"{side}_{phase}") * stride / 100, most_gap_s):
                yield f"its {side} {phase} percentage is not that {phase}'s share of the stride"
    if _typically_exceeds(double_support_error(table), limits.MOST_DOUBLE_SUPPORT_ERROR):
        yield "its double support is not the part of the stride in which neither foot swings"


def _typically_exceeds(errors: np.ndarray, limit: float) -> bool:
    """Return whether the median is over a limit. A rounded table can lie exactly on it, and then passes."""
    return round(middle(errors), 9) > limit


def _warnings(feet: Columns) -> Iterator[str]:
    if len(feet) == 1:
        yield f"The result rests on the {next(iter(feet))} foot alone, so trust it less."
    elif not feet_are_coupled(feet["left"], feet["right"]):
        yield "The two feet's stride times do not rise and fall together. Check the sensors and the file."
