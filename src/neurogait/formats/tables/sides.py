"""Tell which rows of a table belong to which foot, and make a walk or a lone foot of what was read."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.feet.pairs import Foot, OneFoot, side_in_name, walk_of_feet
from neurogait.formats.mapping import option
from neurogait.formats.tables.advice import ONLY_A_GUESS, remedy_for
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, listed
from neurogait.formats.tables.guesses import left_first
from neurogait.formats.tables.headings import side_of, words
from neurogait.formats.tables.people import is_summary
from neurogait.formats.tables.selection import Selection

ReadFoot = Callable[[str], list[Foot]]  # from a side to that foot of each person


def side_column(selection: Selection) -> tuple[Column, np.ndarray] | None:
    """Return the column that gives each row's foot, with "left", "right" or "" for each row, or None."""
    if (column := selection.one("side")) is None:
        return None
    cells, known = column.cells(), {}
    for cell in set(cells):
        entry = selection.table.mapping.find(cell)
        if entry and entry[1].quantity == "foot":
            selection.entries.add(entry[0])
            known[cell] = entry[1].side
        else:
            known[cell] = side_of(cell) or ""
    return column, np.array([known[cell] for cell in cells], dtype=object)


def rows_of_each_foot(
    selection: Selection, columns: dict[str | None, list[Column]], what: str
) -> dict[str | None, np.ndarray]:
    """Return the rows of each foot that the table has, from each foot's columns or those of either (None)."""
    used = list(dict.fromkeys(column for own in columns.values() for column in own))
    if None not in columns or not (found := side_column(selection)):
        return dict.fromkeys(columns, selection.numeric_rows(used, what))
    column, sides = found
    selection.use(column, "side")
    # A marker, such as START, may have a time, and has no other measurement.
    measured = np.any([~np.isnan(one.values) for one in used[1:] or used], axis=0)
    sideless = np.flatnonzero(measured & (sides == ""))
    labels = [one.cells(sideless) for one in selection.table.columns if one.words]
    is_total = [any(map(is_summary, cells)) for cells in zip(*labels, strict=True)] or [False] * len(sideless)
    refuse_other_sides(selection, column, sideless[~np.array(is_total, bool)])
    selection.leave_out(np.flatnonzero(sides == ""))
    rows = selection.numeric_rows(used, what, np.flatnonzero(sides != ""))
    return {side: rows[sides[rows] == side] for side in SIDES if side in sides[rows]}


def refuse_other_sides(selection: Selection, column: Column, rows: np.ndarray) -> None:
    """Refuse rows that hold a measurement, but say of neither foot that it is theirs."""
    if len(rows):
        table, cells = selection.table, list(dict.fromkeys(column.cells(rows)))
        pairs = zip(left_first(filter(None, cells)), SIDES, strict=False)
        remedy = "Write left or right, or remove the row."
        if any(cells):
            remedy += f" Or say which foot a word means. {ONLY_A_GUESS}\n  {option(pairs)}"
        cause = f"{describe(column)} holds {quoted(cells[0])}, which is neither the left foot nor the right"
        raise DataError(cause, file=table.name, line=int(table.lines[rows[0]]), remedy=remedy)


def walks_of(selection: Selection, layout: str, sides: list[str | None], read: ReadFoot) -> list[Walk]:
    """Return each person's walk. `sides` are the table's feet, with None for one that it does not name.

    Raises:
        OneFoot: If it has only one.
    """
    table = selection.table

    def finished(feet: list[Foot]) -> list[Foot]:
        notes, reading = selection.closing_notes(), selection.reading(layout)
        return [replace(foot, notes=(*foot.notes, *notes), reading=reading) for foot in feet]

    if len(sides) < 2:
        side = sides[0] or _side_from_titles(selection)
        feet = finished(read(side or "left"))  # a fault is reported even if the other foot never comes
        unread = [c for c in table.columns if c.place not in selection.uses and not c.empty]
        more = ""
        if unread or len(selection.uses) > 2:
            both = f"Its columns are {listed(c for c in table.columns if not c.empty)}."
            more = f"\n{both} If it holds both feet: {remedy_for(table)}"

        def as_side(wanted: str) -> list[Foot]:
            return feet if wanted == (side or "left") else finished(read(wanted))

        raise OneFoot(table.name, side, as_side, more, table.sheet)
    lefts, rights = read("left"), {person_key(foot.subject or ""): foot for foot in read("right")}
    if lone := {person_key(foot.subject or "") for foot in lefts} ^ rights.keys():
        name = next(
            f.subject or "" for f in (*lefts, *rights.values()) if person_key(f.subject or "") in lone
        )
        raise DataError(f"has only one foot of {quoted(name)}", file=table.name, remedy="Give both feet.")
    return [
        walk_of_feet(foot, rights[person_key(foot.subject or "")], table.name) for foot in finished(lefts)
    ]


def _side_from_titles(selection: Selection) -> str | None:
    """Return the foot in the sheet's title, or else in the file's name, or else in the title rows.

    A mere letter in the file's name comes last, since it may be an initial.
    """
    table = selection.table
    if table.sheet and (side := side_in_name(table.sheet)[0]):
        return side
    named = side_in_name(table.name)[0]
    if named and named in table.name.lower():
        return named
    short = [parts for cell in table.title if 0 < len(parts := words(cell)) <= 3 and ":" not in cell]
    titled = {side for parts in short for side in SIDES if side in parts or parts[-1] == side[0]}
    return titled.pop() if len(titled) == 1 else named
