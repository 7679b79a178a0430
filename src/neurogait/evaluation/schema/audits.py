"""What the audit stage measures: the leakage audit, a paper's own protocol, and other cohorts."""

from typing import Literal

from pydantic import Field

from neurogait.evaluation.schema.contracts import DatasetSummary
from neurogait.evaluation.schema.performance import ClassRecall, PrecisionRecallCurve, Spread
from neurogait.evaluation.schema.section import Estimate, Section

EvaluationProtocol = Literal["subject", "paper"]  # only `subject` keeps each person on one side of a split
PaperMetric = Literal["accuracy", "one_against_rest", "r"]
ExternalKind = Literal["study", "studies", "outward", "inward"]


class AuditConfusion(Section):
    """Counts of windows on each side of a split, summed over the folds. Rows are the true classes."""

    train: list[list[int]]
    validation: list[list[int]]
    test: list[list[int]]


class AuditResult(Section):
    """The score of the thesis's model under one way of splitting the data."""

    name: str  # noise-then-split, window-split or person-split
    label: str
    protocol: EvaluationProtocol
    window_accuracy: float
    windows: int  # that were tested
    share_from_training_people: float  # of the tested windows
    confusion: AuditConfusion


class PaperRun(Section):
    """The scores under one way of reading a paper's split."""

    name: str  # an entry of the experiment's `paper.splits`
    label: str
    unit: Literal["windows", "walks", "people"]  # what was tested
    tested: int
    folds: int  # that were run
    of_folds: int  # that the paper has
    share_from_training_people: float  # of what was tested
    scores: dict[str, float]  # by name; among them is the paper's `metric`
    confusion: list[list[int]] | None = None  # rows are the true classes; None for a severity
    # The first release lacks the rest.
    over_folds: dict[str, Spread] = Field(default_factory=dict)  # by the names of `scores`
    precision_recall: dict[str, PrecisionRecallCurve] = Field(default_factory=dict)  # by class


class FeaturesRun(Section):
    """The first reading of a paper's split with one entry of `features`, such as one foot."""

    features: str
    published: float
    run: PaperRun


class PaperResult(Section):
    """A system's scores under its paper's own protocol. They only compare with the paper's table."""

    source: str
    metric: PaperMetric  # the score that the paper reports
    published: float | None  # None if the paper has no figure for this task
    note: str
    runs: list[PaperRun]  # the first is the main one
    by_features: list[FeaturesRun] = Field(default_factory=list)

    @property
    def score(self) -> float:
        """Our score in the paper's metric, in the main run."""
        return self.runs[0].scores[self.metric]


class ComparedCounts(Section):
    """The number of people in each of the two groups that an external test compares."""

    parkinson: int
    control: int


class ComparedAges(Section):
    """The mean age of each compared group, or None where no age is known."""

    parkinson: float | None
    control: float | None


class ExternalTest(Section):
    """Parkinson's disease against control, trained on one cohort and scored on another.

    A score that needs a group that the cohort lacks is None.
    """

    name: str  # starts its keys in metrics.json
    kind: ExternalKind  # one study left out; all of those pooled; to another database; from another database
    trained_on: str
    scored_on: str
    trained_people: int | None  # None where several splits are pooled
    people: ComparedCounts  # who were scored
    mean_age: ComparedAges
    balanced_accuracy: Estimate | None
    auc: Estimate | None
    sensitivity: float | None
    specificity: float | None
    other_label: float | None  # the share whose first class is neither of the two; None with two classes
    p_parkinson: dict[str, float]  # by person: its share of the two probabilities
    # The rest is about everyone who was left out, with every class on offer. The first release lacks it.
    dataset: str | None = None  # the data set whose people these are, if they are all of its people
    classes: list[ClassRecall] = Field(default_factory=list)
    untaught: list[str] = Field(default_factory=list)  # not in `classes`: the training side lacks them
    mean_recall: Estimate | None = None
    site_only: float | None = None  # the mean recall of a rule that knows only a person's data set


class ExternalValidation(Section):
    """The tests on other cohorts."""

    tests: list[ExternalTest]
    databases: list[DatasetSummary]  # those that were only scored
    features_left_out: list[str] = Field(default_factory=list)  # another database cannot give them


class Audits(Section):
    """The content of `audit.json`, which becomes the three keys of the same names in `evaluation.json`."""

    audit: list[AuditResult] = Field(default_factory=list)
    paper: PaperResult | None = None
    external: ExternalValidation | None = None
