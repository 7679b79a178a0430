"""Scaling and Gaussian noise. Both are given training rows only."""

import warnings
from dataclasses import dataclass

import numpy as np

CLIP_SD = 6.0


@dataclass(frozen=True)
class Scaler:
    """Standardises features. A missing value becomes the training mean, and a wild one is clipped."""

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def fit(cls, x: np.ndarray) -> "Scaler":
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a column of NaN
            mean, spread = np.nanmean(x, axis=0), np.nanstd(x, axis=0)
        return cls(np.nan_to_num(mean), np.where(spread > 1e-6, spread, 1).astype(x.dtype))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.nan_to_num((x - self.mean) / self.spread).clip(-CLIP_SD, CLIP_SD).astype(np.float32)


def balancing_weights(y: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Weights that sum to 1, give every class the same total, and keep `shares` within a class."""
    weights = shares / np.bincount(y, shares)[y]
    return weights / weights.sum()


def noisy_draw(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, count: int, noise: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw `count` rows by weight, and add noise with the standard deviation `noise` to each."""
    # Systematic sampling: every class and person gets its due in every draw, to within one row.
    order = np.argsort(y, kind="stable")
    points = (rng.random() + np.arange(count)) / count
    picked = np.searchsorted(np.cumsum(weights[order]), points).clip(max=len(y) - 1)
    rows = rng.permutation(order[picked])
    return x[rows] + np.float32(noise) * rng.standard_normal(x[rows].shape, dtype=np.float32), y[rows]
