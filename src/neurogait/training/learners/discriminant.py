"""A linear discriminant on features that are scaled by rank, or for a severity a ridge regression.

scikit-learn's takes no weights, and without them a person with more windows would count for more.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import ranked, ranker_of
from neurogait.training.training_set import TrainingSet

SOFTENING = 2.0  # divides the log odds: a person's windows are alike, so a plain discriminant is too sure
ABSENT = -1e4  # the log odds of a class that no row has


class DiscriminantLearner(Learner):
    """A linear model with a shrunken covariance, in which each row counts by its weight."""

    has_epochs: ClassVar[bool] = False
    shrinkage: float = Field(0.3, gt=0, le=1)  # of the covariance, towards equal and unrelated features

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = ranked(data)
        x, weights = scaled.x.astype(float), data.weights
        groups = np.zeros(len(x), dtype=int) if data.is_severity else data.y
        member = np.eye(data.n_outputs)[groups].T * weights
        present = member.any(axis=1)
        means = member @ x / np.where(present, member.sum(axis=1), 1)[:, None]
        rest = x - means[groups]
        covariance = (rest.T * weights) @ rest
        even = max(np.trace(covariance) / len(covariance), 1e-6) * np.eye(len(covariance))
        covariance += self.shrinkage * (even - covariance)
        if data.is_severity:
            slopes = np.linalg.solve(covariance, (rest.T * weights) @ data.y)[:, None]
            offsets = weights @ data.y - means[0] @ slopes
        else:
            slopes = np.linalg.solve(covariance, means.T) / SOFTENING
            offsets = np.where(present, -(means * slopes.T).sum(axis=1) / 2, ABSENT)
        return state | {"linear.slopes": slopes, "linear.offsets": offsets}

    def load(self, state: State) -> Predict:
        def predict(x: np.ndarray) -> np.ndarray:
            outputs = ranker_of(state)(x) @ state["linear.slopes"] + state["linear.offsets"]
            if outputs.shape[1] > 1:
                outputs = np.exp(outputs - outputs.max(axis=1, keepdims=True))
                outputs /= outputs.sum(axis=1, keepdims=True)
            return np.asarray(outputs, dtype=np.float32)

        return predict

    def describe(self) -> str:
        return "A linear discriminant with a shrunken covariance, on features that are scaled by rank."
