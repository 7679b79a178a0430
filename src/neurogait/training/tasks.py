"""Which people a task takes, and the class or the severity of each."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neurogait.data.schema import CLASSES
from neurogait.training import calibration

DISEASES = tuple(name for name in CLASSES if name != "control")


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
class Task:
    """With a `scale`, the severity is estimated, and the classes only keep the folds even."""

    labels: Mapping[str, str]  # diagnosis -> class; a person with another diagnosis takes no part
    scale: Scale | None = None

    @property
    def classes(self) -> tuple[str, ...]:
        return tuple(sorted(set(self.labels.values())))

    @property
    def n_outputs(self) -> int:
        return 1 if self.scale else len(self.classes)

    @property
    def needed_diagnoses(self) -> list[str]:
        """Those that are a class on their own. A pooled class can do without one of its diagnoses."""
        return [diagnosis for diagnosis, label in self.labels.items() if diagnosis == label]

    def index(self, diagnosis: str, severity: float | None = None) -> int:
        """Into `classes`, or -1. A patient without a rating can take no part in a severity task."""
        if diagnosis not in self.labels or (self.scale and self.severity(diagnosis, severity) is None):
            return -1
        return self.classes.index(self.labels[diagnosis])

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        """From a learner's pooled outputs: calibrated probabilities, or a value on the scale."""
        return self.scale.severity(scores) if self.scale else calibration.scale(scores, temperature)

    def severity(self, diagnosis: str, recorded: float | None) -> float | None:
        return self.scale.healthy if self.scale and diagnosis == "control" else recorded


TASKS = {
    "four-class": Task({name: name for name in CLASSES}),
    "patient-vs-control": Task({"control": "control"} | dict.fromkeys(DISEASES, "patient")),
    **{f"{name}-vs-control": Task({"control": "control", name: name}) for name in DISEASES},
    **{f"{name}-severity": Task({"control": "control", name: name}, SCALES[name]) for name in DISEASES},
}
