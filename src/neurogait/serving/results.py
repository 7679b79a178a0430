"""What a prediction returns. These fields, and the JSON made of them, are public."""

from dataclasses import dataclass
from typing import Any

from neurogait.inference.assessment import Window
from neurogait.inference.explanation import Reason
from neurogait.reporting.other_cohorts import CohortScore


@dataclass(frozen=True)
class Score:
    """How often a classifier is right on new people from the data sets that it was trained on.

    Attributes:
        balanced_accuracy: The share of people who got the right label, with each class counting equally.
        low: The lower end of its 95% interval.
        high: The upper end of its 95% interval.
        people: The number of people whom it was measured on.
    """

    balanced_accuracy: float
    low: float
    high: float
    people: int


@dataclass(frozen=True)
class Severity:
    """An estimate on a disease's scale, and the model's error on people whom it had not seen.

    Attributes:
        estimate: The person's value on the scale.
        scale: The name of the scale.
        disease: The diagnosis that the scale rates. The model assumes that the person has it or is healthy.
        healthy: The value that controls have.
        people: The number of people whom the errors were measured on, controls included.
        mae: The mean absolute error, in the units of the scale.
        mae_low: The lower end of its 95% interval.
        mae_high: The upper end of its 95% interval.
        patients_mae: The mean absolute error among patients alone. Controls are easy to place, so judge
            the model by this.
        patients_r: The correlation of estimates and ratings, among patients alone.
    """

    estimate: float
    scale: str
    disease: str
    healthy: float
    people: int
    mae: float
    mae_low: float
    mae_high: float
    patients_mae: float
    patients_r: float


@dataclass(frozen=True)
class Prediction:
    """The result for one person's walk.

    A classifier gives `plausible`, `label`, `probabilities` and `score`. A model of severity gives `severity`
    instead. The wording of sentences may change between releases, so do not parse them.

    Attributes:
        source: The file that the walk came from, or "DataFrame".
        subject: The person, if the file names one.
        label: The likeliest class, or None for a severity.
        probabilities: The probability of each class, if all were equally likely beforehand. Empty for a
            severity.
        uncertain: Whether the likeliest class leads the second by less than 0.2.
        warnings: Sentences on what was done to the walk, and on reasons to doubt the result.
        model: The registered name of the model that answered.
        version: The number of its version.
        model_choice: Why this model answered, and what to install if a better one could not run.
        score: How often the version is right on new people from the same laboratory, or None for a severity.
        explanation: Up to four features that moved the result, strongest first.
        timeline: The result for each window of the walk, in order. Windows may overlap.
        explainable: Whether the model has named features. Without them, `explanation` is empty.
        calibrated: Whether the probabilities are calibrated. False for a severity.
        severity: The estimate with the version's error, or None for a classifier.
        plausible: The classes that cannot be ruled out. For about nine in ten people of each class, that
            class is among them. It is empty if the walk fits none, and has them all if it tells nothing. It
            is None for a severity, and for a model of the first release.
        unfamiliar: Whether a warning says that the walk is unlike the training data.
        in_training: Whether the model was trained on this walk. The result is then no test of it.
        cohorts: How the version does in other cohorts, for each of their classes. Empty if none was scored.
        score_caveats: Sentences on why the version's scores may mislead, as on its card.
    """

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
    explainable: bool
    calibrated: bool
    severity: Severity | None
    plausible: list[str] | None = None
    unfamiliar: bool = False
    in_training: bool = False
    cohorts: tuple[CohortScore, ...] = ()
    score_caveats: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Return a copy in plain lists and dictionaries, as `neurogait predict --json` prints it."""
        return vars(self) | {
            "probabilities": dict(self.probabilities),
            "warnings": list(self.warnings),
            "plausible": None if self.plausible is None else list(self.plausible),
            "score": self.score and dict(vars(self.score)),
            "severity": self.severity and dict(vars(self.severity)),
            "cohorts": [dict(vars(score)) for score in self.cohorts],
            "score_caveats": list(self.score_caveats),
            "explanation": [dict(vars(reason)) for reason in self.explanation],
            "timeline": [vars(w) | {"probabilities": dict(w.probabilities)} for w in self.timeline],
        }
