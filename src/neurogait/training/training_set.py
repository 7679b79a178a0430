"""The rows that a learner is given for one fit."""

from dataclasses import dataclass

import numpy as np

from neurogait.features.augmentation import draw_rows


@dataclass(frozen=True)
class TrainingSet:
    """All that a learner sees. `weights` sum to 1, and say how much each row should count.

    `y` holds classes as int64 or, with one output, severities as float32, mostly between 0 and 3.
    """

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    n_outputs: int
    n_people: int
    epoch_rows: int = 0  # a cut budget's limit on the rows drawn in an epoch; 0 is none
    person: np.ndarray | None = None  # of each row, for a learner's own folds; None: a person each

    @property
    def is_severity(self) -> bool:
        return self.n_outputs == 1

    def batches(self, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        """The rows of one epoch, drawn by weight. With equal weights and no limit, each comes once."""
        count = min(len(self.y), self.epoch_rows or len(self.y))
        return np.split(draw_rows(self.y, self.weights, count, rng), range(size, count, size))
