"""Tasks whose classes are the ordered stages of one disease."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget
from neurogait.data.diagnoses import CLASS_LABELS, CONTROL, HOEHN_YAHR_CLASSES, UPDRS_CLASSES
from neurogait.training.tasks.base import MORE_PEOPLE, TaskKind
from neurogait.training.tasks.classification import ClassificationTask

if TYPE_CHECKING:
    from neurogait.data.cohort import Subject


@dataclass(frozen=True)
class Stages:
    """Ordered classes that are cut from a rating. Controls are in the first, whatever rating they have.

    The cuts are fixed and both ends are open, so a class means the same on every data set.
    """

    disease: str
    name: str
    rating: Literal["updrs", "severity"]  # the field of Subject
    classes: tuple[str, ...]
    starts: tuple[float, ...]  # the lowest rating of each class after the first

    def index(self, diagnosis: str, rating: float | None) -> int:
        """Return the position of a person's class, or -1 for a patient without a rating."""
        if diagnosis == CONTROL:
            return 0
        return -1 if rating is None else bisect_right(self.starts, rating)


# Zeeshan (2023) gives the five classes. It does not say what became of people without a score: here the
# controls among them are in the first class, as every scored control is, and the patients are left out.
UPDRS = Stages("parkinson", "UPDRS score", "updrs", tuple(UPDRS_CLASSES), (5, 15, 25, 35))
# gaitpdb has the stages 2, 2.5 and 3. A milder patient joins the first of these, and a worse one the last.
HOEHN_YAHR = Stages("parkinson", "Hoehn & Yahr stage", "severity", tuple(HOEHN_YAHR_CLASSES), (1, 2.5, 3))


@dataclass(frozen=True)
class StagingTask(ClassificationTask):
    """A task whose classes are stages. Its `labels` only say who takes part."""

    kind: ClassVar[TaskKind] = "staging"

    cuts: Stages

    @property
    def classes(self) -> tuple[str, ...]:
        return self.cuts.classes

    def rating(self, subject: "Subject") -> float | None:
        return subject.updrs if self.cuts.rating == "updrs" else subject.severity

    def index(self, diagnosis: str, rating: float | None = None) -> int:
        return self.cuts.index(diagnosis, rating) if diagnosis in self.labels else -1

    def reference_people(self, y: np.ndarray, diagnoses: np.ndarray) -> np.ndarray:
        """Mark the controls, who share the first class with the mildest patients."""
        return np.asarray(diagnoses == CONTROL)

    def check_sizes(self, experiment: str, sizes: np.ndarray, rare: Sequence[int], budget: Budget) -> None:
        """Allow a class of only two people, since the cuts take no notice of who was recruited."""
        counts = ", ".join(f"{CLASS_LABELS[c]}: {n}" for c, n in zip(self.classes, sizes, strict=True))
        if not sizes[1:].any():
            cause = (
                f"{experiment} needs patients with a {self.cuts.name}, "
                "and its data has none above the first class"
            )
            remedy = "Use a data set that records it, or choose another task."
        elif sizes.min() < 2:
            cause = (
                f"each class of {experiment} needs two people, one to learn from and one to test ({counts})"
            )
            remedy = f"Add people, or use the task {self.cuts.disease}-severity, which needs no classes."
        elif len(sizes) - len(rare) < 2:
            cause = (
                f"{experiment} needs two classes with enough people for {budget.folds} folds "
                f"with {budget.inner_folds} inner folds ({counts})"
            )
            remedy = MORE_PEOPLE
        else:
            return
        raise DataError(cause, file="params.yaml", remedy=remedy)
