"""What a prediction returns. These fields, and the JSON made of them, are public."""

from dataclasses import dataclass
from typing import Any

from neurogait.evaluation.assessment import Window
from neurogait.evaluation.explanation import Reason


@dataclass(frozen=True)
class Score:
    """Balanced accuracy on people whom the model had not seen, with its 95% interval."""

    balanced_accuracy: float
    low: float
    high: float
    people: int


@dataclass(frozen=True)
class Prediction:
    """The result for one person."""

    source: str
    subject: str | None
    label: str
    probabilities: dict[str, float]
    uncertain: bool
    warnings: tuple[str, ...]
    model: str
    version: int
    model_choice: str
    score: Score
    explanation: tuple[Reason, ...]
    timeline: tuple[Window, ...]

    def to_dict(self) -> dict[str, Any]:
        """A copy in plain lists and dictionaries: one object of `neurogait predict --json`."""
        return vars(self) | {
            "probabilities": dict(self.probabilities),
            "warnings": list(self.warnings),
            "score": dict(vars(self.score)),
            "explanation": [dict(vars(reason)) for reason in self.explanation],
            "timeline": [vars(w) | {"probabilities": dict(w.probabilities)} for w in self.timeline],
        }
