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
        text = io.StringIO()
        # The writer would leave a carriage return unquoted, and the reader would end the row there.
        bare_return = any("\r" in name for name in self.subjects)
        table = csv.writer(
            text, lineterminator="\n", quoting=csv.QUOTE_ALL if bare_return else csv.QUOTE_MINIMAL
        )
        table.writerow(["subject", "repeat", "fold", "true", *(f"p_{name}" for name in self.classes)])
        for (repeat, i), fold in np.ndenumerate(self.fold):
            shares = [f"{p:.8f}" for p in self.probabilities[repeat, i]]
            table.writerow(
                [spreadsheet_text(self.subjects[i]), repeat, fold, self.classes[self.y[i]], *shares]
            )
        write_text(path, text.getvalue())

    @classmethod
    def load(cls, path: Path) -> "OutOfFold":
        """Subjects come back as the file spells them: see `spreadsheet_text`."""
        with path.open(encoding="utf-8", newline="") as stream:
            header, *rows = csv.reader(stream)
        classes = [name.removeprefix("p_") for name in header[4:]]
        first = [row for row in rows if row[1] == "0"]
        shape = (len(rows) // len(first), len(first))
        return cls(
            [row[0] for row in first],
            classes,
            np.array([classes.index(row[3]) for row in first]),
            np.array([row[2] for row in rows], dtype=int).reshape(shape),
            np.array([row[4:] for row in rows], dtype=float).reshape(*shape, -1),
        )
