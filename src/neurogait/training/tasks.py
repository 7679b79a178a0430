"""What a model is asked: a class, a stage or a severity. Each kind of task is a class here."""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Experiment
from neurogait.data.diagnoses import (
    CLASS_LABELS,
    CONTROL,
    FOUR_CLASSES,
    HOEHN_YAHR_CLASSES,
    UPDRS_CLASSES,
    standard_name,
)
from neurogait.training import calibration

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

    Its answers are either a probability for each class or one estimate, which `gives_labels` tells. What a
    card says about each kind is in the only other hierarchy by kind, `reporting.tasks`.
    """

    kind: ClassVar[TaskKind]
    headline: ClassVar[str]  # the score that is reported first
    headline_label: ClassVar[str]
    class_label: ClassVar[str]  # of the same score within one class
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

    def target(self, severities: np.ndarray | None) -> np.ndarray | None:
        """Return those severities as a learner is to see them."""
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


@dataclass(frozen=True)
class ClassificationTask(Task):
    """A task whose models give a probability for each class."""

    kind: ClassVar[TaskKind] = "classification"
    headline: ClassVar[str] = "balanced_accuracy"
    headline_label: ClassVar[str] = "balanced accuracy"
    class_label: ClassVar[str] = "recall"
    ranking: ClassVar[str] = "balanced_accuracy"

    @property
    def n_outputs(self) -> int:
        return len(self.classes)

    @property
    def output_unit(self) -> float:
        return 1.0

    def separates(self, *diagnoses: str) -> bool:
        return set(diagnoses) <= set(self.classes)

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        return calibration.scale(scores, temperature)

    def read(self, answer: np.ndarray) -> Answer:
        return Answer(self.classes[answer.argmax()], dict(zip(self.classes, answer.tolist(), strict=True)))

    def explained_class(self, answer: Answer) -> str:
        return str(answer.label)

    def evidence(self, scores: np.ndarray, temperature: float, towards: str) -> np.ndarray:
        """Return the log odds of the class."""
        chance = self.answer(scores, temperature)[:, self.classes.index(towards)].clip(1e-9, 1 - 1e-9)
        return np.asarray(np.log(chance / (1 - chance)))

    def output_columns(self) -> dict[str, str]:
        return {"label": "string", **{f"p_{name}": "double" for name in self.classes}, "uncertain": "boolean"}

    def output_row(self, answer: Answer, uncertain: bool) -> dict[str, Any]:
        shares = {f"p_{name}": share for name, share in answer.probabilities.items()}
        return {"label": answer.label, **shares, "uncertain": uncertain}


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


@dataclass(frozen=True)
class Scale:
    """A disease's measure of severity. Learners see it with the controls at 0, in steps of `unit`.

    Controls have no rating, so they get the scale's healthy end.
    """

    disease: str
    name: str
    healthy: float
    unit: float  # fixed, so that it is learned from no one
    highest: float | None = None


SCALES = {
    "als": Scale("als", "months since diagnosis", healthy=0.0, unit=20.0),
    "huntington": Scale("huntington", "total functional capacity", healthy=13.0, unit=-5.0, highest=13.0),
    "parkinson": Scale("parkinson", "Hoehn & Yahr stage", healthy=0.0, unit=2.0, highest=5.0),
}


@dataclass(frozen=True)
class SeverityTask(Task):
    """A task whose models give one number. It stands wherever the probabilities of classes would."""

    kind: ClassVar[TaskKind] = "severity"
    headline: ClassVar[str] = "mae"
    headline_label: ClassVar[str] = "mean error"
    class_label: ClassVar[str] = "mean error"
    ranking: ClassVar[str] = "r"

    measure: Scale

    @property
    def n_outputs(self) -> int:
        return 1

    @property
    def output_unit(self) -> float:
        return abs(self.measure.unit)

    def index(self, diagnosis: str, rating: float | None = None) -> int:
        """Leave out a patient without a rating."""
        return -1 if self._severity(diagnosis, rating) is None else super().index(diagnosis)

    def severities(self, people: Sequence[tuple[str, float | None]]) -> np.ndarray:
        return np.nan_to_num(np.array([self._severity(*person) for person in people], dtype=float))

    def target(self, severities: np.ndarray | None) -> np.ndarray:
        assert severities is not None
        return (severities - self.measure.healthy) / self.measure.unit

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        """Return the estimates on the scale, and never beyond its ends."""
        return np.clip(
            self.measure.healthy + self.measure.unit * scores.astype(float), 0, self.measure.highest
        )

    def read(self, answer: np.ndarray) -> Answer:
        return Answer(None, {}, float(answer[0]))

    def explained_class(self, answer: Answer) -> str:
        return self.measure.disease

    def evidence(self, scores: np.ndarray, temperature: float, towards: str) -> np.ndarray:
        """Return the estimate, in steps of the scale's unit."""
        return scores[:, 0]

    def output_columns(self) -> dict[str, str]:
        return {"estimate": "double", "scale": "string"}

    def output_row(self, answer: Answer, uncertain: bool) -> dict[str, Any]:
        return {"estimate": answer.estimate, "scale": self.measure.name}

    def _severity(self, diagnosis: str, rating: float | None) -> float | None:
        return self.measure.healthy if diagnosis == CONTROL else rating

    def _people(self, count: int) -> str:
        return f"{count} people with a severity"


_DISEASES = [name for name in FOUR_CLASSES if name != CONTROL]


def _each(*diagnoses: str) -> dict[str, str]:
    return {name: name for name in diagnoses}


TASKS: dict[str, Task] = {
    task.name: task
    for task in (
        ClassificationTask("four-class", _each(*FOUR_CLASSES)),
        ClassificationTask("patient-vs-control", _each(CONTROL) | dict.fromkeys(_DISEASES, "patient")),
        *(ClassificationTask(f"{name}-vs-control", _each(CONTROL, name)) for name in _DISEASES),
        *(SeverityTask(f"{name}-severity", _each(CONTROL, name), SCALES[name]) for name in _DISEASES),
        StagingTask("updrs", _each(CONTROL, "parkinson"), UPDRS),
        StagingTask("hoehn-yahr", _each(CONTROL, "parkinson"), HOEHN_YAHR),
    )
}


def task_of(experiment: Experiment) -> Task:
    """Return the task that an entry of `params.yaml` names or lists."""
    task = experiment.task
    return TASKS[task] if isinstance(task, str) else task_of_classes(task.classes)


def task_of_classes(classes: Sequence[str]) -> Task:
    """Return the task that tells these diagnoses apart. Their order does not matter.

    If a named task asks the same question, it is that task, so that its champions stay comparable.
    """
    names = sorted(map(standard_name, classes), key=str.casefold)
    same = (task for task in TASKS.values() if task.separates(*names) and task.labels == _each(*names))
    return next(same, ClassificationTask("-vs-".join(names), _each(*names)))


def stored_task(name: str, classes: Sequence[str]) -> Task:
    """Return the task of a stored model, evaluation or version."""
    return TASKS.get(name) or ClassificationTask(name, _each(*classes))
