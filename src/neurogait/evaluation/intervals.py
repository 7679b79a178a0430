"""Balanced means over people, and their bootstrap intervals."""

import numpy as np

from neurogait.evaluation.schema.section import Estimate
from neurogait.training.calibration import class_weights

RESAMPLES = 4000
ROUNDING = 1e-9  # scores are ratios of small counts, so they often equal a limit but for the last bit


def balanced_mean(values: np.ndarray, y: np.ndarray) -> float:
    """Return the mean of the class means. For each person's correctness, that is the balanced accuracy."""
    return float(values @ class_weights(y))


def estimate(values: np.ndarray, y: np.ndarray) -> Estimate:
    """Return the balanced mean with a 95% percentile interval.

    People are resampled within their class, each with all their repeats: a repeat is not a new person.
    For a paired comparison, pass the difference of two models' values.
    """
    rng = np.random.default_rng(0)
    groups = [values[y == label] for label in np.unique(y)]
    means = np.mean([rng.choice(group, (RESAMPLES, len(group))).mean(axis=1) for group in groups], axis=0)
    low, high = np.percentile(means, [2.5, 97.5]).tolist()
    return Estimate(value=balanced_mean(values, y), low=low, high=high)


def proportion(hits: np.ndarray) -> Estimate:
    """Return the share of people with a hit, with Wilson's 95% interval."""
    from scipy.stats import binomtest

    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return Estimate(value=float(hits.mean()), low=float(low), high=float(high))
