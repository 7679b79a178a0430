"""What a prediction returns. These fields, and the JSON made of them, are public."""

from dataclasses import dataclass
from typing import Any

from neurogait.inference.assessment import Window
from neurogait.inference.explanation import Reason


@dataclass(frozen=True)
class Score:
    """Balanced accuracy on people whom the model had not seen, with its 95% interval."""

    balanced_accuracy: float
    low: float
    high: float
    people: int


@dataclass(frozen=True)
class Severity:
    """An estimate on a disease's scale, and the model's mean absolute error on people it had not seen."""

    estimate: float
    scale: str
    disease: str
    healthy: float  # the value that controls have
    people: int
    mae: float
    mae_low: float
    mae_high: float
    patients_mae: float
    patients_r: float  # the correlation of estimates and ratings, among patients alone


@dataclass(frozen=True)
class Prediction:
    """The result for one person. With a `severity`, it has no label, probabilities or score."""

    source: str
    subject: str | None
    label: str | None
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]
    model: str
    version: int
    model_choice: str
    score: Score | None
    explanation: tuple[Reason, ...]
    timeline: tuple[Window, ...]
    explainable: bool  # the model has named features
    calibrated: bool
    severity: Severity | None

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain lists and dictionaries: one object of `neurogait predict --json`."""
        return vars(self) | {
            "probabilities": dict(self.probabilities),
            "warnings": list(self.warnings),
            "score": self.score and dict(vars(self.score)),
            "severity": self.severity and dict(vars(self.severity)),
            "explanation": [dict(vars(reason)) for reason in self.explanation],
            "timeline": [vars(w) | {"probabilities": dict(w.probabilities)} for w in self.timeline],
        }
