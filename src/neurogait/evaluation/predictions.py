"""Out-of-fold predictions, and their file `predictions.csv`.

The train stage imports this module, so an edit here retrains. Scores belong elsewhere.
"""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from neurogait.core.files import spreadsheet_text, write_text
from neurogait.training.plan import Plan
from neurogait.training.splits import Split
from neurogait.training.tasks import Task, TaskKind

PARTS_FILE = "parts.json"  # in the model's folder: `person_scores` of each part of a mean, on its own


class Predictions(ABC):
    """The answer for each person who takes part, in each repeat, from a model that never saw them."""

    subjects: Sequence[str]

    @classmethod
    @abstractmethod
    def from_plan(cls, subjects: Sequence[str], plan: Plan, held_out: Mapping[str, np.ndarray]) -> Self:
        """Collect the answers for each outer split's test people. `subjects` are the whole cohort's ids."""

    @classmethod
    @abstractmethod
    def load(cls, path: Path) -> Self:
        """Read what `save` wrote. Subjects come back as the file spells them: see `spreadsheet_text`."""

    @abstractmethod
    def save(self, path: Path) -> None:
        """Write a row for each repeat and person."""

    @property
    @abstractmethod
    def answers(self) -> np.ndarray:
        """The answers as the task gives them, in the shape (repeats, people, outputs)."""

    @property
    @abstractmethod
    def person_scores(self) -> np.ndarray:
        """What each person adds to the headline score."""

    @property
    def repeats(self) -> int:
        return len(self.answers)


@dataclass(frozen=True)
class OutOfFold(Predictions):
    """Each person's probability of each class, in each repeat."""

    subjects: Sequence[str]
    classes: Sequence[str]
    y: np.ndarray
    fold: np.ndarray  # (repeats, people)
    probabilities: np.ndarray  # (repeats, people, classes)

    @classmethod
    def gather(
        cls,
        subjects: Sequence[str],
        classes: Sequence[str],
        y: np.ndarray,
        splits: Sequence[Split],
        held_out: Mapping[str, np.ndarray],
    ) -> Self:
        """Collect the probabilities of each outer split's test people."""
        outer = [split for split in splits if len(split.test)]
        fold = np.full((outer[-1].repeat + 1, len(y)), -1)
        probabilities = np.zeros((*fold.shape, len(classes)))
        for split in outer:
            fold[split.repeat, split.test] = split.fold
            probabilities[split.repeat, split.test] = held_out[split.name]
        people = np.flatnonzero(y >= 0).tolist()
        return cls(
            [subjects[i] for i in people], classes, y[people], fold[:, people], probabilities[:, people]
        )

    @classmethod
    def from_plan(cls, subjects: Sequence[str], plan: Plan, held_out: Mapping[str, np.ndarray]) -> Self:
        return cls.gather(subjects, plan.classes, plan.y, plan.splits, held_out)

    @classmethod
    def load(cls, path: Path) -> Self:
        cells = _read_table(path)
        classes = [name.removeprefix("p_") for name in cells if name.startswith("p_")]
        as_written = [spreadsheet_text(name) for name in classes]
        return cls(
            cells["subject"][0].tolist(),
            classes,
            np.array([as_written.index(name) for name in cells["true"][0]]),
            cells["fold"].astype(int),
            np.stack([cells[f"p_{name}"].astype(float) for name in classes], axis=-1),
        )

    def save(self, path: Path) -> None:
        columns = {"true": np.array(self.classes)[self.y]}
        columns |= {f"p_{name}": self.probabilities[..., k] for k, name in enumerate(self.classes)}
        _write_table(path, self.subjects, self.fold, columns)

    @property
    def answers(self) -> np.ndarray:
        return self.probabilities

    @property
    def person_scores(self) -> np.ndarray:
        return self.correct

    @property
    def correct(self) -> np.ndarray:
        """The share of repeats in which each person was classified rightly."""
        return np.asarray((self.probabilities.argmax(axis=-1) == self.y).mean(axis=0))


@dataclass(frozen=True)
class Estimates(Predictions):
    """Each person's estimated severity, in each repeat."""

    subjects: Sequence[str]
    diagnoses: Sequence[str]
    true: np.ndarray
    fold: np.ndarray  # (repeats, people)
    predicted: np.ndarray  # (repeats, people)

    @classmethod
    def from_plan(cls, subjects: Sequence[str], plan: Plan, held_out: Mapping[str, np.ndarray]) -> Self:
        assert plan.severity is not None
        laid_out = OutOfFold.gather(subjects, ["severity"], plan.y, plan.splits, held_out)
        diagnoses, true = [plan.classes[k] for k in laid_out.y], plan.severity[plan.y >= 0]
        return cls(laid_out.subjects, diagnoses, true, laid_out.fold, laid_out.probabilities[..., 0])

    @classmethod
    def load(cls, path: Path) -> Self:
        cells = _read_table(path)
        subjects, diagnoses = (cells[name][0].tolist() for name in ("subject", "diagnosis"))
        true, predicted = cells["true"][0].astype(float), cells["predicted"].astype(float)
        return cls(subjects, diagnoses, true, cells["fold"].astype(int), predicted)

    def save(self, path: Path) -> None:
        columns = {"diagnosis": np.array(self.diagnoses), "true": self.true, "predicted": self.predicted}
        _write_table(path, self.subjects, self.fold, columns)

    @property
    def answers(self) -> np.ndarray:
        return self.predicted[..., None]

    @property
    def person_scores(self) -> np.ndarray:
        return self.error

    @property
    def error(self) -> np.ndarray:
        """Each person's absolute error, as a mean over the repeats."""
        return np.asarray(np.abs(self.predicted - self.true).mean(axis=0))


_CLASSES: dict[TaskKind, type[Predictions]] = {
    "classification": OutOfFold,
    "staging": OutOfFold,
    "severity": Estimates,
}


def predictions_class(task: Task) -> type[Predictions]:
    """Return the class that holds this task's out-of-fold predictions."""
    return _CLASSES[task.kind]


def _write_table(
    path: Path, subjects: Sequence[str], fold: np.ndarray, columns: Mapping[str, np.ndarray]
) -> None:
    """Write a row for each repeat and person. A column has a value for each row, or one for each person."""
    text = io.StringIO()
    # The writer would leave a carriage return unquoted, and the reader would end the row there.
    bare_return = any("\r" in name for name in subjects)
    table = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL if bare_return else csv.QUOTE_MINIMAL)
    table.writerow(["subject", "repeat", "fold", *columns])
    filled = [np.broadcast_to(column, fold.shape) for column in columns.values()]
    for (repeat, i), number in np.ndenumerate(fold):
        values = [column[repeat, i] for column in filled]
        cells = [spreadsheet_text(value) if isinstance(value, str) else f"{value:.8f}" for value in values]
        table.writerow([spreadsheet_text(subjects[i]), repeat, number, *cells])
    write_text(path, text.getvalue())


def _read_table(path: Path) -> dict[str, np.ndarray]:
    """Return each column's text, in the shape (repeats, people)."""
    with path.open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    cells = np.array(rows, dtype=object).reshape(int(rows[-1][1]) + 1, -1, len(header))
    return {name: cells[..., i] for i, name in enumerate(header)}
