"""Which people a task takes, and the class or the severity of each."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from neurogait.data.diagnoses import FOUR_CLASSES, HOEHN_YAHR_CLASSES, UPDRS_CLASSES
from neurogait.training import calibration

if TYPE_CHECKING:
    from neurogait.data.cohort import Subject

DISEASES = tuple(name for name in FOUR_CLASSES if name != "control")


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

    def target(self, severity: float | np.ndarray) -> np.ndarray:
        return np.asarray((severity - self.healthy) / self.unit)

    def severity(self, target: np.ndarray) -> np.ndarray:
        """Never beyond the ends of the scale."""
        return np.clip(self.healthy + self.unit * target.astype(float), 0, self.highest)


SCALES = {
    "als": Scale("als", "months since diagnosis", healthy=0.0, unit=20.0),
    "huntington": Scale("huntington", "total functional capacity", healthy=13.0, unit=-5.0, highest=13.0),
    "parkinson": Scale("parkinson", "Hoehn & Yahr stage", healthy=0.0, unit=2.0, highest=5.0),
}


@dataclass(frozen=True)
class Stages:
    """Ordered classes, cut from a rating. Controls are in the first, whatever rating they have.

    The cuts are fixed and both ends are open, so a class means the same on every data set.
    """

    disease: str
    name: str
    rating: Literal["updrs", "severity"]  # the field of Subject
    classes: tuple[str, ...]
    starts: tuple[float, ...]  # the lowest rating of each class after the first

    def index(self, diagnosis: str, rating: float | None) -> int:
        if diagnosis == "control":
            return 0
        return -1 if rating is None else bisect_right(self.starts, rating)


# Zeeshan (2023) gives the five classes. It does not say what became of people without a score: here the
# controls among them are in the first class, as every scored control is, and the patients are left out.
UPDRS = Stages("parkinson", "UPDRS score", "updrs", tuple(UPDRS_CLASSES), (5, 15, 25, 35))
# gaitpdb has the stages 2, 2.5 and 3. A milder patient joins the first of these, and a worse one the last.
HOEHN_YAHR = Stages("parkinson", "Hoehn & Yahr stage", "severity", tuple(HOEHN_YAHR_CLASSES), (1, 2.5, 3))


@dataclass(frozen=True)
class Task:
    """With a `scale`, the severity is estimated, and the classes only keep the folds even.

    With `stages`, those are the classes, and `labels` only says who takes part.
    """

    labels: Mapping[str, str]  # diagnosis -> class; a person with another diagnosis takes no part
    scale: Scale | None = None
    stages: Stages | None = None

    @property
    def classes(self) -> tuple[str, ...]:
        return self.stages.classes if self.stages else tuple(sorted(set(self.labels.values())))

    @property
    def n_outputs(self) -> int:
        return 1 if self.scale else len(self.classes)

    @property
    def needed_diagnoses(self) -> list[str]:
        """Those that are a class on their own. A pooled class can do without one of its diagnoses."""
        return [diagnosis for diagnosis, label in self.labels.items() if diagnosis == label]

    def index(self, diagnosis: str, severity: float | None = None) -> int:
        """Into `classes`, or -1. A patient without a rating can take no part in a task that needs one."""
        if diagnosis not in self.labels or (self.scale and self.severity(diagnosis, severity) is None):
            return -1
        if self.stages:
            return self.stages.index(diagnosis, severity)
        return self.classes.index(self.labels[diagnosis])

    def rating(self, subject: "Subject") -> float | None:
        """The person's severity, by the measure that this task goes by."""
        return subject.updrs if self.stages and self.stages.rating == "updrs" else subject.severity

    def index_of(self, subject: "Subject") -> int:
        return self.index(subject.diagnosis, self.rating(subject))

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        """From a learner's pooled outputs: calibrated probabilities, or a value on the scale."""
        return self.scale.severity(scores) if self.scale else calibration.scale(scores, temperature)

    def severity(self, diagnosis: str, recorded: float | None) -> float | None:
        return self.scale.healthy if self.scale and diagnosis == "control" else recorded


TASKS = {
    "four-class": Task({name: name for name in FOUR_CLASSES}),
    "patient-vs-control": Task({"control": "control"} | dict.fromkeys(DISEASES, "patient")),
    **{f"{name}-vs-control": Task({"control": "control", name: name}) for name in DISEASES},
    **{f"{name}-severity": Task({"control": "control", name: name}, SCALES[name]) for name in DISEASES},
    "updrs": Task({"control": "control", "parkinson": "parkinson"}, stages=UPDRS),
    "hoehn-yahr": Task({"control": "control", "parkinson": "parkinson"}, stages=HOEHN_YAHR),
}
