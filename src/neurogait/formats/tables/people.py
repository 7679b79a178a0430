"""Split a table's rows by person, and each person's by pass."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.feet.clock import restart_rows
from neurogait.data.feet.steps import IN_ORDER, PassKey
from neurogait.formats.headings import words
from neurogait.formats.limits import MAX_PEOPLE
from neurogait.formats.mapping import option
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.table import NeedsMapping, Table

SUMMARY = re.compile(
    r"(?i)((grand )?totals?|sum|mean|average|avg|median|std( dev)?|sd|cv%?|(min|max)(imum)?)[:.]*"
)
SHORTEST_TURN_S = 10  # at the equipment; a label that changes more often counts steps or passes
PEOPLE = re.compile(r"(?i)(?<![a-z])(mrn|nhs|pseudonym)(?![a-z])")
READINGS = re.compile(r"(?i)(?<![a-z])(time(stamp)?|min(ute)?s?|battery|temperature|speed)(?![a-z])")
FEWEST_ROWS = 2  # in the mean pass; a column that changes more often names something else
FEWEST_IF_LABELS_RECUR = 4


@dataclass(frozen=True, eq=False)
class Person:
    """The rows of one person in a table. `name` is None if the table names nobody."""

    name: str | None
    rows: np.ndarray
    notes: tuple[str, ...] = ()


def people_in(table: Table, rows: np.ndarray, each: str) -> list[Person]:
    """Return whose the rows are, in order of first appearance. Case and spaces do not tell people apart."""
    if not len(rows):
        raise table.refusal(f"has no {each} of either foot")
    found = sorted(table.all("subject"), key=lambda c: (c.meaning.rank, len(words(c.label)) == 1))
    if not (column := next((c for c in found if not c.empty and _names_people(table, c)), None)):
        return [Person(None, rows)]
    table.use(column)
    codes, names = pd.factorize(np.array(column.cells(rows), dtype=object))
    spellings: dict[str, list[str]] = {}
    for code, (name, count) in enumerate(zip(names, np.bincount(codes), strict=True)):
        if not name:
            cause = f"{column} does not say whose {each} this is"
            raise table.fault(cause, rows[codes == code][0], "Name the person on every row.")
        if count == 1 and SUMMARY.fullmatch(name):
            cause = f"the row {quoted(name)} is a summary, not a {each}"
            raise table.fault(cause, rows[codes == code][0], "Remove the row.")
        spellings.setdefault(person_key(name), []).append(name)
    if len(spellings) > MAX_PEOPLE:
        cause = f"{column} names more than the limit of {MAX_PEOPLE:,} people"
        raise DataError(
            cause, file=table.name, remedy="Split the file, or rename a column that is not people."
        )
    owners = pd.factorize(np.array(list(map(person_key, names)), dtype=object))[0][codes]
    parts = np.split(rows[np.argsort(owners, kind="stable")], np.bincount(owners).cumsum()[:-1])
    note = "{} differ only in case or spaces, and are read as one person."
    return [
        Person(own[0], part, (note.format(" and ".join(map(quoted, own))),) * (len(own) > 1))
        for own, part in zip(spellings.values(), parts, strict=True)
    ]


def require_one_person(table: Table, person: Person, seconds: float, restart: int | None) -> None:
    """Refuse rows that name nobody and may be of several people, unless the user says that they are not.

    They last about `seconds`, and `restart` is the first row at which their clock starts again.
    """
    if person.name or table.mapping.one_person:
        return
    for column in table.columns if table.has_header else ():
        is_free = column.meaning.quantity in ("", "subject", "event") and not column.entry
        if (
            is_free
            and column.place not in table.uses
            and len(starts := _changes(column, person.rows, seconds))
        ):
            as_subject, as_pass = (option([(table.key(column), ours)]) for ours in ("subject", "pass"))
            raise NeedsMapping(
                f"{column} changes its value here, so it may tell several people apart",
                file=table.name,
                line=int(table.lines[person.rows[starts[0]]]),
                remedy=f"If it does, give {as_subject}, or call the column subject. If all rows are one "
                f"person's, map it to pass or to ignore: {as_pass}",
            )
    if restart is not None:
        remedy = (
            "Name the person on every row, in a column called subject. If each file is one person's, give "
            "--columns people=1 instead, or --join if all the files are one walk."
        )
        cause = "the time starts again, and nothing says whether the same person walks on"
        raise table.fault(cause, restart, remedy)


def pass_labels(table: Table, rows: np.ndarray, fewest: float = FEWEST_ROWS) -> np.ndarray:
    """Return each row's label in the columns that name passes, or "". An empty cell repeats the one above."""
    labels = np.broadcast_to(np.array(""), len(rows))
    for column in table.best("pass"):
        own = np.array(column.cells(rows), dtype=object)
        own = own[np.maximum.accumulate(np.where(own != "", np.arange(len(rows)), 0))]
        runs = 1 + np.count_nonzero(own[1:] != own[:-1])
        least = fewest if runs == len(set(own)) else max(fewest, FEWEST_IF_LABELS_RECUR)
        if 1 < runs <= len(rows) / least:
            table.use(column)
            labels = labels.astype(object) + "\n" + own
    return labels


def passes_of(
    table: Table, person: Person, time: np.ndarray, series: np.ndarray
) -> dict[PassKey, np.ndarray]:
    """Return the rows of each of a person's passes. One begins where a label changes or time starts again.

    `time` and `series` have a value for each of the person's rows. A series is a kind of row that comes once
    in a stride. Those that stand one below the other, as all left feet above all right, are each split alone.
    """
    count = len(series)
    last = np.array([np.flatnonzero(series == kind).max(initial=0) for kind in range(series.max() + 1)])
    ends = np.flatnonzero(np.maximum.accumulate(last[series]) == np.arange(count)) + 1
    blocks, restarts = [], []
    for block in np.split(np.arange(count), ends[(ends > 2) & (ends < count - 2)]):
        labels, seen, passes = pass_labels(table, person.rows[block]), Counter[str](), {}
        for run in np.split(np.arange(len(block)), np.flatnonzero(labels[1:] != labels[:-1]) + 1):
            own, label = block[run], str(labels[run[0]])
            for part in np.split(own, restart_rows(time[own], series[own])):
                passes[label, seen[label]] = part
                seen[label] += 1
        blocks.append(passes)
        # A pass with a label of its own may have a clock of its own.
        for (_, before), ((_, earlier), own) in pairwise(passes.items()):
            if earlier and np.fmin.reduce(time[own]) < np.fmax.reduce(time[before]):
                restarts.append(int(person.rows[own[0]]))
    require_one_person(table, person, count / len(np.unique(series)), next(iter(restarts), None))
    keys = dict.fromkeys(key for passes in blocks for key in passes)
    if any(len(passes) < len(keys) for passes in blocks) and any(earlier for _, earlier in keys):
        cause = f"has {' and '.join(str(len(passes)) for passes in blocks)} passes in its blocks of rows"
        raise DataError(cause, file=table.name, remedy=IN_ORDER)
    return {key: person.rows[np.concatenate([own[key] for own in blocks if key in own])] for key in keys}


def _names_people(table: Table, column: Column) -> bool:
    """Return whether a column is the people's. A vague one, such as `id`, may count rows or name events."""
    if column.entry or re.search(r"(?i)subj|partic|patient|person", column.label):
        return True
    if column.place in table.uses:
        return table.uses[column.place][1] == "subject"
    names = column.cells()
    changes = sum(a != b for a, b in pairwise(names))
    counts = len(set(names)) > 10 and all(name.isdecimal() for name in names) and changes > len(names) / 5
    return len(set(names)) <= len(names) / 2 and not counts


def _changes(column: Column, rows: np.ndarray, seconds: float) -> np.ndarray:
    """Return the rows at which a column of names or whole numbers may pass from one person to the next."""
    if not column.words and (column.values[rows[:1000]] % 1 > 0).any():
        return rows[:0]
    cells = pd.Series(column.cells(rows)).replace("", None) if column.words else pd.Series(column.at(rows))
    filled = cells.ffill().to_numpy()  # a merged cell is saved on its first row alone
    starts = np.flatnonzero(filled[1:] != filled[:-1]) + 1
    if pd.isna(filled[0]) or not (column.words or (filled == filled.round()).all()):
        return starts[:0]
    if PEOPLE.search(column.label):
        return starts
    if READINGS.search(column.label) or not 0 < len(starts) < seconds / SHORTEST_TURN_S:
        return starts[:0]
    blocks, names = np.diff(starts, prepend=0, append=len(cells)), {filled[0], *filled[starts]}
    if cells.notna().all() and len(names) == len(blocks):
        return starts
    is_remark_or_flag = blocks.min() * seconds / len(cells) < SHORTEST_TURN_S or names == {0, 1}
    return starts[:0] if is_remark_or_flag else starts
