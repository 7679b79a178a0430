"""Pick a table's columns by their meaning, and account for every column and row that is not read."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import quoted
from neurogait.data.reading import ColumnUse, Reading
from neurogait.formats.tables.advice import NeedsMapping, needs_rate, remedy_for
from neurogait.formats.tables.cells import Column, is_number
from neurogait.formats.tables.columns import describe, is_text, listed, refuse_text, rises, shown_name
from neurogait.formats.tables.parsing import ParsedTable

MOST_LINES = 5  # that a note lists


class Selection:
    """The use that a layout makes of a table. What it does not use is named in the notes."""

    def __init__(self, table: ParsedTable) -> None:
        self.table = table
        self.uses: dict[int, ColumnUse] = {}  # by the column's place
        self.converted: dict[str, list[str]] = {}
        self.entries: set[str] = {column.entry for column in table.columns if column.entry}
        self.notes = list(table.notes)

    def all(self, quantity: str, side: str | None = None) -> list[Column]:
        """Return the columns with a meaning and a side. If the user has named any, those alone count."""
        found = [
            c
            for c in self.table.columns
            if c.meaning and (c.meaning.quantity, c.meaning.side) == (quantity, side)
        ]
        return [column for column in found if column.entry] or found

    def best(self, quantity: str, side: str | None = None) -> list[Column]:
        """Return the surest columns for a foot: its own if it has any, or else those of no foot."""
        found = [column for column in self.all(quantity, side) if not column.empty]
        found = found or [column for column in self.all(quantity) if not column.empty]
        if quantity == "time":  # a time of day may stand beside the elapsed time
            found = [column for column in found if not is_text(column)] or found
            if any(rises(column) and column.meaning and column.meaning.rank < 3 for column in found):
                found = list(filter(rises, found))  # a walkway's `Time` may be that of one step
        rank = min((column.meaning.rank for column in found if column.meaning), default=0)
        return [column for column in found if column.meaning and column.meaning.rank == rank]

    def one(self, quantity: str, side: str | None = None) -> Column | None:
        """Return the surest column for a foot, or None. Several that differ are refused."""
        return self.only(self.best(quantity, side), " ".join(filter(None, [side, quantity])))

    def only(self, columns: Sequence[Column], what: str) -> Column | None:
        def differs(other: Column) -> bool:
            same = np.array_equal(columns[0].values, other.values, equal_nan=True)
            return not same or bool(other.words and columns[0].cells() != other.cells())

        if any(map(differs, columns[1:])):
            raise self.refusal(
                f"has several columns for {what.replace('_', ' ')}: {listed(columns)}", columns[1:]
            )
        return columns[0] if columns else None

    def use(self, column: Column, meaning: str, unit: str | None = None) -> None:
        if column.unit == "samples":
            raise needs_rate(self.table, f"{describe(column)} counts samples")
        self.uses[column.place] = ColumnUse(
            shown_name(column), meaning, column.given_in or unit, column.entry
        )
        if column.clock:
            self.uses[column.clock.place] = ColumnUse(
                shown_name(column.clock), "time", unit, column.clock.entry
            )
        if column.given_in:
            self.converted.setdefault(column.given_in, []).append(meaning.replace("_", " "))

    def refusal(self, cause: str, to_ignore: Sequence[Column] = ()) -> DataError:
        """Return the error for columns that cannot be told apart, with the option to try."""
        table = self.table
        return NeedsMapping(
            cause, file=table.name, line=table.header_line, remedy=remedy_for(table, to_ignore)
        )

    def lacks(self, what: str) -> DataError:
        shown = listed(column for column in self.table.columns if column.label or not column.empty)
        return self.refusal(f"has no column for {what}; its columns are {shown or 'all empty'}")

    def numeric_rows(
        self, columns: Sequence[Column], what: str, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the rows that are not markers, such as START. Any other text in `columns` is refused."""
        rows = np.arange(len(self.table.lines)) if rows is None else rows
        worded = [c.is_word[rows] for c in self.table.columns if c.is_word is not None]
        if not worded and len(rows):
            return rows
        none = np.zeros(len(rows), bool)
        numbers = np.sum([~np.isnan(column.values[rows]) for column in columns], axis=0)
        words = np.sum([none if c.is_word is None else c.is_word[rows] for c in columns], axis=0)
        is_above = np.logical_and.accumulate((words > 0) | (numbers == 0))
        has_blank = numbers + words < len(columns)
        is_marker = (numbers == 0) & has_blank
        if self.table.has_header:  # above the numbers there may also be rows such as `Trial,1`
            is_marker |= is_above & (numbers == 0)
            for row in np.flatnonzero(is_above & has_blank & (numbers > 0)).tolist():
                cells = [column.cells(rows[row : row + 1])[0] for column in columns if column.words]
                is_marker[row] = not any(re.search(r"[\d#]", c) for c in cells if not is_number(c))
        # An id alone does not make a marker of a row whose cells are empty.
        is_marker &= np.any([none, *worded], axis=0) & ((words > 0) | is_above)
        self.leave_out(rows[is_marker])
        rows = rows[~is_marker]
        kept = replace(self.table, lines=self.table.lines[rows])
        refuse_text(kept, [column.take(rows) for column in columns if column.words], what)
        if not len(rows):
            raise self.refusal(f"has no numbers in {listed(columns)}")
        return rows

    def leave_out(self, rows: np.ndarray) -> None:
        if len(rows):
            lines = ", ".join(map(str, self.table.lines[rows[:MOST_LINES]]))
            more = f" and {len(rows) - MOST_LINES:,} more" if len(rows) > MOST_LINES else ""
            self.notes.append(f"Rows that hold no measurement are ignored: line {lines}{more}.")

    def closing_notes(self) -> list[str]:
        """Return the notes on the table as a whole, once its layout has picked every column that it reads."""
        notes = [
            f"Converted from {unit} to seconds: {', '.join(dict.fromkeys(names))}."
            for unit, names in self.converted.items()
        ]
        if ignored := [column for column in self._shown() if column.place not in self.uses]:
            notes.append(f"These columns are ignored: {listed(ignored)}.")
        mapping = self.table.mapping
        if mapping.lenient and self.entries:
            notes.append(f"The columns are named by {mapping.origin}.")
        return list(dict.fromkeys([*self.notes, *notes]))

    def reading(self, layout: str) -> Reading:
        columns = [self.uses.get(c.place, ColumnUse(shown_name(c), entry=c.entry)) for c in self._shown()]
        counted = any(unit.startswith("samples") for unit in self.converted)
        words = tuple(sorted(self.entries - {column.entry for column in columns}))
        return Reading(
            layout, tuple(columns), self.table.mapping.rate_hz if counted else None, mapped_words=words
        )

    def check_mapping(self) -> None:
        """Refuse a mapping that names what the table lacks. That of one foot may name the other's columns."""
        mapping, table = self.table.mapping, self.table
        if mapping.lenient or not (
            missing := [entry for entry in mapping.entries if entry[0] not in self.entries]
        ):
            return
        cells = {cell for column in table.columns if _may_hold_labels(column) for cell in set(column.cells())}
        words = {found[0] for cell in cells if (found := mapping.find(cell))}
        sides = {meaning.side for name, meaning in mapping.entries if name in self.entries}
        for name, meaning in missing:
            if name in words or meaning.quantity == "ignore":
                continue
            is_other_foot = meaning.side not in sides and not self._names(meaning.side) and sides - {None}
            if meaning.side and is_other_foot:
                continue
            labels = [column.label for column in table.columns if column.label]
            near = suggestion(name, labels) if labels else ""
            error = self.lacks(f"{quoted(name)}, which {mapping.origin} names")
            error.remedy = near if near.startswith("Did") else error.remedy
            raise error

    def _names(self, side: str | None) -> bool:
        return any(column.meaning and column.meaning.side == side for column in self.table.columns)

    def _shown(self) -> list[Column]:
        return [c for c in self.table.columns if c.place >= 0 and (c.label or not c.empty)]


def _may_hold_labels(column: Column) -> bool:
    return bool(column.words or (column.meaning and column.meaning.quantity in ("side", "event")))
