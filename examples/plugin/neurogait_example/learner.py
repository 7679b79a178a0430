"""A learner: the nearest class mean."""

from typing import ClassVar

import numpy as np
from pydantic import Field

from neurogait.extend import Learner, Monitor, NeurogaitError, Predict, State, TrainingSet


class CentroidLearner(Learner):
    """A learner that gives a sample to the class whose mean is nearest, in standardised features."""

    has_epochs: ClassVar[bool] = False
    sharpness: float = Field(1.0, gt=0)  # how fast the probability falls with the distance

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        if data.is_severity:
            raise NeurogaitError("the learner centroid needs a task with classes", file="params.yaml")
        state = {
            "mean": np.nan_to_num(np.nanmean(data.x, axis=0)),
            "spread": np.nan_to_num(np.nanstd(data.x, axis=0)) + 1e-6,
        }
        weights = np.eye(data.n_outputs)[data.y].T * data.weights
        totals = weights.sum(axis=1, keepdims=True)  # 0 for a class that this fit lacks
        centres = weights @ _standardised(data.x, state) / np.maximum(totals, 1e-12)
        return state | {"centres": centres, "present": (totals[:, 0] > 0).astype(float)}

    def load(self, state: State) -> Predict:
        def predict(x: np.ndarray) -> np.ndarray:
            distances = ((_standardised(x, state)[:, None] - state["centres"]) ** 2).mean(axis=2)
            odds = state["present"] * (1 + distances) ** -self.sharpness
            return np.asarray(odds / odds.sum(axis=1, keepdims=True))

        return predict

    def describe(self) -> str:
        return "The nearest class mean, in standardised features."


def _standardised(x: np.ndarray, state: State) -> np.ndarray:
    return np.nan_to_num((x - state["mean"]) / state["spread"])
