"""The scores on held-out people, which are the group `subject` of `metrics.json`, in the same order."""

from neurogait.evaluation.schema.section import Estimate, Section


class Scores(Section):
    """Named scores. `<name>_low` and `<name>_high` are the ends of a score's 95% interval."""

    def as_dict(self) -> dict[str, float]:
        """Return the scores that were measured, by name."""
        return self.model_dump(exclude_none=True)

    def has_interval(self, name: str) -> bool:
        return getattr(self, f"{name}_low", None) is not None

    def estimate(self, name: str) -> Estimate:
        """Return a score with its interval. Raise a KeyError if it has none."""
        scores = self.as_dict()
        return Estimate(value=scores[name], low=scores[f"{name}_low"], high=scores[f"{name}_high"])


class ClassificationScores(Scores):
    """The scores of a model that tells classes apart. All but `accuracy` weigh every class the same."""

    balanced_accuracy: float
    balanced_accuracy_low: float
    balanced_accuracy_high: float
    accuracy: float | None = None  # what papers report; the earliest files lack it
    accuracy_low: float | None = None
    accuracy_high: float | None = None
    macro_f1: float
    auc: float  # the mean over the classes, each against the rest
    log_loss: float
    calibration_error: float


class StagingScores(ClassificationScores):
    """The scores of a model whose classes are ordered. Those named `patients_` leave the controls out."""

    kappa: float  # Cohen's, with quadratic weights
    kappa_low: float
    kappa_high: float
    class_error: float  # the mean absolute error, in classes
    class_error_low: float
    class_error_high: float
    within_one: float  # the share of people who are placed at most one class off
    within_one_low: float
    within_one_high: float
    spearman: float
    spearman_low: float
    spearman_high: float
    patients_kappa: float
    patients_kappa_low: float
    patients_kappa_high: float
    patients_class_error: float
    patients_class_error_low: float
    patients_class_error_high: float
    patients_within_one: float
    patients_within_one_low: float
    patients_within_one_high: float
    patients_spearman: float
    patients_spearman_low: float
    patients_spearman_high: float
    balanced_accuracy_without_rare: float | None = None  # only if some class cannot fill every fold
    balanced_accuracy_without_rare_low: float | None = None
    balanced_accuracy_without_rare_high: float | None = None


class SeverityScores(Scores):
    """The scores of a model that estimates a severity. Those named `patients_` leave the controls out."""

    r: float  # Pearson's correlation of the estimate with the rating
    r2: float
    mae: float  # the mean absolute error, on the disease's scale
    medae: float  # the median absolute error
    mse: float
    rmse: float
    patients_r: float
    patients_r2: float
    patients_mae: float
    patients_medae: float
    patients_mse: float
    patients_rmse: float
    r_low: float
    r_high: float
    mae_low: float
    mae_high: float
    patients_r_low: float
    patients_r_high: float
    patients_mae_low: float
    patients_mae_high: float
