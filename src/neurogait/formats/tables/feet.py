"""Tell which rows of a table are which foot's, and make a walk or a lone foot of what was read."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.headings import side_of, words
from neurogait.formats.mapping import OPTION
from neurogait.formats.pairs import Foot, OneFoot, side_in_name, walks_of_feet
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.people import SUMMARY
from neurogait.formats.tables.table import SYNTAX, NeedsMapping, Table


def sides_of_rows(table: Table) -> np.ndarray | None:
    """Return "left", "right" or "" for each row, or None if no column gives the foot."""
    if (column := table.one("side")) is None:
        return None
    table.use(column)
    cells, known = column.cells(), {}
    for cell in set(cells):
        sense = table.vocabulary.sense(cell)
        if sense and sense.entry and sense.meaning.quantity == "foot":
            table.words.add((sense.source.origin, sense.entry))
            known[cell] = sense.meaning.side
        else:
            known[cell] = side_of(cell) or ""
    return np.array([known[cell] for cell in cells], dtype=object)


def rows_by_foot(table: Table, columns: Sequence[Column], what: str) -> dict[str | None, np.ndarray]:
    """Return each foot's rows of some columns that serve both, the time first. None stands for no foot."""
    if (sides := sides_of_rows(table)) is None:
        return {None: table.measured_rows(columns, what)}
    # A marker, such as START, may have a time, and has no other measurement.
    is_measured = np.any([~np.isnan(column.values) for column in columns[1:] or columns], axis=0)
    refuse_sideless(table, np.flatnonzero(is_measured & (sides == "")), table.one("side"))
    table.leave_out(np.flatnonzero(sides == ""))
    rows = table.measured_rows(columns, what, np.flatnonzero(sides != ""))
    return {side: rows[sides[rows] == side] for side in SIDES if side in sides[rows]}


def refuse_sideless(table: Table, rows: np.ndarray, column: Column | None) -> None:
    """Refuse rows that name no foot, unless they are statistics or a mapping says to ignore their word."""
    for row in rows.reshape(-1, 1):
        cells = [other.cells(row)[0] for other in table.columns if other.words]
        senses = filter(None, map(table.vocabulary.sense, cells))
        if not any(map(SUMMARY.fullmatch, cells)) and not any(s.meaning.quantity == "ignore" for s in senses):
            assert column
            cause = (
                f"{column} holds {quoted(column.cells(row)[0])}, which is neither the left foot nor the right"
            )
            syntax = f'Say what its words mean, with {OPTION} "WORD=left,WORD=right,WORD=ignore".'
            line, remedy = int(table.lines[row[0]]), f"{table.listing()}\n{syntax}"
            raise NeedsMapping(cause, file=table.name, line=line, remedy=remedy)


def walks_of(
    table: Table, layout: str, sides: Sequence[str | None], read: Callable[[str | None, str], list[Foot]]
) -> list[Walk]:
    """Return each person's walk. `read` gives their foot, from one of the table's `sides` and its name.

    Raises:
        OneFoot: If the table has only one.
    """

    def finished(feet: list[Foot]) -> list[Foot]:
        notes, reading = table.account(layout)
        return [replace(foot, notes=(*foot.notes, *notes), reading=reading) for foot in feet]

    if len(sides) == 2:
        lefts, rights = read("left", "left"), read("right", "right")
        return walks_of_feet(finished(lefts), rights, table.name)
    side = sides[0] or _side_from_titles(table)
    feet = finished(read(sides[0], side or "left"))  # a fault is reported even if the other foot never comes
    may_have_both = len(table.uses) > 2 or any(
        c.place not in table.uses and not c.empty for c in table.columns
    )
    more = f"\n{table.listing()}\nIf it holds both feet: {SYNTAX}" * may_have_both

    def as_side(wanted: str) -> list[Foot]:
        return feet if wanted == (side or "left") else finished(read(sides[0], wanted))

    raise OneFoot(table.name, side, as_side, more, table.sheet)


def _side_from_titles(table: Table) -> str | None:
    """Return the foot in the sheet's title, or else in the file's name, or else in the title rows.

    A mere letter in the file's name comes last, since it may be an initial.
    """
    if table.sheet and (side := side_in_name(table.sheet)[0]):
        return side
    named = side_in_name(table.name)[0]
    if named and named in table.name.lower():
        return named
    short = [parts for cell in table.title if 0 < len(parts := words(cell)) <= 3 and ":" not in cell]
    titled = {side for parts in short for side in SIDES if side in parts or parts[-1] == side[0]}
    return titled.pop() if len(titled) == 1 else named
