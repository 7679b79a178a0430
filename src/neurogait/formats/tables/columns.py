"""What can be said of a column by its cells alone, whatever the table's layout."""

from collections.abc import Iterable

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.parsing import ParsedTable


def is_text(column: Column) -> bool:
    return 2 * column.words > len(column.values) or (column.words > 0 and bool(np.isnan(column.values).all()))


def is_label(column: Column) -> bool:
    """Return whether a column is empty, text, a row number or a code, and so not a measurement."""
    values = column.values[np.isfinite(column.values)]
    if not len(values) or is_text(column):
        return True
    steps = np.diff(values)
    whole = bool((values == values.round()).all())
    return whole and (not len(steps) or ((steps == 0) | (steps == 1)).mean() > 0.7)


def rises(column: Column) -> bool:
    """Return whether a column may be a time. Every other row is compared, since two feet may share it."""
    values = column.values[:4000:2]
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.count_nonzero(steps) > 1 and np.mean(steps[steps != 0] < 0) < 0.3)


def refuse_text(table: ParsedTable, columns: Iterable[Column], what: str = "stride") -> None:
    faults = [(int(c.is_word.argmax()), c) for c in columns if c.is_word is not None and c.words]
    if faults:
        row, column = min(faults, key=lambda fault: (fault[0], fault[1].place))
        raise DataError(
            f"{describe(column)} holds {quoted(column.cells(slice(row, row + 1))[0])}, which is not a number",
            file=table.name,
            line=int(table.lines[row]),
            remedy=f"Write a plain number, leave the cell empty, or remove the row if it is not a {what}.",
        )


def shown_name(column: Column) -> str:
    """Return a column's name, or its place if the name is empty or only a number."""
    return column.label if column.label and not column.label.isdecimal() else f"column {column.place + 1}"


def describe(column: Column) -> str:
    name = shown_name(column)
    return f"column {quoted(name)}" if name == column.label else name


def listed(columns: Iterable[Column]) -> str:
    return ", ".join(quoted(c.label) if c.label == shown_name(c) else shown_name(c) for c in columns)
