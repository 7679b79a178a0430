"""Tell which column of a stride table is which: by its header, or else by PhysioNet's order."""

from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.data.statistics import middle
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import is_label, is_text
from neurogait.formats.tables.headings import BASIC, Heading, heading
from neurogait.formats.tables.parsing import WHAT_WE_READ, NoStrides, ParsedTable
from neurogait.formats.tables.people import subject_column, unnamed_subject

PUBLISHED = [
    Heading(column.rpartition("_")[0], "share" if column.endswith("_pct") else "time")
    for column in STRIDE_COLUMNS
]
SHORTEST_PROVABLE = 9  # the first columns that include a swing and its stance
TIME_SAMPLE = 200
ADD_HEADER = "Add a header that names the columns, such as elapsed_time, left_stride, right_stride."


@dataclass(frozen=True, eq=False)
class StrideLayout:
    """The columns of a table of strides, by their meaning."""

    measures: list[tuple[Heading, Column]]
    subject: Column | None


def stride_layout(table: ParsedTable) -> StrideLayout:
    return _by_header(table) if table.has_header else _by_position(table)


def _by_header(table: ParsedTable) -> StrideLayout:
    measures = [(found, column) for column in table.columns if (found := heading(column.label))]
    clocks = [column for found, column in measures if found.quantity == "elapsed"]
    if len(clocks) > 1:  # a time of day beside the elapsed time
        best = [c for c in clocks if "elapsed" in c.label.lower()] or [c for c in clocks if not c.words]
        measures = [(found, c) for found, c in measures if c not in clocks or c in (best or clocks)]
    missing = [name for name in BASIC if all(found.quantity != name for found, _ in measures)]
    if missing:
        _refuse_signal(table)
        wanted = " or ".join(name.replace("elapsed", "elapsed time").replace("_", " ") for name in missing)
        seen = ", ".join(quoted(column.label) for column in table.columns[:20] if column.label) or "all empty"
        raise (DataError if len(missing) < len(BASIC) else NoStrides)(
            f"has no column for {wanted}; its columns are {seen}",
            file=table.name,
            line=table.header_line,
            remedy="Add the missing columns, or rename yours to elapsed_time, left_stride and right_stride.",
        )
    return StrideLayout(measures, subject_column(table))


def _by_position(table: ParsedTable) -> StrideLayout:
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
        raise NoStrides(cause, file=table.name, line=int(table.lines[0]), remedy=WHAT_WE_READ)
    if len(BASIC) < count < SHORTEST_PROVABLE:
        raise _ambiguous(table, f"{count} columns of measurements could be in any order")
    others = columns[:start] + columns[end:]
    measures = list(zip(PUBLISHED, columns[start:end], strict=False))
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
            cause = f"looks like a force signal ({shape}), not like strides"
            raise NoStrides(cause, file=table.name, remedy=WHAT_WE_READ)


def _ambiguous(table: ParsedTable, why: str) -> DataError:
    return DataError(
        f"has no header, and {why}", file=table.name, line=int(table.lines[0]), remedy=ADD_HEADER
    )
