"""The typed form of `evaluation.json`, which holds every number of the model card, and its reader.

Attribute names are the JSON keys. `scores` and `background` have the parts. Nothing here imports NumPy.
"""

import json
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from neurogait.core.errors import DataError
from neurogait.core.files import check_format, read_json, write_json
from neurogait.evaluation.schema.background import (
    Contracts,
    Demographics,
    FeatureImportance,
    InputPicture,
    LearningCurve,
    Lineage,
    PrincipalComponents,
    Radar,
    Search,
    ShippedModel,
    WalkCounts,
)
from neurogait.evaluation.schema.scores import (
    AuditResult,
    Baseline,
    CalibrationBin,
    ClassResult,
    CohortTests,
    Coverage,
    EvaluationProtocol,
    ExternalValidation,
    HeldOutSets,
    Histogram,
    PaperResult,
    PrecisionRecallCurve,
    RocCurve,
    Severity,
    SourceCheck,
    Spread,
    Staging,
    Subgroup,
)
from neurogait.evaluation.schema.section import Estimate, Section

EVALUATION_FORMAT = 1


_OF_CLASSES = ("chance", "per_class", "confusion", "roc", "calibration", "close_call", "error_histogram")
# The keys that each kind of task must have, beside those that all have.
_NEEDED = {"classification": _OF_CLASSES, "staging": (*_OF_CLASSES, "staging"), "severity": ("severity",)}
_REMEDY = "Delete the file if it is damaged. `neurogait run` writes it again."


class Evaluation(Section):
    """All that is known about an experiment. A part that its kind of task does not have is empty."""

    format: int = EVALUATION_FORMAT
    kind: Literal["classification", "staging", "severity"]
    experiment: str
    model_name: str  # in the registry
    task: str
    classes: list[str]  # for a severity, the diagnoses that take part
    people: int  # who take part
    left_out: int = 0  # people whose diagnosis is not in the task
    protocol: EvaluationProtocol
    simulated: bool
    shuffled: bool  # the labels were shuffled, as a control experiment
    # The scores on held-out people. `<name>_low` and `<name>_high` are the ends of a 95% interval.
    subject: dict[str, float]
    demographics: list[Demographics]
    walks: WalkCounts
    studies: list[str] = Field(default_factory=list)  # within the data sets
    radar: Radar
    pca: PrincipalComponents | None  # None if the representation has no named features
    input: InputPicture | None = None  # only for an experiment with a `paper`
    model: ShippedModel
    learning_curve: LearningCurve
    search: Search
    audit: list[AuditResult]  # only for the thesis's own system
    paper: PaperResult | None
    external: ExternalValidation | None = None
    cohorts: CohortTests = Field(default_factory=CohortTests)
    cut: list[str]  # what the budget left out of the paper's training and protocol
    contracts: Contracts
    lineage: Lineage

    # For classes, ordered or not.
    chance: float = 0.0  # the balanced accuracy of guessing; for a severity, its correlation
    source: SourceCheck | None = None  # None with one data set
    importance: list[FeatureImportance] = Field(default_factory=list)  # largest first
    per_repeat: list[float] = Field(default_factory=list)  # the balanced accuracy of each
    per_class: list[ClassResult] = Field(default_factory=list)
    confusion: list[list[float]] = Field(default_factory=list)  # of an average repeat, by true class
    roc: dict[str, RocCurve] = Field(default_factory=dict)  # by class
    precision_recall: dict[str, PrecisionRecallCurve] = Field(default_factory=dict)
    over_folds: dict[str, Spread] = Field(default_factory=dict)  # by the keys of `metrics.class_scores`
    calibration: list[CalibrationBin] = Field(default_factory=list)
    close_call: Coverage | None = None  # at the lead below which the model calls an answer uncertain
    coverage: list[Coverage] = Field(default_factory=list)  # at a range of leads
    error_histogram: Histogram | None = None  # of target minus output, for every class of every prediction
    sets: HeldOutSets | None = None  # None without inner folds
    baselines: list[Baseline] = Field(default_factory=list)
    subgroups: list[Subgroup] = Field(default_factory=list)

    staging: Staging | None = None
    severity: Severity | None = None

    @property
    def headline_name(self) -> str:
        """The name of the score that is reported first."""
        return "mae" if self.severity else "balanced_accuracy"

    @property
    def headline(self) -> Estimate:
        return self.estimate(self.headline_name)

    @property
    def rare(self) -> dict[str, int]:
        """The size of each class that cannot fill every fold. Only ordered classes may be that small."""
        return self.staging.rare if self.staging else {}

    @property
    def lowest_plausible_score(self) -> float:
        """The lower end of the headline's interval, or of that without the rare classes if it is lower.

        Luck with two or three people must not lift a model above chance.
        """
        return min(self.headline.low, self.subject.get("balanced_accuracy_without_rare_low", 1.0))

    def has_interval(self, name: str) -> bool:
        return f"{name}_low" in self.subject

    def estimate(self, name: str) -> Estimate:
        """Return one of the scores with its interval."""
        value, low, high = (self.subject[name + end] for end in ("", "_low", "_high"))
        return Estimate(value=value, low=low, high=high)


def read_evaluation(path: Path) -> Evaluation:
    """Return the evaluation in a file of this release or of an earlier one."""
    try:
        stored = read_json(path)
    except OSError as error:
        raise DataError(f"cannot be read: {error.strerror}", file=path, remedy=_REMEDY) from error
    except json.JSONDecodeError as error:
        raise DataError(f"is not JSON: {error.msg}", file=path, line=error.lineno, remedy=_REMEDY) from error
    except UnicodeDecodeError as error:
        raise DataError("is not JSON: it is not text", file=path, remedy=_REMEDY) from error
    return parse_evaluation(stored, path)


def parse_evaluation(stored: Any, file: Path | str = "evaluation.json") -> Evaluation:
    """Return the evaluation in parsed JSON. `file` is the name that an error gives."""
    if not isinstance(stored, dict):
        raise DataError("is not an evaluation: it holds no JSON object", file=file, remedy=_REMEDY)
    check_format(stored.get("format", EVALUATION_FORMAT), EVALUATION_FORMAT, file)
    if "kind" not in stored:  # the first release did not record it
        stored = {
            "kind": next((k for k in ("severity", "staging") if stored.get(k)), "classification")
        } | stored
    if (kind := str(stored["kind"])) not in _NEEDED:
        cause = f"has the kind {kind!r}, and this release knows {', '.join(_NEEDED)}"
        raise DataError(cause, file=file, remedy="Upgrade neurogait.")
    try:
        found = Evaluation.model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        fault = "is missing" if first["type"] == "missing" else f"is wrong: {first['msg']}"
        key = ".".join(map(str, first["loc"]))
        raise DataError(f"the key {key} {fault}", file=file, remedy=_REMEDY) from error
    missing = [key for key in _NEEDED[kind] if not getattr(found, key)]
    headline = (found.headline_name + end for end in ("", "_low", "_high"))
    missing += [f"subject.{key}" for key in headline if key not in found.subject]
    if missing:
        raise DataError(f"the key {missing[0]} is missing", file=file, remedy=_REMEDY)
    return found


def write_evaluation(path: Path, evaluation: Evaluation) -> None:
    write_json(path, {"format": evaluation.format} | evaluation.as_json())
