"""Find the column that names the people in a table, and each person's rows."""

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.formats.limits import MAX_PEOPLE
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, is_label, is_text
from neurogait.formats.tables.headings import is_vague, subject_rank
from neurogait.formats.tables.parsing import ParsedTable

SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "median", "std"}


def rows_by_person(
    table: ParsedTable, column: Column | None, each: str = "stride"
) -> dict[str | None, np.ndarray]:
    """Return each person's rows, in order of first appearance."""
    if column is None:
        return {None: np.arange(len(table.lines))}
    rows: dict[str, list[int]] = {}
    for row, subject in enumerate(names_in(column)):
        rows.setdefault(subject, []).append(row)
    what = describe(column.label, table.columns.index(column))
    if "" in rows:
        line, remedy = int(table.lines[rows[""][0]]), "Name the person on every row."
        raise DataError(
            f"{what} does not say whose {each} this is", file=table.name, line=line, remedy=remedy
        )
    for subject, own in rows.items():
        if len(own) == 1 and subject.lower().rstrip(":") in SUMMARIES:
            cause, line = f"the row {quoted(subject)} is a summary, not a {each}", int(table.lines[own[0]])
            raise DataError(cause, file=table.name, line=line, remedy="Remove the row.")
    if len(rows) > MAX_PEOPLE:
        cause = f"{what} names more than the limit of {MAX_PEOPLE:,} people"
        raise DataError(
            cause, file=table.name, remedy="Split the file, or rename a column that is not people."
        )
    return {subject: np.array(own) for subject, own in rows.items()}


def subject_column(table: ParsedTable) -> Column | None:
    """Return the column that a header gives to people."""
    ranked = [(rank, c) for c in table.columns if (rank := subject_rank(c.label)) is not None and not c.empty]
    for rank, column in sorted(ranked, key=lambda pair: pair[0]):
        if not is_vague(rank) or len(set(names_in(column))) <= len(table.lines) / 2:
            return column
    return None


def names_in(column: Column) -> list[str]:
    if column.texts is not None:
        return list(column.texts)
    return ["" if np.isnan(value) else f"{value:.15g}" for value in column.values]


def restarts(elapsed: np.ndarray) -> np.ndarray:
    """Return the rows at which the clock falls back and then runs on from there."""
    falls = np.flatnonzero((elapsed[1:-1] < elapsed[:-2]) & np.isfinite(elapsed[:-2])) + 1
    return falls[(elapsed[falls] < elapsed[falls + 1]) & (elapsed[falls + 1] < elapsed[falls - 1])]


def unnamed_subject(
    table: ParsedTable, elapsed: np.ndarray, others: list[Column], front: list[Column]
) -> Column | None:
    """Return the column that changes just where the clock starts again, or None."""
    starts = restarts(elapsed)
    doubtful = False
    for column in filter(is_label, others):
        leads = column in front and is_text(column)
        if column.empty or not (leads or len(starts) or column in front):
            continue
        names = np.array(names_in(column), dtype=object)
        changes = np.flatnonzero(names[1:] != names[:-1]) + 1
        if np.array_equal(changes, starts) and (leads or len(starts)) and len(set(names)) > len(starts):
            return column
        doubtful |= 1 < len(set(names)) <= len(names) / 10 and (leads or len(changes) <= len(names) / 10)
    if doubtful:
        cause = "has no header, and a column that may or may not tell several people apart"
        raise DataError(cause, file=table.name, remedy="Add a header, and call the people's column subject.")
    return None
