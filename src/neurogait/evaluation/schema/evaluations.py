"""The whole of `evaluation.json`, with a class for each kind of task."""

from typing import Any, ClassVar, Literal

from pydantic import Field

from neurogait.evaluation.schema.audits import (
    AuditResult,
    EvaluationProtocol,
    ExternalValidation,
    PaperResult,
)
from neurogait.evaluation.schema.building import (
    FeatureImportance,
    LearningCurve,
    Lineage,
    Search,
    ShippedModel,
)
from neurogait.evaluation.schema.cohorts import CohortTests
from neurogait.evaluation.schema.contracts import Contracts
from neurogait.evaluation.schema.inputs import InputPicture
from neurogait.evaluation.schema.people import Demographics, PrincipalComponents, Radar, WalkCounts
from neurogait.evaluation.schema.performance import (
    Baseline,
    CalibrationBin,
    ClassResult,
    Coverage,
    HeldOutSets,
    Histogram,
    PrecisionRecallCurve,
    RocCurve,
    Severity,
    SourceCheck,
    Spread,
    Staging,
    Subgroup,
)
from neurogait.evaluation.schema.scores import ClassificationScores, Scores, SeverityScores, StagingScores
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
