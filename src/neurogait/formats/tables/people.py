"""Find the column that names the people in a table, and each person's rows."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.formats.limits import MAX_PEOPLE
from neurogait.formats.mapping import option
from neurogait.formats.tables.advice import NeedsMapping, key_of
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, is_label, is_text
from neurogait.formats.tables.headings import is_vague
from neurogait.formats.tables.parsing import ParsedTable
from neurogait.formats.tables.selection import Selection

SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "std"}
SUMMARIES |= {"avg", "sd", "std dev", "cv", "cv%", "min", "minimum", "max", "maximum"}
SHORTEST_TURN_S = 10  # at the equipment; a label that changes more often counts steps or passes
PEOPLE = re.compile(r"(?i)(?<![a-z])(mrn|nhs|pseudonym)(?![a-z])")
READINGS = re.compile(r"(?i)(?<![a-z])(time(stamp)?|min(ute)?s?|battery|temperature|speed)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Person:
    """The rows of one person in a table. `name` is None if the table names nobody."""

    name: str | None
    rows: np.ndarray
    notes: tuple[str, ...] = ()


def people_in(
    selection: Selection, column: Column | None, rows: np.ndarray, each: str = "stride"
) -> list[Person]:
    """Return whose the rows are, in order of first appearance. Case and spaces do not tell people apart."""
    if column is None:
        return [Person(None, rows)]
    selection.use(column, "subject")
    table, what = selection.table, describe(column)
    by_name: dict[str, list[int]] = {}
    for row, name in zip(rows.tolist(), column.cells(rows), strict=True):
        by_name.setdefault(name, []).append(row)
    if "" in by_name:
        line, remedy = int(table.lines[by_name[""][0]]), "Name the person on every row."
        raise DataError(
            f"{what} does not say whose {each} this is", file=table.name, line=line, remedy=remedy
        )
    spellings: dict[str, list[str]] = {}
    for name, own in by_name.items():
        if len(own) == 1 and is_summary(name):
            cause, line = f"the row {quoted(name)} is a summary, not a {each}", int(table.lines[own[0]])
            raise DataError(cause, file=table.name, line=line, remedy="Remove the row.")
        spellings.setdefault(person_key(name), []).append(name)
    if len(spellings) > MAX_PEOPLE:
        cause = f"{what} names more than the limit of {MAX_PEOPLE:,} people"
        raise DataError(
            cause, file=table.name, remedy="Split the file, or rename a column that is not people."
        )
    return [
        Person(names[0], np.sort(np.concatenate([by_name[name] for name in names])), _alike_notes(names))
        for names in spellings.values()
    ]


def require_one_person(selection: Selection, person: Person, seconds: float, restart: int | None) -> None:
    """Refuse rows that name nobody and may be of several people, unless the user says that they are not.

    They last about `seconds`, and `restart` is the first row at which their clock starts again.
    """
    table = selection.table
    if person.name or table.one_person or table.mapping.one_person:
        return
    for column in table.columns if table.has_header else ():
        is_free = not column.meaning or column.meaning.quantity in ("subject", "event")
        if not is_free or column.entry or column.place in selection.uses:
            continue
        if len(starts := _changes_of_person(column.take(person.rows), describe(column), seconds)):
            key = key_of(table, column)
            raise NeedsMapping(
                f"{describe(column)} changes its value here, so it may tell several people apart",
                file=table.name,
                line=int(table.lines[person.rows[starts[0]]]),
                remedy=f"If it does, give {option([(key, 'subject')])}, or call the column subject. If "
                f"all rows are one person's, map it to pass or to ignore: {option([(key, 'pass')])}",
            )
    if restart is not None:
        raise DataError(
            "the time starts again, and nothing says whether the same person walks on",
            file=table.name,
            line=int(table.lines[restart]),
            remedy="Name the person on every row, in a column called subject. If each file is one "
            "person's, give --columns people=1 instead, or --join if all the files are one walk.",
        )


def _changes_of_person(column: Column, heading: str, seconds: float) -> np.ndarray:
    """Return the rows at which a column of names or whole numbers may pass from one person to the next."""
    cells = pd.Series(column.cells()).replace("", None) if column.words else pd.Series(column.values)
    filled = cells.ffill().to_numpy()  # a merged cell is saved on its first row alone
    starts = np.flatnonzero(filled[1:] != filled[:-1]) + 1
    if pd.isna(filled[0]) or not (column.words or (filled == filled.round()).all()):
        return starts[:0]
    if PEOPLE.search(heading):
        return starts
    if READINGS.search(heading) or not 0 < len(starts) < seconds / SHORTEST_TURN_S:
        return starts[:0]
    blocks, names = np.diff(starts, prepend=0, append=len(cells)), {filled[0], *filled[starts]}
    if cells.notna().all() and len(names) == len(blocks):
        return starts
    is_remark_or_flag = blocks.min() * seconds / len(cells) < SHORTEST_TURN_S or names == {0, 1}
    return starts[:0] if is_remark_or_flag else starts


def is_summary(label: str) -> bool:
    """Return whether a row's label marks it as a statistic of the others."""
    return label.lower().rstrip(":.") in SUMMARIES


def _alike_notes(names: list[str]) -> tuple[str, ...]:
    listed = " and ".join(map(quoted, names))
    return (f"{listed} differ only in case or spaces, and are read as one person.",) * (len(names) > 1)


def subject_column(selection: Selection, other_than: Column | None = None) -> Column | None:
    """Return the column that a header gives to people."""
    found = [c for c in selection.all("subject") if not c.empty and c is not other_than]
    for column in sorted(found, key=lambda column: column.meaning.rank if column.meaning else 0):
        vague = column.meaning and is_vague(column.meaning.rank)
        if not vague or _names_few(column.cells()):
            return column
    return None


def _names_few(names: list[str]) -> bool:
    """Return whether a vague column, such as `id`, names people. It may count rows or strides instead."""
    changes = sum(a != b for a, b in pairwise(names))
    counts = len(set(names)) > 10 and all(name.isdecimal() for name in names) and changes > len(names) / 5
    return len(set(names)) <= len(names) / 2 and not counts


def _restarts(elapsed: np.ndarray) -> np.ndarray:
    """Return the rows at which the clock falls back and then runs on from there."""
    falls = np.flatnonzero((elapsed[1:-1] < elapsed[:-2]) & np.isfinite(elapsed[:-2])) + 1
    return falls[(elapsed[falls] < elapsed[falls + 1]) & (elapsed[falls + 1] < elapsed[falls - 1])]


def unnamed_subject(
    table: ParsedTable, elapsed: np.ndarray, others: list[Column], front: list[Column]
) -> Column | None:
    """Return the column that changes just where the clock starts again, or None."""
    starts = _restarts(elapsed)
    doubtful = False
    for column in filter(is_label, others):
        leads = column in front and is_text(column)
        if column.empty or not (leads or len(starts) or column in front):
            continue
        names = np.array(column.cells(), dtype=object)
        changes = np.flatnonzero(names[1:] != names[:-1]) + 1
        if np.array_equal(changes, starts) and (leads or len(starts)) and len(set(names)) > len(starts):
            return column
        doubtful |= 1 < len(set(names)) <= len(names) / 10 and (leads or len(changes) <= len(names) / 10)
    if doubtful:
        cause = "has no header, and a column that may or may not tell several people apart"
        raise DataError(cause, file=table.name, remedy="Add a header, and call the people's column subject.")
    return None
