"""What can be said of a column by its cells alone, whatever the table's layout."""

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


def refuse_text(table: ParsedTable, columns: list[Column], what: str = "stride") -> None:
    faults = [(c.first_word, table.columns.index(c), c.label) for c in columns if c.first_word]
    if faults:
        (row, cell), position, label = min(faults)
        raise DataError(
            f"{describe(label, position)} holds {quoted(cell)}, which is not a number",
            file=table.name,
            line=int(table.lines[row]),
            remedy=f"Write a plain number, leave the cell empty, or remove the row if it is not a {what}.",
        )


def describe(label: str, position: int) -> str:
    return f"column {quoted(label)}" if label.strip() and not label.isdecimal() else f"column {position + 1}"
