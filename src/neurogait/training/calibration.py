"""Calibrate a person's pooled probabilities by temperature scaling.

Classes are weighted equally, so a probability assumes that all were equally likely beforehand. The class
sizes of a study say nothing about the people who come later.
"""

import numpy as np

SMALLEST = 1e-6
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
