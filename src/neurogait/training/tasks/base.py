"""What every kind of task can be asked."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget
from neurogait.data.diagnoses import CONTROL
from neurogait.features.samples import Samples
from neurogait.training.views import View

if TYPE_CHECKING:
    from neurogait.data.cohort import Subject

TaskKind = Literal["classification", "staging", "severity"]
MORE_PEOPLE = "Add people, or lower folds and inner_folds in the budget."


@dataclass(frozen=True)
class Answer:
    """A model's output in words: a label with the probability of each class, or else an estimate."""

    label: str | None
    probabilities: dict[str, float]
    estimate: float | None = None


@dataclass(frozen=True)
class Task(ABC):
    """A question that a model answers: who takes part, what is learned, and what the outputs mean.

    Call a task's methods, and do not ask what it is. A later package that treats the kinds differently, as
    the scores and the card do, chooses its implementation once, by `kind`.
    """

    kind: ClassVar[TaskKind]
    headline: ClassVar[str]  # the score that is reported first
    headline_label: ClassVar[str]
    ranking: ClassVar[str]  # a score that is higher for a better model, whatever its scale

    name: str  # as stored with a model and a registered version
    labels: Mapping[str, str]  # from diagnosis to class; a person with another diagnosis takes no part

    @property
    def classes(self) -> tuple[str, ...]:
        """The groups of people that every fold keeps in proportion."""
        return tuple(sorted(set(self.labels.values()), key=str.casefold))

    @property
    def needed_diagnoses(self) -> list[str]:
        """The diagnoses that are a class on their own. A pooled class can do without one of its diagnoses."""
        return [diagnosis for diagnosis, label in self.labels.items() if diagnosis == label]

    @property
    def has_controls(self) -> bool:
        return CONTROL in self.labels

    @property
    def gives_labels(self) -> bool:
        """Whether its models answer with classes, which can then be ruled out, and be right or wrong."""
        return self.separates(*self.classes)

    def separates(self, *diagnoses: str) -> bool:
        """Return whether a model of this task gives a probability for each of these diagnoses."""
        return False

    def rating(self, subject: "Subject") -> float | None:
        """Return the person's severity, by the measure that this task goes by."""
        return subject.severity

    def index(self, diagnosis: str, rating: float | None = None) -> int:
        """Return the position of a person's class in `classes`, or -1 if they take no part."""
        return self.classes.index(self.labels[diagnosis]) if diagnosis in self.labels else -1

    def index_of(self, subject: "Subject") -> int:
        return self.index(subject.diagnosis, self.rating(subject))

    def severities(self, people: Sequence[tuple[str, float | None]]) -> np.ndarray | None:
        """Return what is to be estimated for each diagnosis and rating, or None if classes are learned."""
        return None

    def check_sizes(self, experiment: str, sizes: np.ndarray, rare: Sequence[int], budget: Budget) -> None:
        """Raise a DataError if the classes are too small. The `rare` ones cannot fill every fold."""
        if rare:
            raise DataError(
                f"the smallest class of {experiment} has {self._people(sizes.min())}: "
                f"too few for {budget.folds} folds with {budget.inner_folds} inner folds",
                file="params.yaml",
                remedy=MORE_PEOPLE,
            )

    def reference_people(self, y: np.ndarray, diagnoses: np.ndarray) -> np.ndarray:
        """Mark the people whom a walk is compared with: the controls or, if there are none, everyone."""
        return y == self.classes.index(CONTROL) if self.has_controls else np.ones(len(y), dtype=bool)

    @property
    @abstractmethod
    def n_outputs(self) -> int:
        """The number of values that a learner gives for a sample."""

    @property
    @abstractmethod
    def output_unit(self) -> float:
        """The size of a large difference between two answers. Margins and tolerances are shares of it."""

    @abstractmethod
    def view(self, samples: Samples, y: np.ndarray, severity: np.ndarray | None) -> View:
        """Return the samples with what a learner is to learn from them."""

    @abstractmethod
    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        """Turn a learner's pooled outputs into calibrated probabilities, or into a value on the scale."""

    @abstractmethod
    def read(self, answer: np.ndarray) -> Answer:
        """Return one row of `answer` in words."""

    @abstractmethod
    def explained_class(self, answer: Answer) -> str:
        """Return the class towards which the reasons for an answer point."""

    @abstractmethod
    def evidence(self, scores: np.ndarray, temperature: float, towards: str) -> np.ndarray:
        """Return how strongly each row of pooled outputs points to a class, on an additive scale."""

    @abstractmethod
    def output_columns(self) -> dict[str, str]:
        """Return the name and the MLflow type of each column of `output_row`."""

    @abstractmethod
    def output_row(self, answer: Answer, uncertain: bool) -> dict[str, Any]:
        """Return an answer as a row of the logged model's table."""

    def _people(self, count: int) -> str:
        return f"{count} people"
