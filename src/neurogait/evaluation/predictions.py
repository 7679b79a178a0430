"""Out-of-fold predictions, and their file `predictions.csv`.

The train stage imports this module, so an edit here retrains. Scores belong elsewhere.
"""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from neurogait.core.files import spreadsheet_text, write_text
from neurogait.training.plan import Plan

PARTS_FILE = "parts.json"  # in the model's folder: `person_scores` of each part of a mean, on its own


@dataclass(frozen=True)
class Predictions:
    """The answer for each person who takes part, in each repeat, from a model that never saw them.

    Attributes:
        subjects: The people's ids.
        classes: The task's classes or, for a severity, the diagnoses that take part.
        y: Each person's position in `classes`.
        fold: The fold that held each person out, in the shape (repeats, people).
        answers: The probability of each class, or one estimate, in the shape (repeats, people, outputs).
        ratings: Each person's true severity, or None if the answers are probabilities.
    """

    subjects: Sequence[str]
    classes: Sequence[str]
    y: np.ndarray
    fold: np.ndarray
    answers: np.ndarray
    ratings: np.ndarray | None = None

    @classmethod
    def from_plan(cls, subjects: Sequence[str], plan: Plan, held_out: Mapping[str, np.ndarray]) -> Self:
        """Collect the answers for each outer split's test people. `subjects` are the whole cohort's ids."""
        outer = [split for split in plan.splits if len(split.test)]
        fold = np.full((outer[-1].repeat + 1, len(plan.y)), -1)
        answers = np.zeros((*fold.shape, plan.task.n_outputs))
        for split in outer:
            fold[split.repeat, split.test] = split.fold
            answers[split.repeat, split.test] = held_out[split.name]
        people = np.flatnonzero(plan.y >= 0).tolist()
        ids, ratings = [subjects[i] for i in people], None if plan.severity is None else plan.severity[people]
        return cls(ids, plan.classes, plan.y[people], fold[:, people], answers[:, people], ratings)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote. Subjects come back as the file spells them: see `spreadsheet_text`."""
        with path.open(encoding="utf-8", newline="") as stream:
            header, *rows = csv.reader(stream)
        table = np.array(rows, dtype=object).reshape(int(rows[-1][1]) + 1, -1, len(header))
        cells = {name: table[..., i] for i, name in enumerate(header)}
        if "predicted" in cells:
            labels, outputs, ratings = cells["diagnosis"][0], ["predicted"], cells["true"][0].astype(float)
            classes = sorted(set(labels), key=str.casefold)
        else:
            labels, outputs, ratings = cells["true"][0], [name for name in header if name[:2] == "p_"], None
            classes = [name.removeprefix("p_") for name in outputs]
        as_written = [spreadsheet_text(name) for name in classes]
        y = np.array([as_written.index(name) for name in labels])
        answers = np.stack([cells[name].astype(float) for name in outputs], axis=-1)
        return cls(cells["subject"][0].tolist(), classes, y, cells["fold"].astype(int), answers, ratings)

    def save(self, path: Path) -> None:
        """Write a row for each repeat and person."""
        if self.ratings is None:
            columns = {"true": self.labels}
            columns |= {f"p_{name}": self.answers[..., k] for k, name in enumerate(self.classes)}
        else:
            columns = {"diagnosis": self.labels, "true": self.ratings, "predicted": self.answers[..., 0]}
        text = io.StringIO()
        # The writer would leave a carriage return unquoted, and the reader would end the row there.
        returns = any("\r" in name for name in self.subjects)
        table = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL if returns else csv.QUOTE_MINIMAL)
        table.writerow(["subject", "repeat", "fold", *columns])
        filled = [np.broadcast_to(column, self.fold.shape) for column in columns.values()]
        for (repeat, i), number in np.ndenumerate(self.fold):
            values = [column[repeat, i] for column in filled]
            cells = [spreadsheet_text(one) if isinstance(one, str) else f"{one:.8f}" for one in values]
            table.writerow([spreadsheet_text(self.subjects[i]), repeat, number, *cells])
        write_text(path, text.getvalue())

    @property
    def repeats(self) -> int:
        return len(self.answers)

    @property
    def labels(self) -> np.ndarray:
        """The name of each person's class."""
        return np.array(self.classes)[self.y]

    @property
    def person_scores(self) -> np.ndarray:
        """Each person's share of right calls over the repeats or, for a severity, mean absolute error."""
        if self.ratings is None:
            return np.asarray((self.answers.argmax(axis=-1) == self.y).mean(axis=0))
        return np.asarray(np.abs(self.answers[..., 0] - self.ratings).mean(axis=0))

    @property
    def strata(self) -> np.ndarray:
        """The groups that count equally in the headline score: the classes, or one for a severity."""
        return self.y if self.ratings is None else np.zeros_like(self.y)
