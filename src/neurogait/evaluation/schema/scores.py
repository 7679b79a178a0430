"""The parts of the evaluation with scores: on held-out people, under a paper's protocol, and elsewhere."""

from typing import Literal

from pydantic import Field

from neurogait.evaluation.schema.background import AppliedWaiver, DatasetSummary, InputPicture
from neurogait.evaluation.schema.section import Estimate, Section


class ClassResult(Section):
    """How well one class is told from the rest."""

    name: str = Field(validation_alias="class", serialization_alias="class")  # its key is a Python keyword
    people: int
    precision: float
    recall: float
    f1: float
    specificity: float
    auc: float


class RocCurve(Section):
    """The false and true positive rates of one class against the rest, over all repeats together."""

    fpr: list[float]
    tpr: list[float]


class PrecisionRecallCurve(Section):
    """The precision of one class against the rest, at each recall from 1 down to 0."""

    recall: list[float]
    precision: list[float]
    average_precision: float


class Spread(Section):
    """A score's mean over folds, and its standard deviation, which one fold alone does not have."""

    mean: float
    sd: float | None


class CalibrationBin(Section):
    """How often the first class is right, among predictions of a similar probability."""

    confidence: float  # the mean probability of the first class
    accuracy: float
    share: float  # of all predictions, with every class weighing the same


class Coverage(Section):
    """What is left when an answer needs a lead over the second class."""

    lead: float  # in probability
    coverage: float  # the share of answers with that lead
    accuracy: float | None  # of those answers; None if there are none
    accuracy_of_rest: float | None


class SetScores(Section):
    """How well the plausible classes serve a group of people. All but `size` are shares of them."""

    coverage: float  # the true class is in the set
    size: float  # the mean number of classes
    single_wrong: float  # the set is one class, and the wrong one
    empty: float
    full: float


class HeldOutSets(Section):
    """The plausible classes of held-out people, whose thresholds came from their folds' training sides."""

    level: float
    thresholds: dict[str, float]  # of the shipped model
    overall: SetScores  # with every class weighing the same
    by_class: dict[str, SetScores]


class ClassRecall(Section):
    """How many people of one class in another cohort got the right label."""

    name: str
    people: int
    recall: Estimate  # with Wilson's interval, which is not a point when everyone is right
    sets: SetScores | None = None


class Histogram(Section):
    """Counts in bins. There is one more edge than there are counts."""

    edges: list[float]
    counts: list[int]


class Baseline(Section):
    """A simple classifier that was scored on the same folds as the model."""

    name: str  # no_gait or extra_trees
    label: str
    balanced_accuracy: Estimate
    model_minus_baseline: Estimate  # paired by person; above 0, the model is better


class SourceCheck(Section):
    """How well a person's data set alone predicts their class."""

    balanced_accuracy: Estimate
    people_per_class: dict[str, list[int]]  # by data set, in the order of the classes
    confounded: bool  # clearly above chance, so a model can learn the equipment and not the disease


class Subgroup(Section):
    """The plain accuracy in one group of people."""

    by: Literal["sex", "age", "severity", "study", "data set"]
    diagnosis: str | None  # the disease whose scale a group by severity is cut from
    group: str
    people: int
    accuracy: float


class Staging(Section):
    """What a reader needs to know to weigh the scores of ordered classes."""

    scale: str
    disease: str
    patients: int
    patients_in_first_class: int  # they share it with the controls
    unrated: int  # patients who take no part because they have no rating
    rare: dict[str, int]  # the number of people in each class that cannot fill every fold


class SeverityPoint(Section):
    """One person's rating and its estimate, as a mean over the repeats."""

    diagnosis: str
    true: float
    predicted: float


class SeverityBaseline(Section):
    """A simple estimator that was scored on the same folds as the model."""

    name: str  # mean or no_gait
    label: str
    mae: Estimate
    model_minus_baseline: Estimate  # in mean error, paired by person; below 0, the model is better


class Severity(Section):
    """The scale that was estimated, everyone's estimate, and the baselines."""

    scale: str
    disease: str
    healthy: float  # the rating that controls are given
    unrated: int  # patients who take no part because they have no rating
    points: list[SeverityPoint]
    baselines: list[SeverityBaseline]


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
    # The rest is about everyone who was left out, with every class on offer.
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
    """The content of `audit.json`, which the evaluate stage takes into `evaluation.json`."""

    audit: list[AuditResult] = Field(default_factory=list)
    paper: PaperResult | None = None
    external: ExternalValidation | None = None
    inputs: dict[str, InputPicture] = Field(default_factory=dict)  # by the name of the features


class CohortCall(Section):
    """The answer for one person's first walk. If the walk was refused, there is no label."""

    subject: str
    file: str
    true: str
    label: str | None = None
    probabilities: dict[str, float] = Field(default_factory=dict)
    plausible: list[str] = Field(default_factory=list)
    uncertain: bool = False
    unfamiliar: bool = False
    refusal: str | None = None


class CallCounts(Section):
    """Numbers of people. A refused walk is neither right nor wrong here, and lowers recall and coverage."""

    people: int
    refused: int
    right: int
    wrong: int
    wrong_unwarned: int  # neither uncertain nor unfamiliar
    wrong_unfamiliar: int  # those that the warning catches
    right_unfamiliar: int  # those that it costs
    single_wrong: int  # the set is one class, and the wrong one


class CohortResult(Section):
    """The scores of one test cohort."""

    dataset: DatasetSummary
    counts: CallCounts
    classes: list[ClassRecall]  # those that it has
    sets: SetScores  # with every person weighing the same
    on_both_sides: list[str]  # the people who are left out for it, each with the reason
    outside_task: int  # the people who are left out for their diagnosis
    warnings: list[str]  # of its contracts
    waivers: list[AppliedWaiver] = Field(default_factory=list)  # those of its waivers.yaml

    @property
    def name(self) -> str:
        return self.dataset.name


class CohortTests(Section):
    """The outcome of an experiment's `test_on`."""

    scored: list[CohortResult] = Field(default_factory=list)
    skipped: dict[str, str] = Field(default_factory=dict)  # why, as the rest of a sentence about the cohort
    absent: list[str] = Field(default_factory=list)  # those of them that only lack their files
