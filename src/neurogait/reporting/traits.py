"""The traits of a model and its data that decide which sentences and figures apply, whatever its task."""

from dataclasses import dataclass

from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.evaluation.schema import Evaluation


@dataclass(frozen=True)
class Traits:
    """What a model reads, and how it was trained."""

    tuned: bool  # inner folds chose the trial, the epoch and the temperature
    several_epochs: bool  # there was more than one to choose from, or to run
    reads_force: bool
    reads_sensors: bool  # of each insole, beside the feet's totals
    several_walks: bool  # someone has more than one
    named_features: bool  # signals and images have none


def traits_of(evaluation: Evaluation) -> Traits:
    losses, model = evaluation.learning_curve.train_loss, evaluation.model
    return Traits(
        tuned=bool(losses),
        several_epochs=(len(losses) or model.epochs) > 1,
        reads_force=any(column in FORCE_COLUMNS for column in model.columns),
        reads_sensors=any(column in SENSOR_COLUMNS for column in model.columns),
        several_walks=evaluation.walks is not None and evaluation.walks.most > 1,
        named_features=evaluation.pca is not None,
    )
