"""Each person's score in each run, and the differences between runs that those give.

They are kept in `people.csv`, so that a new reference can be compared with runs whose workspace is gone.
"""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.files import write_text
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.schema import Estimate
from neurogait.papers.leaderboard.benchmarks import benchmark_for
from neurogait.papers.leaderboard.results import DIGITS, Row, Run, paired_metric

COLUMNS = ["experiment", "dataset", "task", "subject", "label", "severity", "score"]


class Person(NamedTuple):
    """A person with what was true of them in a run. Two runs are paired only if all of this agrees."""

    subject: str
    label: str
    severity: float | None = None


# The share of repeats that are right, or the error of a severity. So two runs need not have as many repeats.
Scores = dict[Person, float]


def with_differences(rows: Sequence[Row], scores: Mapping[Run, Scores]) -> list[Row]:
    """Return the rows, with a fresh paired difference for each run that has its reference's people."""
    last_rows, new = {row.run: row for row in rows}, {}
    for run, own in scores.items():
        other = (benchmark_for(run[1]).reference, *run[1:])
        if run in last_rows and run != other and own.keys() == scores.get(other, {}).keys():
            found = _difference(own, scores[other])
            value, low, high = (round(end, DIGITS) for end in (found.value, found.low, found.high))
            metric = paired_metric(run[1])
            new[run] = Row(*run, "subject", metric, value, low, high, *last_rows[run][-2:])
    kept = [row for row in rows if not (row.run in new and row.metric == new[row.run].metric)]
    return sorted([*kept, *new.values()], key=lambda row: row.run)


def _difference(own: Scores, other: Scores) -> Estimate:
    gaps = np.array([score - other[person] for person, score in own.items()])
    _, y = np.unique([person.label if person.severity is None else "" for person in own], return_inverse=True)
    return estimate(gaps, y)


def read(path: Path) -> dict[Run, Scores]:
    """Return the scores in a `people.csv`, or raise a DataError that names the bad line."""
    scores: dict[Run, Scores] = {}
    with path.open(encoding="utf-8-sig", newline="") as stream:
        lines = csv.reader(stream)
        if next(lines, None) != COLUMNS:
            raise DataError(f"must have the columns {','.join(COLUMNS)}", file=path, line=1)
        try:
            for experiment, dataset, task, subject, label, severity, score in filter(None, lines):
                person = Person(subject, label, float(severity) if severity else None)
                scores.setdefault((experiment, dataset, task), {})[person] = float(score)
        except ValueError as error:
            raise DataError(f"is not a person's score: {error}", file=path, line=lines.line_num) from None
    return scores


def write(path: Path, scores: Mapping[Run, Scores]) -> None:
    lines = [(*run, *person, score) for run in sorted(scores) for person, score in scores[run].items()]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *lines])
    write_text(path, text.getvalue())
