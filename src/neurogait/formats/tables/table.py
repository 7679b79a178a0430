"""A table of named columns. It accounts for what is read, and lists its columns for a user to name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import quoted
from neurogait.data.cohort import ColumnUse, Reading
from neurogait.formats.headings import INTERVALS, TIMES
from neurogait.formats.mapping import OPTION, TARGETS, ColumnMap, name_key
from neurogait.formats.tables.cells import Column, is_number, listed
from neurogait.formats.vocabulary import Vocabulary

EXAMPLES, MOST_WORDS, LOOKED_AT = 4, 12, 2000  # of a column that is listed
MOST_LISTED = 40  # columns in a message
MOST_LINES = 5  # in a note
SECONDS_IN = {"us": ("microseconds", 1e-6), "min": ("minutes", 60.0)}
WHAT_WE_READ = (
    "Give a table with a row for each stride (elapsed time, left stride, right stride), for each footfall or "
    "event, or for each sample of force (time, left_force, right_force)."
)
LISTED = "These are its columns, with their first values:"
SYNTAX = (
    f'Say what they hold, with {OPTION} "NAME=MEANING,NAME=MEANING". A meaning is time, left_stride, '
    "right_stride, left_force, right_force, side, event, heel_strike, toe_off, ignore or the like. A word in "
    "a column can be named too, as in WORD=left. For a file without a time, add rate=HZ or time=cumulative."
)


class NoWalk(DataError):
    """The error for a sheet that holds no walk at all, as opposed to a walk with a fault."""


class NeedsMapping(NoWalk):
    """The error for a table that may well hold a walk, once the user has named its columns or its rate."""


@dataclass(frozen=True)
class FoundColumn:
    """One column of a file, as it is shown to a user who has to name it.

    Attributes:
        name: Its name, or "column 3" if it has none.
        key: What names it in a mapping: its name, or "#3" if that is empty or repeated.
        examples: Its first few cells that are not empty or, if those are all alike, that differ.
        guess: Our name for it, if its own name, a profile or the user's mapping gives one.
        unit: The unit that goes with that name.
        words: Its different words, if it is a column of a few.
    """

    name: str
    key: str
    examples: tuple[str, ...]
    guess: str | None
    unit: str | None
    words: tuple[str, ...]


@dataclass(eq=False)
class Table:
    """A table's columns with the line of each row, and the use that has been made of them.

    Attributes:
        has_header: Whether the columns have names, from the file or from the user. If not, only their order
            can tell what they hold.
        title: The cells of the rows above the header.
        notes: Sentences on what has been left out or converted so far.
        uses: Each column that has been read, with what it was read as and its unit, by its place.
        words: The mapping and the entry of each word that has been read as a side or an event.
    """

    name: str
    lines: np.ndarray
    columns: list[Column]
    vocabulary: Vocabulary
    has_header: bool
    header_line: int | None = None
    sheet: str | None = None
    title: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    uses: dict[int, tuple[Column, str, str | None]] = field(default_factory=dict)
    words: set[tuple[str, str | None]] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.has_header |= any(column.entry for column in self.columns)
        self.columns = [self.in_seconds(column) for column in self.columns]

    @property
    def mapping(self) -> ColumnMap:
        return self.vocabulary.given

    def all(self, quantity: str, side: str | None = None) -> list[Column]:
        """Return the columns with a meaning and a side. If a mapping lists any, only its own count."""
        found = [c for c in self.columns if (c.meaning.quantity, c.meaning.side) == (quantity, side)]
        first = min((column.meaning.rank for column in found if column.entry), default=np.inf)
        return [column for column in found if column.meaning.rank <= first]

    def best(self, quantity: str, side: str | None = None) -> list[Column]:
        """Return the surest columns for a foot: its own if it has any, or else those of no foot."""
        found = [column for column in self.all(quantity, side) if not column.empty]
        found = found or [column for column in self.all(quantity) if not column.empty]
        if quantity == "time":  # a time of day, or that of one step, may stand beside the elapsed time
            found = list(filter(_rises, found)) or [c for c in found if not c.is_text] or found
        rank = min((column.meaning.rank for column in found), default=0)
        return [column for column in found if column.meaning.rank == rank]

    def one(self, quantity: str, side: str | None = None) -> Column | None:
        """Return the surest column for a foot, or None. Several that differ are refused."""
        return self.only(self.best(quantity, side), " ".join(filter(None, [side, quantity])))

    def only(self, columns: Sequence[Column], what: str) -> Column | None:
        for other in columns[1:]:
            is_same = np.array_equal(columns[0].values, other.values, equal_nan=True)
            if not is_same or (other.words and columns[0].cells() != other.cells()):
                raise self.refusal(f"has several columns for {what.replace('_', ' ')}: {listed(columns)}")
        return columns[0] if columns else None

    def in_seconds(self, column: Column, unit: str | None = None) -> Column:
        """Return a column of samples, microseconds or minutes in seconds, and any other as it is."""
        unit, rate_hz = column.meaning.unit or unit, self.mapping.rate_hz
        if column.meaning.quantity not in (*TIMES, *INTERVALS, "foot"):
            return column
        if unit == "samples" and rate_hz:
            given_in, values = f"samples at {rate_hz:g} Hz", column.values / rate_hz
        elif unit in SECONDS_IN:
            given_in, values = SECONDS_IN[unit][0], column.values * SECONDS_IN[unit][1]
        else:
            return column
        return replace(column, values=values, meaning=replace(column.meaning, unit="s"), given_in=given_in)

    def measured_rows(
        self, columns: Sequence[Column], what: str, rows: np.ndarray | None = None
    ) -> np.ndarray:
        """Return the rows that are not markers, such as START. Any other text in `columns` is refused."""
        rows = np.arange(len(self.lines), dtype=np.int32) if rows is None else rows
        if worded := [c.is_word[rows] for c in self.columns if c.is_word is not None]:
            numbers, words = np.zeros((2, len(rows)), np.int16)
            for column in columns:
                numbers += ~np.isnan(column.at(rows))
                words += 0 if column.is_word is None else column.is_word[rows]
            is_above = np.logical_and.accumulate((words > 0) | (numbers == 0))
            has_blank = numbers + words < len(columns)
            is_marker = (numbers == 0) & (has_blank | (is_above & self.has_header))
            # Above the numbers there may also be rows such as `Trial,1`.
            for row in np.flatnonzero(is_above & has_blank & (numbers > 0) & self.has_header).tolist():
                cells = [column.cells(rows[row : row + 1])[0] for column in columns if column.words]
                is_marker[row] = not any(re.search(r"[\d#]", c) for c in cells if not is_number(c))
            # An id alone does not make a marker of a row whose cells are empty.
            is_marker &= np.any(worded, axis=0) & ((words > 0) | is_above)
            self.leave_out(rows[is_marker])
            if len(wrong := rows[~is_marker & (words > 0)][:1]):
                column = next(c for c in columns if c.is_word is not None and c.is_word[wrong[0]])
                remedy = (
                    f"Write a plain number, leave the cell empty, or remove the row if it is not a {what}."
                )
                cause = f"{column} holds {quoted(column.cells(wrong)[0])}, which is not a number"
                raise self.fault(cause, wrong[0], remedy)
            rows = rows[~is_marker]
        if not len(rows):
            raise self.refusal(f"has no numbers in {listed(columns)}")
        return rows

    def use(self, column: Column, meaning: str | None = None, unit: str | None = None) -> None:
        if column.meaning.unit == "samples":
            raise self.needs_rate(f"{column} counts samples")
        self.uses[column.place] = column, meaning or column.meaning.name, column.given_in or unit

    def leave_out(self, rows: np.ndarray) -> None:
        if len(rows):
            lines = ", ".join(map(str, self.lines[rows[:MOST_LINES]]))
            more = f" and {len(rows) - MOST_LINES:,} more" if len(rows) > MOST_LINES else ""
            self.notes.append(f"Rows that hold no measurement are ignored: line {lines}{more}.")

    def account(self, layout: str) -> tuple[list[str], Reading]:
        """Return the notes on the table and how it was understood, once all that is needed has been read."""
        converted: dict[str, list[str]] = {}
        for column, meaning, _ in self.uses.values():
            if column.given_in:
                converted.setdefault(column.given_in, []).append(meaning.replace("_", " "))
        notes = [
            f"Converted from {unit} to seconds: {', '.join(names)}." for unit, names in converted.items()
        ]
        if ignored := [column for column in self._shown() if column.place not in self.uses]:
            notes.append(f"These columns are ignored: {listed(ignored)}.")
        origin = self.vocabulary.users and self.mapping.origin
        entries = [column.entry if column.source == origin else None for column in self._shown()]
        words = sorted({entry for source, entry in self.words if entry and source == origin} - {*entries})
        if self.mapping.lenient and (any(entries) or words):
            notes.append(f"The columns are named by {origin}.")
        uses = []
        for column, entry in zip(self._shown(), entries, strict=True):
            _, read_as, unit = self.uses.get(column.place, (column, None, None))
            uses.append(ColumnUse(column.name, read_as, unit, entry))
        sources = {column.source for column, *_ in self.uses.values()} | {source for source, _ in self.words}
        profile = " + ".join(one.origin for one in self.vocabulary.mappings if one.origin in sources)
        rate_hz = self.mapping.rate_hz if any(unit.startswith("samples") for unit in converted) else None
        reading = Reading(layout, tuple(uses), rate_hz, mapped_words=tuple(words), profile=profile or None)
        return list(dict.fromkeys([*self.notes, *notes])), reading

    def check_mapping(self, of_one_foot: bool = True) -> None:
        """Refuse a mapping that names what the table lacks. That of one foot may name the other's columns."""
        if unfit := self.vocabulary.unfit:
            advice = (
                f"That needs the cells {', '.join(map(quoted, unfit.identify))}, and none of its `unless`."
            )
            raise self.refusal(f"does not fit the profile {quoted(unfit.origin)}", advice)
        mapping = self.mapping
        found = {column.entry for column in self.columns if column.source == mapping.origin}
        if mapping.lenient or not (missing := [entry for entry in mapping.entries if entry[0] not in found]):
            return
        labels = (c for c in self.columns if c.words or c.meaning.quantity in ("side", "event"))
        words = {
            entry[0] for column in labels for cell in set(column.cells()) if (entry := mapping.find(cell))
        }
        sides = {column.meaning.side for column in self.columns} - {None}
        for name, meaning in missing:
            is_other_foot = of_one_foot and found and sides and meaning.side and meaning.side not in sides
            if not (name in words or meaning.quantity == "ignore" or is_other_foot):
                near = suggestion(name, [column.label for column in self.columns])
                cause = f"has no column for {quoted(name)}, which {mapping.origin} names"
                raise self.refusal(cause, near if near.startswith("Did") else SYNTAX)

    def fault(self, cause: str, row: int, remedy: str) -> DataError:
        return DataError(cause, file=self.name, line=int(self.lines[row]), remedy=remedy)

    def refusal(self, cause: str, advice: str = SYNTAX) -> NeedsMapping:
        """Return the error for columns that the user has to name."""
        line = self.header_line or (None if self.has_header else int(self.lines[0]))
        return NeedsMapping(cause, file=self.name, line=line, remedy=f"{self.listing()}\n{advice}")

    def needs_rate(self, cause: str, otherwise: str = "") -> DataError:
        remedy = f"Give the number of samples a second in place of RATE: {OPTION} rate=RATE{otherwise}"
        line = self.header_line or int(self.lines[0])
        return NeedsMapping(f"{cause}, and no rate is given", file=self.name, line=line, remedy=remedy)

    def listing(self) -> str:
        """Return a line for each column, with its first values."""
        shown = self.found_columns()
        width = max((len(quoted(one.key)) for one in shown[:MOST_LISTED]), default=0)
        lines = [
            f"  {quoted(one.key):{width}}  {' | '.join(cell[:20] for cell in one.words or one.examples)}"
            for one in shown[:MOST_LISTED]
        ]
        return "\n".join(
            [LISTED, *lines, *[f"  and {len(shown) - len(lines)} more"] * (len(shown) > len(lines))]
        )

    def found_columns(self) -> list[FoundColumn]:
        return [self._found(column) for column in self._shown()]

    def _found(self, column: Column) -> FoundColumn:
        cells, meaning = [cell for cell in column.cells(slice(LOOKED_AT)) if cell], column.meaning
        words = tuple(dict.fromkeys(cells)) if column.is_text else ()
        is_sure = {
            "side": column.is_text,
            "event": column.is_text,
            "subject": len(set(cells)) <= len(cells) / 2,
            "force": meaning.side and not meaning.part,
            "sensor": meaning.side and (meaning.part or "").isdecimal(),
            "stride": name_key(column.label) != "stride",  # which may be a length
            "foot": False,
        }.get(meaning.quantity, meaning.name in TARGETS)
        guess = meaning.name if column.entry or is_sure else None
        unit = {"share": "pct"}.get(meaning.unit or "", meaning.unit) if guess else None
        unit = (
            unit if not column.given_in else {"mic": "us", "min": "min"}.get(column.given_in[:3], "samples")
        )
        few = words if len(words) <= MOST_WORDS else ()
        first = (
            cells if len(set(cells[:EXAMPLES])) > 1 else list(dict.fromkeys(cells))
        )  # force begins at rest
        return FoundColumn(column.name, self.key(column), tuple(first[:EXAMPLES]), guess, unit, few)

    def key(self, column: Column) -> str:
        """Return what names a column in a mapping."""
        is_alone = sum(other.label.casefold() == column.label.casefold() for other in self.columns) == 1
        is_plain = column.label and "*" not in column.label and not column.label.removeprefix("#").isdecimal()
        return column.label if is_plain and is_alone else f"#{column.place + 1}"

    def _shown(self) -> list[Column]:
        return [c for c in self.columns if c.place >= 0 and (c.label or not c.empty)]


def _rises(column: Column) -> bool:
    """Return whether a column may be a clock. Every other row is compared, since two feet may share it."""
    values = column.values[:4000:2]
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.count_nonzero(steps) > 1 and np.mean(steps[steps != 0] < 0) < 0.3)
