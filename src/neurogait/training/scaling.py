"""Standardise a training set, and keep the scaler in a learner's state."""

from dataclasses import replace

from neurogait.features.augmentation import Scaler
from neurogait.training.learner import State, TrainingSet


def standardised(data: TrainingSet) -> tuple[TrainingSet, State]:
    """The result has no missing value."""
    scaler = Scaler.fit(data.x)
    return replace(data, x=scaler(data.x)), {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}


def scaler_of(state: State) -> Scaler:
    return Scaler(state["scaler.mean"], state["scaler.spread"])
