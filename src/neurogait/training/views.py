"""A representation's samples, together with what is to be learned about each person."""

from dataclasses import dataclass

import numpy as np

from neurogait.features.augmentation import balancing_weights
from neurogait.features.samples import Samples
from neurogait.training.calibration import balanced_log_loss, calibrate, class_weights
from neurogait.training.training_set import TrainingSet


@dataclass(frozen=True)
class View:
    """Samples from which each person's class is learned."""

    samples: Samples
    y: np.ndarray  # each person's class, or -1 for one who is not in the task
    n_outputs: int

    def training_set(self, rows: np.ndarray, balanced: bool = True, epoch_rows: int = 0) -> TrainingSet:
        """Return these rows as a learner sees them. Unless they are `balanced`, every row counts the same."""
        person = self.samples.person[rows]
        weights = self._balanced_weights(rows) if balanced else np.ones(len(rows)) / len(rows)
        x, y = self.samples.x[rows], self._targets(person)
        return TrainingSet(x, y, weights, self.n_outputs, len(set(person)), epoch_rows, person)

    def judge(self, pooled: np.ndarray, people: np.ndarray) -> tuple[float, float]:
        """Return the best temperature for these people's predictions, and the loss that it gives."""
        return calibrate(pooled, self.y[people])

    def validation_curves(self, epochs: np.ndarray, people: np.ndarray) -> dict[str, list[float]]:
        """Return the learning curves of predictions that have the shape (epochs, people, outputs)."""
        y = self.y[people]
        return {
            "validation_loss": balanced_log_loss(epochs, y).tolist(),
            "validation_accuracy": ((epochs.argmax(axis=-1) == y) @ class_weights(y)).tolist(),
        }

    def _targets(self, people: np.ndarray) -> np.ndarray:
        return np.asarray(self.y[people])

    def _balanced_weights(self, rows: np.ndarray) -> np.ndarray:
        """Return weights under which classes count equally, and so do the people of a class."""
        return balancing_weights(self.y[self.samples.person[rows]], self.samples.shares(rows))


@dataclass(frozen=True)
class SeverityView(View):
    """Samples from which each person's severity is learned. The classes only keep the folds even."""

    target: np.ndarray

    def judge(self, pooled: np.ndarray, people: np.ndarray) -> tuple[float, float]:
        return 1.0, float(np.mean((pooled[:, 0] - self.target[people]) ** 2))

    def validation_curves(self, epochs: np.ndarray, people: np.ndarray) -> dict[str, list[float]]:
        return {"validation_loss": [self.judge(pooled, people)[1] for pooled in epochs]}

    def _targets(self, people: np.ndarray) -> np.ndarray:
        return np.asarray(self.target[people].astype(np.float32))

    def _balanced_weights(self, rows: np.ndarray) -> np.ndarray:
        """Return weights under which people count equally."""
        shares = self.samples.shares(rows)
        return np.asarray(shares / shares.sum())
