"""Tell which column of a stride table is which: by its header, or else by PhysioNet's order."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.schema import SIDES, STRIDE_COLUMNS
from neurogait.data.statistics import middle
from neurogait.formats.tables.advice import NeedsMapping, remedy_for
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label, is_text
from neurogait.formats.tables.parsing import WHAT_WE_READ, NoWalk, ParsedTable
from neurogait.formats.tables.people import subject_column, unnamed_subject
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.units import BASIC

PUBLISHED = [(c.rpartition("_")[0], "share" if c.endswith("_pct") else "time") for c in STRIDE_COLUMNS]
SHORTEST_PROVABLE = 9  # the first columns that include a swing and its stance
TIME_SAMPLE = 200
SUMMARY_NAMES = re.compile(r"(?i)cycle time ?\(|ambulation|step count|test record|date.*test")
EXPORT_FOOTFALLS = "Export the single footfalls or strides of a walk, and not the means of a whole test."


@dataclass(frozen=True, eq=False)
class StrideLayout:
    """The columns of a table of strides: each with a name of STRIDE_COLUMNS less its unit, and its unit."""

    measures: Sequence[tuple[str, str | None, Column]]
    subject: Column | None


def stride_columns(selection: Selection, side: str) -> list[Column]:
    """Return the columns that name one foot's stride. A plain `left` does so if no other column does."""
    found = selection.all("stride", side) + selection.all("foot", side)
    return [column for column in found if column.entry] or found


def by_header(selection: Selection) -> StrideLayout:
    """Return the layout of a table in which both feet's strides are named."""
    found = [("elapsed", column) for column in selection.best("time")]
    _refuse_summary(selection)
    if not found:
        raise selection.lacks("elapsed time")
    for side in SIDES:
        found += [(f"{side}_stride", column) for column in stride_columns(selection, side)]
        found += [(f"{side}_{p}", column) for p in ("swing", "stance") for column in selection.all(p, side)]
    doubles = selection.all("double_support")
    totals = [column for column in doubles if column.meaning and column.meaning.rank <= 0]
    found += [("double_support", column) for column in totals or doubles]
    measures = [(quantity, column.unit, column) for quantity, column in found]
    return StrideLayout(measures, subject_column(selection))


def _refuse_summary(selection: Selection) -> None:
    """Refuse a table with a row for each whole test, in which no time follows the strides."""
    table = selection.table
    if table.mapping.cumulative and len(table.lines) > 1:
        return
    stride = middle(stride_columns(selection, "left")[0].values)
    paces = [middle(np.diff(clock.values) / stride) for clock in selection.best("time")]
    if any(0.3 < pace * scale < 5 for pace in paces for scale in (1e-3, 1, 1e3)):
        return
    if any(SUMMARY_NAMES.search(c.label) for c in table.columns) or (not paces and len(table.lines) <= 3):
        cause = "is a summary with a row for each whole test, and holds no walk"
        raise NoWalk(cause, file=table.name, line=table.header_line, remedy=EXPORT_FOOTFALLS)


def by_position(table: ParsedTable) -> StrideLayout:
    """Return the layout of a table without a header. `confirm` then checks its values."""
    columns = table.columns
    start = 0
    while len(columns) - start > len(BASIC) and is_label(columns[start]):
        start += 1
    end = min(len(columns), start + len(PUBLISHED))
    if end - start < len(PUBLISHED) or all(map(is_label, columns[start + len(BASIC) : end])):
        while end - start > len(BASIC) and is_label(columns[end - 1]):
            end -= 1
    _refuse_signal(table)
    count = end - start
    if count < len(BASIC) or any(map(is_text, columns[start : start + len(BASIC)])):
        cause = "has no header, and does not begin with the three columns of numbers that are needed"
        remedy = f"{WHAT_WE_READ} {remedy_for(table)}"
        raise NeedsMapping(cause, file=table.name, line=int(table.lines[0]), remedy=remedy)
    if len(BASIC) < count < SHORTEST_PROVABLE:
        raise _ambiguous(table, f"{count} columns of measurements could be in any order")
    others = columns[:start] + columns[end:]
    measures = [(*known, column) for known, column in zip(PUBLISHED, columns[start:end], strict=False)]
    return StrideLayout(measures, unnamed_subject(table, columns[start].values, others, columns[:start]))


def confirm(table: ParsedTable, strides: dict[str, np.ndarray]) -> None:
    """Refuse a table without a header unless its values, in seconds, fit the published order."""
    feet = {side: strides[f"{side}_stride_s"] for side in ("left", "right")}
    sound = [side for side, stride in feet.items() if 0 < middle(stride) <= STRIDE_RANGE_S[1]]
    steps = np.diff(strides["elapsed_s"])
    step = middle(np.abs(steps))
    if not sound:
        raise _ambiguous(table, "neither its second nor its third measurement looks like stride times")
    if len(steps):
        counts = (steps == 1).mean() > 0.9 and all(middle(np.abs(feet[s] - 1)) > 0 for s in sound)
        paced = any(0.6 < step / middle(feet[side]) < 1.6 for side in sound)
        rises = max((steps > 0).mean(), (steps < 0).mean()) > 0.6
        if counts or not (paced or len(strides) > len(BASIC)) or not (paced or rises):
            raise _ambiguous(
                table, "its first measurement does not advance by one stride a row, as time would"
            )
    if len(sound) == 2 and not 0.45 < middle(feet["left"]) / middle(feet["right"]) < 2.2:
        raise _ambiguous(table, "its second and third measurements differ too much to be the two strides")

    def get(column: str) -> np.ndarray:
        return strides.get(column, np.full_like(strides["elapsed_s"], np.nan))

    rules = []  # in words, the two sides, and the slack that rounding needs
    for side in feet:
        total = get(f"{side}_swing_pct") + get(f"{side}_stance_pct")
        rules.append((f"{side} swing % + stance % is not 100", total, np.full_like(total, 100), 3.0))
    for side in sound:
        total = get(f"{side}_swing_s") + get(f"{side}_stance_s")
        rules.append((f"{side} swing + stance is not the stride", total, feet[side], 0.03))
        for part in [f"{side}_swing", f"{side}_stance", *(["double_support"] if side == "left" else [])]:
            words = f"{part.replace('_', ' ')} % is not its share of the stride"
            rules.append((words, get(f"{part}_pct") * feet[side] / 100, get(f"{part}_s"), 0.03))
    for words, found, expected, slack in rules:
        if middle(np.abs(found - expected)[found != 0]) > slack:
            raise _ambiguous(table, f"its columns are not in PhysioNet's order: {words}")


def _refuse_signal(table: ParsedTable) -> None:
    for column in table.columns[:3]:
        steps = np.diff(column.values[:TIME_SAMPLE])
        step = middle(steps)
        in_ms = len(table.columns) == 19 and STRIDE_RANGE_S[1] < step <= 20
        if len(steps) >= 10 and (0 < step <= 0.1 or in_ms) and np.mean(np.abs(steps - step) < step / 3) > 0.9:
            rate = (1000 if in_ms else 1) / steps[np.abs(steps - step) < step / 3].mean()
            shape = f"{len(table.columns)} columns at {rate:.0f} Hz"
            cause = f"has no header, and looks like a force signal ({shape}) whose feet cannot be told"
            raise NeedsMapping(cause, file=table.name, remedy=remedy_for(table))


def _ambiguous(table: ParsedTable, why: str) -> DataError:
    remedy = f"Add a header, such as elapsed_time, left_stride, right_stride. Or: {remedy_for(table)}"
    return NeedsMapping(f"has no header, and {why}", file=table.name, line=int(table.lines[0]), remedy=remedy)
