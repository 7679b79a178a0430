"""Whether a table holds force and not strides, and which of its columns is which."""

from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cells import Column, middle, quoted
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.columns import UNITS, force_side, heading, is_unit, names_a_foot_only, side_of, words
from neurogait.data.grids import Grid
from neurogait.data.layouts import SHORTEST_PROVABLE, is_label, subject_column

LONGEST_STEP_S = 0.1  # a larger step between samples is in milliseconds
SAMPLE_ROWS = 20_000
RENAME = "Give one column each the names time, left_force and right_force."


@dataclass(frozen=True, eq=False)
class ForceLayout:
    time: Column
    left: Column
    right: Column
    unit: str | None = None  # of time, if its name says: "s" or "ms"
    subject: Column | None = None


def find_force(grid: Grid) -> ForceLayout | None:
    """None leaves the table to the stride reader. Names decide where they can, and values otherwise."""
    return _by_header(grid) if grid.has_header else _by_position(grid)


def _by_header(grid: Grid) -> ForceLayout | None:
    named = [c for c in grid.columns if (found := heading(c.label)) and found.quantity.endswith("_stride")]
    if not all(names_a_foot_only(column.label) for column in named):
        return None
    forces = [column for column in grid.columns if force_side(column.label)]
    clocks = _clocks(grid)
    if len(named) >= 2:  # plain "left" and "right"
        if len(named) > 2 or len(clocks) != 1 or not _is_signal(clocks[0], *named):
            return None
        forces = []
    elif not forces:
        return None
    feet = {side: [c for c in forces + named if side_of(c.label) == side] for side in ("left", "right")}
    for what, columns in {"time": clocks, "left force": feet["left"], "right force": feet["right"]}.items():
        if len(columns) != 1:
            seen = ", ".join(quoted(c.label) for c in (columns or grid.columns)[:20] if c.label)
            cause = f"has several columns for {what}:" if columns else f"has no column for {what}; it has"
            raise DataError(f"{cause} {seen}", file=grid.name, line=grid.header_line, remedy=RENAME)
    unit = next((UNITS[word] for word in words(clocks[0].label) if word in UNITS), None)
    return ForceLayout(clocks[0], feet["left"][0], feet["right"][0], unit, subject_column(grid))


def _clocks(grid: Grid) -> list[Column]:
    clocks = [c for c in grid.columns if (found := heading(c.label)) and found.quantity == "elapsed"]
    if len(clocks) > 1:  # a time of day beside the elapsed time
        return (
            [c for c in clocks if "elapsed" in c.label.lower()]
            or [c for c in clocks if not c.words]
            or clocks
        )
    return clocks or [c for c in grid.columns if is_unit(c.label) and UNITS.get(words(c.label)[0]) != "share"]


def _by_position(grid: Grid) -> ForceLayout | None:
    columns = list(grid.columns)
    if len(columns) >= SHORTEST_PROVABLE:
        return None
    while len(columns) > 3 and columns[-1].empty:
        columns.pop()
    while len(columns) > 3 and is_label(columns[0]):
        columns.pop(0)
    while len(columns) > 3 and is_label(columns[-1]):
        columns.pop()
    if len(columns) != 3 or not _is_signal(*columns):
        return None
    return ForceLayout(columns[0], columns[1], columns[2])


def _is_signal(time: Column, left: Column, right: Column) -> bool:
    """Time moves by a sample a row, and not by a stride.

    A sample in milliseconds can be as long as a stride in seconds. Then the steps must also be even,
    and a foot must rise and fall smoothly.
    """
    steps = np.diff(time.values[:SAMPLE_ROWS])
    step = middle(np.abs(steps))
    feet = [column.values[:SAMPLE_ROWS] for column in (left, right)]
    if len(steps) < 10 or not step <= 1000 * LONGEST_STEP_S:
        return False
    if step <= LONGEST_STEP_S:  # or strides, with their time in minutes
        return not any(map(_like_strides, feet)) or any(map(_swings, feet))
    slack = 1 if step >= 2 and step.is_integer() else 0.05 * step  # for rounding
    return bool(np.mean(np.abs(steps - step) <= slack) > 0.9) and any(map(_swings, feet))


def _like_strides(values: np.ndarray) -> bool:
    low, high = STRIDE_RANGE_S
    return any(np.mean((values >= unit * low) & (values <= unit * high)) > 0.8 for unit in (1, 1000))


def _swings(values: np.ndarray) -> bool:
    """Whether the values cross a wide range again and again, in small steps."""
    values = values[np.isfinite(values)]
    if len(values) < 50:
        return False
    low, high = np.percentile(values, [10, 90])
    crossings = np.count_nonzero(np.diff(values > (low + high) / 2))
    wide = high - low > 0.2 * abs(low + high) / 2
    return bool(wide and crossings >= 4 and middle(np.abs(np.diff(values))) < 0.1 * (high - low))
