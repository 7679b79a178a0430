"""Scale a training set, and keep the scaler in a learner's state."""

from dataclasses import replace

from neurogait.core.errors import NeurogaitError
from neurogait.features.augmentation import RankScaler, Scaler
from neurogait.training.learner import State
from neurogait.training.training_set import TrainingSet


def standardised(data: TrainingSet) -> tuple[TrainingSet, State]:
    """Return the set with standardised features and no missing value, and the scaler's state."""
    scaler = Scaler.fit(data.x)
    return replace(data, x=scaler(data.x)), {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}


def scaler_of(state: State) -> Scaler:
    return Scaler(state["scaler.mean"], state["scaler.spread"])


def ranked(data: TrainingSet) -> tuple[TrainingSet, State]:
    """Return the set with each feature scaled by rank, and the scaler's state."""
    if len(data.x.shape) != 2:
        cause = f"this learner reads rows of features, and got samples of the shape {data.x.shape[1:]}"
        raise NeurogaitError(
            cause, file="params.yaml", remedy="Give it features such as `rhythm` or `cycle`."
        )
    scaler = RankScaler.fit(data.x)
    return replace(data, x=scaler(data.x)), {"scaler.quantiles": scaler.quantiles}


def ranker_of(state: State) -> RankScaler:
    return RankScaler(state["scaler.quantiles"])
