"""The nearest neighbours that Mohamed (2024) compares with, in table 2-3.

The thesis gives their accuracy and no setting. These are scikit-learn's defaults, on standardised
features, except that a neighbour votes with its row's weight: otherwise long walks and large classes would
win. The model is its training windows, so whoever has the model has those.
"""

import numpy as np
from pydantic import Field

from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import scaler_of, standardised
from neurogait.training.training_set import TrainingSet


class KnnLearner(Learner):
    """A weighted vote of the nearest training windows."""

    neighbours: int = Field(5, ge=1)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = standardised(data)
        votes = data.y[:, None] if data.is_severity else np.eye(data.n_outputs, dtype=np.float32)[data.y]
        return state | {"rows": scaled.x, "votes": votes, "weights": data.weights}

    def load(self, state: State) -> Predict:
        from scipy.spatial import KDTree

        tree, scaler = KDTree(state["rows"]), scaler_of(state)
        ranks = np.arange(min(self.neighbours, tree.n)) + 1

        def predict(x: np.ndarray) -> np.ndarray:
            nearest = tree.query(scaler(x), ranks)[1]
            weights = state["weights"][nearest][..., None]
            return ((weights * state["votes"][nearest]).sum(axis=1) / weights.sum(axis=1)).astype(np.float32)

        return predict

    def describe(self) -> str:
        return (
            f"A vote of the {self.neighbours} nearest training windows, by standardised features: one of the "
            "comparisons of Mohamed (2024). The model contains the features of all its training windows."
        )
