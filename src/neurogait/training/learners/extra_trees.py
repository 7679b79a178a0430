"""Extremely randomised trees on features that are scaled by rank.

The trees draw their thresholds evenly over a feature's range, which a few extreme people would otherwise set.
"""

from typing import ClassVar

from pydantic import Field

from neurogait.training.classical.forest import fit_forest, predict_forest
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import ranked, ranker_of
from neurogait.training.training_set import TrainingSet


class ExtraTreesLearner(Learner):
    """A forest whose trees draw their thresholds at random."""

    has_epochs: ClassVar[bool] = False
    trees: int = Field(100, ge=1)
    min_leaf: int = Field(3, ge=1)  # rows

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = ranked(data)
        return state | fit_forest(scaled, seed, self.trees, self.min_leaf, extra=True)

    def load(self, state: State) -> Predict:
        return lambda x: predict_forest(state, ranker_of(state)(x))

    def describe(self) -> str:
        return f"{self.trees} extremely randomised trees, on features that are scaled by rank."
