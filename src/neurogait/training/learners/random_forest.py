"""The random forest that Mohamed (2024) compares with, in table 2-3.

The thesis gives its accuracy and no setting. These are the defaults of scikit-learn's classifier.
"""

from pydantic import Field

from neurogait.training.classical.forest import fit_forest, predict_forest
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import scaler_of, standardised
from neurogait.training.training_set import TrainingSet


class RandomForestLearner(Learner):
    """A random forest on standardised features."""

    trees: int = Field(100, ge=1)
    min_leaf: int = Field(1, ge=1)  # rows
    feature_share: float = Field(0.0, ge=0, le=1)  # tried at a split; 0: the square root of their number

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = standardised(data)
        return state | fit_forest(scaled, seed, self.trees, self.min_leaf, self.feature_share)

    def load(self, state: State) -> Predict:
        return lambda x: predict_forest(state, scaler_of(state)(x))

    def describe(self) -> str:
        return f"A random forest of {self.trees} trees, one of the comparisons of Mohamed (2024)."
