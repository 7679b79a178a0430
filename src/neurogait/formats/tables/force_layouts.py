"""Whether a table holds force and not strides, and which of its columns is which."""

from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.statistics import middle
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label
from neurogait.formats.tables.headings import (
    UNITS,
    force_side,
    heading,
    is_unit,
    names_a_foot_only,
    names_a_total,
    side_of,
    words,
)
from neurogait.formats.tables.insoles import by_position, named_sensors, sum_of
from neurogait.formats.tables.parsing import ParsedTable
from neurogait.formats.tables.people import subject_column, unnamed_subject
from neurogait.formats.tables.stride_layouts import SHORTEST_PROVABLE

LONGEST_STEP_S = 0.1  # a larger step between samples is in milliseconds
SAMPLE_ROWS = 20_000
RENAME = "Give one column each the names time, left_force and right_force."
SUMMED = "The file has no total for each foot, so the sum of its eight sensors is used."
IN_ORDER = "The header does not name every sensor, so the columns are read in gaitpdb's order."


@dataclass(frozen=True, eq=False)
class ForceLayout:
    """The columns of a table of force, by their meaning."""

    time: Column
    left: Column
    right: Column
    unit: str | None = None  # of time, if its name says: "s" or "ms"
    subject: Column | None = None
    sensors: tuple[Column, ...] = ()  # as in SENSOR_COLUMNS
    notes: tuple[str, ...] = ()


def force_layout(table: ParsedTable) -> ForceLayout | None:
    """Return the layout of a table of force, or None for any other.

    Names decide where they can, and values otherwise.
    """
    if not table.has_header:
        return _insoles_in_order(table) or _by_position(table)
    if sensors := named_sensors(table):
        return _named_insoles(table, sensors)
    return _insoles_in_order(table) or _by_header(table)


def _insoles_in_order(table: ParsedTable) -> ForceLayout | None:
    if not (found := by_position(table)):
        return None
    if table.has_header:
        subject, notes = subject_column(table), [IN_ORDER]
    else:
        start, end = table.columns.index(found.time), table.columns.index(found.right) + 1
        front = table.columns[:start]
        subject, notes = unnamed_subject(table, found.time.values, front + table.columns[end:], front), []
    unit = _unit(found.time)
    return ForceLayout(found.time, found.left, found.right, unit, subject, found.sensors, tuple(notes))


def _named_insoles(table: ParsedTable, sensors: tuple[Column, ...]) -> ForceLayout | None:
    if _names_strides(table):
        return None
    totals = [column for column in table.columns if side_of(column.label) and names_a_total(column.label)]
    left, right = (
        _one(table, f"{side} force", [c for c in totals if side_of(c.label) == side] or [sum_of(own)])
        for side, own in (("left", sensors[:8]), ("right", sensors[8:]))
    )
    in_order = by_position(table)  # for a time column whose name we do not know
    time = _one(table, "time", _clocks(table) or ([in_order.time] if in_order else []))
    notes = () if len(totals) == 2 or in_order else (SUMMED,)
    return ForceLayout(time, left, right, _unit(time), subject_column(table), sensors, notes)


def _strides(table: ParsedTable) -> list[Column]:
    return [c for c in table.columns if (found := heading(c.label)) and found.quantity.endswith("_stride")]


def _names_strides(table: ParsedTable) -> bool:
    return not all(names_a_foot_only(column.label) for column in _strides(table))


def _by_header(table: ParsedTable) -> ForceLayout | None:
    if _names_strides(table):
        return None
    named = _strides(table)
    forces = [column for column in table.columns if force_side(column.label)]
    clocks = _clocks(table)
    if len(named) >= 2:  # plain "left" and "right"
        if len(named) > 2 or len(clocks) != 1 or not _is_signal(clocks[0], *named):
            return None
        forces = []
    elif not forces:
        return None
    time = _one(table, "time", clocks)
    left, right = (
        _one(table, f"{side} force", [c for c in forces + named if side_of(c.label) == side])
        for side in ("left", "right")
    )
    return ForceLayout(time, left, right, _unit(time), subject_column(table))


def _one(table: ParsedTable, what: str, columns: list[Column]) -> Column:
    if len(columns) != 1:
        seen = ", ".join(quoted(c.label) for c in (columns or table.columns)[:20] if c.label)
        cause = f"has several columns for {what}:" if columns else f"has no column for {what}; it has"
        raise DataError(f"{cause} {seen}", file=table.name, line=table.header_line, remedy=RENAME)
    return columns[0]


def _unit(time: Column) -> str | None:
    return next((UNITS[word] for word in words(time.label) if word in UNITS), None)


def _clocks(table: ParsedTable) -> list[Column]:
    clocks = [c for c in table.columns if (found := heading(c.label)) and found.quantity == "elapsed"]
    if len(clocks) > 1:  # a time of day beside the elapsed time
        return (
            [c for c in clocks if "elapsed" in c.label.lower()]
            or [c for c in clocks if not c.words]
            or clocks
        )
    return clocks or [
        c for c in table.columns if is_unit(c.label) and UNITS.get(words(c.label)[0]) != "share"
    ]


def _by_position(table: ParsedTable) -> ForceLayout | None:
    columns = list(table.columns)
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
    """Return whether time moves by a sample a row, and not by a stride.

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
    """Return whether the values cross a wide range again and again, in small steps."""
    values = values[np.isfinite(values)]
    if len(values) < 50:
        return False
    low, high = np.percentile(values, [10, 90])
    crossings = np.count_nonzero(np.diff(values > (low + high) / 2))
    wide = high - low > 0.2 * abs(low + high) / 2
    return bool(wide and crossings >= 4 and middle(np.abs(np.diff(values))) < 0.1 * (high - low))
