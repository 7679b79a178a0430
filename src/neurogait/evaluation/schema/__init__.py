"""The typed form of `evaluation.json`, which holds every number of the model card, and its reader.

Attribute names are the JSON keys. `scores` and `background` have the parts. Nothing here imports NumPy.
"""

import json
from pathlib import Path
from typing import Any, ClassVar, Literal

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
    ClassificationScores,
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
    Scores,
    Severity,
    SeverityScores,
    SourceCheck,
    Spread,
    Staging,
    StagingScores,
    Subgroup,
)
from neurogait.evaluation.schema.section import Estimate, Section

EVALUATION_FORMAT = 1


class Evaluation(Section):
    """What is known about an experiment, whatever its kind of task. Every file is one of the subclasses."""

    headline_name: ClassVar[str]  # the score that is reported first

    format: int = EVALUATION_FORMAT
    kind: Literal["classification", "staging", "severity"]
    experiment: str
    model_name: str  # in the registry
    task: str
    classes: list[str]  # for a severity, the diagnoses that take part
    people: int  # who take part
    left_out: int = 0  # people whose diagnosis is not in the task; the first release did not count them
    protocol: EvaluationProtocol
    simulated: bool
    shuffled: bool  # the labels were shuffled, as a control experiment
    subject: Scores  # on held-out people
    source: SourceCheck | None = None  # None with one data set, and for a severity
    demographics: list[Demographics]
    walks: WalkCounts | None = None  # the earliest files lack it; everyone then had one walk
    studies: list[str] = Field(default_factory=list)  # within the data sets
    radar: Radar
    pca: PrincipalComponents | None  # None if the representation has no named features
    input: InputPicture | None = None  # only for an experiment with a `paper`
    model: ShippedModel
    importance: list[FeatureImportance]  # largest first; empty without named features, and for a severity
    learning_curve: LearningCurve
    search: Search
    audit: list[AuditResult]  # empty for a published system, and for a severity
    paper: PaperResult | None
    external: ExternalValidation | None = None
    cohorts: CohortTests = Field(default_factory=CohortTests)
    cut: list[str]  # what the budget left out of the paper's training and protocol
    contracts: Contracts
    lineage: Lineage

    @property
    def headline(self) -> Estimate:
        """The score that is reported first, with its interval."""
        return self.subject.estimate(self.headline_name)

    def baseline_scores(self) -> dict[str, float]:
        """Return the baselines' headline scores, by their names in `metrics.json`."""
        raise NotImplementedError

    def set_scores(self) -> dict[str, float]:
        """Return the scores of the held-out people's plausible classes, by their names in `metrics.json`."""
        return {}

    def as_json(self) -> dict[str, Any]:
        # The first release looks up `source` and `severity` in every file.
        return self.model_dump(include={"format", "kind", "source", "severity"}) | super().as_json()


class ClassificationEvaluation(Evaluation):
    """The evaluation of a model that tells classes apart."""

    headline_name: ClassVar[str] = "balanced_accuracy"

    kind: Literal["classification", "staging"] = "classification"
    subject: ClassificationScores
    chance: float  # the balanced accuracy of guessing
    per_repeat: list[float]  # the balanced accuracy in each repeat of the cross-validation
    per_class: list[ClassResult]
    confusion: list[list[float]]  # people in an average repeat; rows are the true classes
    roc: dict[str, RocCurve]  # by class
    # The first release lacks these two. The keys of the second are those of `class_scores`.
    precision_recall: dict[str, PrecisionRecallCurve] = Field(default_factory=dict)
    over_folds: dict[str, Spread] = Field(default_factory=dict)
    calibration: list[CalibrationBin]
    close_call: Coverage  # at the lead below which the model calls an answer uncertain
    coverage: list[Coverage]  # at a range of leads
    error_histogram: Histogram  # of target minus output, for every class of every prediction
    sets: HeldOutSets | None = None  # None without inner folds, and in the first release
    baselines: list[Baseline]
    subgroups: list[Subgroup]
    severity: None = None

    def baseline_scores(self) -> dict[str, float]:
        return {"chance": self.chance} | {row.name: row.balanced_accuracy.value for row in self.baselines}

    def set_scores(self) -> dict[str, float]:
        if not self.sets:
            return {}
        by_class = {f"coverage_{name}": own.coverage for name, own in self.sets.by_class.items()}
        return self.sets.overall.model_dump() | by_class


class StagingEvaluation(ClassificationEvaluation):
    """The evaluation of a model whose classes are the ordered stages of one disease."""

    kind: Literal["staging"] = "staging"
    subject: StagingScores
    staging: Staging


class SeverityEvaluation(Evaluation):
    """The evaluation of a model that estimates the severity of one disease."""

    headline_name: ClassVar[str] = "mae"

    kind: Literal["severity"] = "severity"
    subject: SeverityScores
    severity: Severity

    def baseline_scores(self) -> dict[str, float]:
        return {f"{row.name}_mae": row.mae.value for row in self.severity.baselines}


_CLASSES: dict[str, type[Evaluation]] = {
    "classification": ClassificationEvaluation,
    "staging": StagingEvaluation,
    "severity": SeverityEvaluation,
}
_REMEDY = "Delete the file if it is damaged. `neurogait run` writes it again."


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
    """Return the evaluation in parsed JSON, as the subclass for its kind of task.

    `file` is the name that an error gives.
    """
    if not isinstance(stored, dict):
        raise DataError("is not an evaluation: it holds no JSON object", file=file, remedy=_REMEDY)
    check_format(stored.get("format", EVALUATION_FORMAT), EVALUATION_FORMAT, file)
    kind = str(stored.get("kind") or _kind_by_sections(stored))
    if kind not in _CLASSES:
        cause = f"has the kind {kind!r}, and this release knows {', '.join(_CLASSES)}"
        raise DataError(cause, file=file, remedy="Upgrade neurogait.")
    try:
        return _CLASSES[kind].model_validate(stored)
    except ValidationError as error:
        first = error.errors()[0]
        fault = "is missing" if first["type"] == "missing" else f"is wrong: {first['msg']}"
        key = ".".join(map(str, first["loc"]))
        raise DataError(f"the key {key} {fault}", file=file, remedy=_REMEDY) from error


def write_evaluation(path: Path, evaluation: Evaluation) -> None:
    write_json(path, evaluation.as_json())


def _kind_by_sections(stored: dict[str, Any]) -> str:
    """Return the kind of a file from the first release, which did not record it."""
    return next((kind for kind in ("severity", "staging") if stored.get(kind)), "classification")
