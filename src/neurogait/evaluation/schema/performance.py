"""The tables, curves and baselines that stand beside the headline scores."""

from typing import Literal

from pydantic import Field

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
