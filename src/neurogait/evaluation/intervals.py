"""Balanced means over people, and their bootstrap intervals."""

from typing import TypedDict

import numpy as np

from neurogait.training.calibration import class_weights

RESAMPLES = 4000
ROUNDING = 1e-9  # scores are ratios of small counts, so they often equal a limit but for the last bit


class Estimate(TypedDict):
    value: float
    low: float
    high: float


def balanced_mean(values: np.ndarray, y: np.ndarray) -> float:
    """The mean of the class means. Of each person's correctness, that is the balanced accuracy."""
    return float(values @ class_weights(y))


def estimate(values: np.ndarray, y: np.ndarray) -> Estimate:
    """The balanced mean with a 95% percentile interval.

    People are resampled within their class, each with all their repeats: a repeat is not a new person.
    For a paired comparison, pass the difference of two models' values.
    """
    rng = np.random.default_rng(0)
    groups = [values[y == label] for label in np.unique(y)]
    means = np.mean([rng.choice(group, (RESAMPLES, len(group))).mean(axis=1) for group in groups], axis=0)
    low, high = np.percentile(means, [2.5, 97.5])
    return {"value": balanced_mean(values, y), "low": float(low), "high": float(high)}


def flat(name: str, found: Estimate) -> dict[str, float]:
    """As the three keys that a measure has in `metrics.json`."""
    return {name: found["value"], f"{name}_low": found["low"], f"{name}_high": found["high"]}
