"""The classes that cannot be ruled out, as a class-conditional conformal set.

Each class has a threshold: the probability that all but a tenth of its people reached, while they were held
out. A class stays plausible if a walk reaches its threshold.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from neurogait.core.files import check_format, read_json, write_json
from neurogait.data.diagnoses import CONTROL
from neurogait.features.representation import Variation
from neurogait.training.calibration import LEVEL, threshold

SETS_FORMAT = 1


@dataclass(frozen=True)
class PlausibleSets:
    """The content of `sets.json`.

    Attributes:
        level: The share of each class's people whose set should hold that class.
        thresholds: The lowest probability at which each class is plausible.
        held_out: The set of each person in each repeat, in the order of `predictions.csv`, as a 0 or 1 for
            each class. It is empty if there were no inner folds, and in the registry.
    """

    level: float
    thresholds: list[float]
    held_out: list[list[str]]

    @classmethod
    def calibrate(cls, probabilities: np.ndarray, y: np.ndarray, members: np.ndarray) -> "PlausibleSets":
        """Find the thresholds of out-of-fold probabilities, which have the shape (repeats, people, classes).

        `members` are the held-out sets, in that shape too.
        """
        classes = range(probabilities.shape[-1])
        thresholds = [threshold(probabilities[:, y == k, k], int(np.sum(y == k))) for k in classes]
        held_out = [["".join(str(int(member)) for member in own) for own in repeat] for repeat in members]
        return cls(LEVEL, thresholds, held_out)

    @property
    def held_out_members(self) -> np.ndarray:
        """Whether each class is in each held-out set, in the shape (repeats, people, classes)."""
        return np.array([[[digit == "1" for digit in own] for own in repeat] for repeat in self.held_out])

    def plausible(self, classes: Sequence[str], support: np.ndarray) -> list[str]:
        """Return the classes that reach their thresholds."""
        return [name for name, reached in zip(classes, support >= self.thresholds, strict=True) if reached]

    def save(self, path: Path) -> None:
        write_json(path, {"format": SETS_FORMAT} | asdict(self))

    @classmethod
    def load(cls, path: Path) -> "PlausibleSets":
        stored = read_json(path)
        check_format(stored.pop("format"), SETS_FORMAT, path)
        return cls(**stored)


def best_support(
    classes: Sequence[str], plain: np.ndarray, variations: Sequence[Variation], varied: Sequence[np.ndarray]
) -> np.ndarray:
    """Return each class's highest probability, as the walk was recorded or under any of the variations."""
    healthy = np.array([name == CONTROL for name in classes])
    pairs = zip(variations, varied, strict=True)
    return np.asarray(np.max([plain, *(p * healthy if one.excuse else p for one, p in pairs)], axis=0))


def set_cell(plausible: Sequence[str] | None) -> str:
    """Return a set for a CSV file. No class has a semicolon in its name, or starts with a bracket."""
    return "" if plausible is None else ";".join(plausible) or "(none)"
