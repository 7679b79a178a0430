"""Tasks that estimate the severity of one disease."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from neurogait.data.diagnoses import CONTROL
from neurogait.features.samples import Samples
from neurogait.training.tasks.base import Answer, Task, TaskKind
from neurogait.training.views import SeverityView, View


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
        """Return a severity as a learner sees it."""
        return np.asarray((severity - self.healthy) / self.unit)

    def severity(self, target: np.ndarray) -> np.ndarray:
        """Return a learner's output on the scale, and never beyond its ends."""
        return np.clip(self.healthy + self.unit * target.astype(float), 0, self.highest)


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

    def view(self, samples: Samples, y: np.ndarray, severity: np.ndarray | None) -> View:
        assert severity is not None
        return SeverityView(samples, y, self.n_outputs, self.measure.target(severity))

    def answer(self, scores: np.ndarray, temperature: float) -> np.ndarray:
        return self.measure.severity(scores)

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
