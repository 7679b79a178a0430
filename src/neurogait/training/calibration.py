"""Calibrate a person's pooled probabilities by temperature scaling.

Classes are weighted equally, so a probability assumes that all were equally likely beforehand. The class
sizes of a study say nothing about the people who come later.
"""

import numpy as np

SMALLEST = 1e-6
LEVEL = 0.9  # the share of a class's people for whom it should stay plausible
TEMPERATURES = np.geomspace(0.25, 8, 61)  # bounded, because a few dozen people can be separable by luck


def scale(probabilities: np.ndarray, temperature: float | np.ndarray) -> np.ndarray:
    """Return probabilities made flatter by a temperature above 1, or sharper by one below."""
    powered = np.maximum(probabilities.astype(float), SMALLEST) ** (1 / temperature)
    return powered / powered.sum(axis=-1, keepdims=True)


def class_weights(y: np.ndarray) -> np.ndarray:
    """Return weights that sum to 1, and give every class the same total."""
    weights = 1 / np.bincount(y)[y]
    return weights / weights.sum()


def balanced_log_loss(probabilities: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the log loss with classes weighted equally. The last two axes are people and classes."""
    return -np.log(np.maximum(probabilities[..., np.arange(len(y)), y], SMALLEST)) @ class_weights(y)


def calibrate(probabilities: np.ndarray, y: np.ndarray) -> tuple[float, float]:
    """Return the best temperature, and the loss that it gives."""
    losses = balanced_log_loss(scale(probabilities, TEMPERATURES[:, None, None]), y)
    return float(TEMPERATURES[losses.argmin()]), float(losses.min())


def threshold(own: np.ndarray, people: int) -> float:
    """Return a class's conformal threshold, from what its held-out people got for it: (repeats, people).

    Each repeat gives one, and this is their median. In a class of fewer than nine `people` there is no
    telling what is rare, so it is never ruled out. `own` may cover only some of them.
    """

    def rank(count: int) -> int:
        return int(round((1 - LEVEL) * (count + 1), 9))

    if not (rank(people) and own.size):
        return 0.0
    return float(np.median(np.sort(own, axis=1)[:, max(rank(own.shape[1]), 1) - 1]))
