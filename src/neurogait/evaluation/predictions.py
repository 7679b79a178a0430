"""Out-of-fold predictions, and `predictions.csv`."""

import csv
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from neurogait.core.files import spreadsheet_text, write_text
from neurogait.training.splits import Split


@dataclass(frozen=True)
class OutOfFold:
    """Each person's probabilities in each repeat, from a model that never saw them."""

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
    ) -> "OutOfFold":
        """From the probabilities of each outer split's test people."""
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

    @property
    def correct(self) -> np.ndarray:
        """Per person, the share of repeats in which they were classified rightly."""
        return np.asarray((self.probabilities.argmax(axis=-1) == self.y).mean(axis=0))

    def save(self, path: Path) -> None:
        columns = {"true": np.array(self.classes)[self.y]}
        columns |= {f"p_{name}": self.probabilities[..., k] for k, name in enumerate(self.classes)}
        write_predictions(path, self.subjects, self.fold, columns)

    @classmethod
    def load(cls, path: Path) -> "OutOfFold":
        """Subjects come back as the file spells them: see `spreadsheet_text`."""
        cells = read_predictions(path)
        classes = [name.removeprefix("p_") for name in cells if name.startswith("p_")]
        return cls(
            cells["subject"][0].tolist(),
            classes,
            np.array([classes.index(name) for name in cells["true"][0]]),
            cells["fold"].astype(int),
            np.stack([cells[f"p_{name}"].astype(float) for name in classes], axis=-1),
        )


def write_predictions(
    path: Path, subjects: Sequence[str], fold: np.ndarray, columns: Mapping[str, np.ndarray]
) -> None:
    """A row per repeat and person. A column has a value for each, or one per person."""
    text = io.StringIO()
    # The writer would leave a carriage return unquoted, and the reader would end the row there.
    bare_return = any("\r" in name for name in subjects)
    table = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL if bare_return else csv.QUOTE_MINIMAL)
    table.writerow(["subject", "repeat", "fold", *columns])
    filled = [np.broadcast_to(column, fold.shape) for column in columns.values()]
    for (repeat, i), number in np.ndenumerate(fold):
        cells = [c[repeat, i] if c.dtype.kind == "U" else f"{c[repeat, i]:.8f}" for c in filled]
        table.writerow([spreadsheet_text(subjects[i]), repeat, number, *cells])
    write_text(path, text.getvalue())


def read_predictions(path: Path) -> dict[str, np.ndarray]:
    """Each column's text, as (repeats, people)."""
    with path.open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    cells = np.array(rows, dtype=object).reshape(int(rows[-1][1]) + 1, -1, len(header))
    return {name: cells[..., i] for i, name in enumerate(header)}
