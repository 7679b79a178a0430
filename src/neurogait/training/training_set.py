"""The rows that a learner is given for one fit."""

from dataclasses import dataclass

import numpy as np

from neurogait.features.augmentation import draw_rows


@dataclass(frozen=True)
class TrainingSet:
    """All that a learner sees: a row for each window of the training people.

    Attributes:
        x: The samples. With named features, it is float32 of the shape (rows, features), and a feature that
            a walk cannot give is NaN.
        y: Each row's class as int64, counted from 0, or its severity as float32, mostly between 0 and 3.
            A small class can be absent from a fit.
        weights: How much each row should count. They sum to 1, and make people and classes count equally.
        n_outputs: The number of classes, or 1 for a severity.
        n_people: The number of people whom the rows come from.
        epoch_rows: A budget's limit on the rows that are drawn in an epoch, or 0 for none.
        person: Each row's person, for a learner that makes folds of its own. None is a person for each row.
        shipped: Whether this fit goes into the registered model. Other fits are only scored.
        device: Where to fit: "cpu", or "cuda" if the learner sets `uses_gpu` and this fit was given a GPU.
    """

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    n_outputs: int
    n_people: int
    epoch_rows: int = 0
    person: np.ndarray | None = None
    shipped: bool = False
    device: str = "cpu"

    @property
    def is_severity(self) -> bool:
        """Whether `y` holds severities, and not classes."""
        return self.n_outputs == 1

    def batches(self, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Return the rows of one epoch in batches of `size`, drawn by weight.

        With equal weights and no limit, each row comes once.
        """
        count = min(len(self.y), self.epoch_rows or len(self.y))
        return np.split(draw_rows(self.y, self.weights, count, rng), range(size, count, size))
