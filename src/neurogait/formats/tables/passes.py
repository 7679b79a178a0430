"""Find where one pass ends and the next begins among the rows of a table."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from neurogait.core.errors import DataError
from neurogait.formats.feet.restarts import restart_rows
from neurogait.formats.feet.steps import IN_ORDER, PassKey
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.people import Person, people_in, require_one_person
from neurogait.formats.tables.selection import Selection

FEWEST_ROWS = 2  # in the mean pass; a column that changes more often names something else
FEWEST_IF_LABELS_RECUR = 4


def pass_labels(selection: Selection, rows: np.ndarray, fewest: float = FEWEST_ROWS) -> np.ndarray:
    """Return each row's label in the columns that name passes, or "". An empty cell repeats the one above."""
    labels = np.full(len(rows), "", dtype=object)
    for column in selection.best("pass"):
        own = np.array(column.cells(rows), dtype=object)
        own = own[np.maximum.accumulate(np.where(own != "", np.arange(len(rows)), 0))]
        runs = 1 + np.count_nonzero(own[1:] != own[:-1])
        least = fewest if runs == len(set(own)) else max(fewest, FEWEST_IF_LABELS_RECUR)
        if 1 < runs <= len(rows) / least:
            selection.use(column, "pass")
            labels = labels + "\n" + own
    return labels


def passes_of(
    selection: Selection, person: Person, time: np.ndarray, series: np.ndarray | None = None
) -> dict[PassKey, np.ndarray]:
    """Return the rows of each of a person's passes. One begins where a label changes or time starts again.

    `time` and `series` have a value for every row of the table. A series is a kind of row that comes once in
    a stride. Those that stand one below the other, as all left feet above all right, are each split alone.
    """
    series = np.zeros(len(time), int) if series is None else series
    blocks = [_split(selection, own, time, series) for own in _blocks(person.rows, series)]
    # A pass with a label of its own may have a clock of its own.
    restarts = (
        int(rows[0])
        for block in blocks
        for (_, before), ((_, earlier), rows) in pairwise(block.items())
        if earlier and np.fmin.reduce(time[rows]) < np.fmax.reduce(time[before])
    )
    strides = len(person.rows) / len(np.unique(series[person.rows]))
    require_one_person(selection, person, strides, next(restarts, None))
    keys = dict.fromkeys(key for block in blocks for key in block)
    if any(len(block) < len(keys) for block in blocks) and any(count for _, count in keys):
        cause = f"has {' and '.join(str(len(block)) for block in blocks)} passes in its blocks of rows"
        raise DataError(cause, file=selection.table.name, remedy=IN_ORDER)
    return {key: np.concatenate([block[key] for block in blocks if key in block]) for key in keys}


def people_with_passes(
    selection: Selection,
    subject: Column | None,
    own: np.ndarray,
    series: list[np.ndarray],
    clock: Column,
    each: str,
) -> list[tuple[Person, dict[PassKey, np.ndarray]]]:
    """Return each person with those of their rows that are one foot's `own`, and these by pass.

    `series` has the rows of each series on the foot's clock. The other foot's help to find the passes.
    """
    kinds, is_own = np.full(len(clock.values), -1), np.zeros(len(clock.values), bool)
    for kind, rows in enumerate(series):
        kinds[rows] = kind
    is_own[own] = True
    found = []
    for person in people_in(selection, subject, np.flatnonzero(kinds >= 0), each):
        passes = passes_of(selection, person, clock.values, kinds)
        if is_own[person.rows].any():
            by_pass = {key: rows[is_own[rows]] for key, rows in passes.items()}
            found.append((replace(person, rows=person.rows[is_own[person.rows]]), by_pass))
    return found


def _blocks(rows: np.ndarray, series: np.ndarray) -> list[np.ndarray]:
    """Return the rows, split wherever no series above occurs again below."""
    kinds = series[rows]
    last = {kind: i for i, kind in enumerate(kinds.tolist())}
    reach = np.maximum.accumulate(np.array([last[kind] for kind in kinds.tolist()], int))
    ends = np.flatnonzero(reach == np.arange(len(rows)))[:-1] + 1
    return np.split(rows, ends[(ends > 2) & (ends < len(rows) - 2)])


def _split(
    selection: Selection, rows: np.ndarray, time: np.ndarray, series: np.ndarray
) -> dict[PassKey, np.ndarray]:
    labels, seen, passes = pass_labels(selection, rows), Counter[str](), {}
    for run in np.split(np.arange(len(rows)), np.flatnonzero(labels[1:] != labels[:-1]) + 1):
        own, label = rows[run], labels[run[0]] if len(run) else ""
        for part in np.split(own, restart_rows(time[own], series[own])):
            passes[label, seen[label]] = part
            seen[label] += 1
    return passes
