"""Scaling and noise. Scalers are fitted on training rows only, and only those get noise."""

import warnings
from dataclasses import dataclass

import numpy as np

CLIP_SD = 6.0
QUANTILES = 21


@dataclass(frozen=True)
class Scaler:
    """A scaler that standardises. A missing value becomes the training mean, and a wild one is clipped."""

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def fit(cls, x: np.ndarray) -> "Scaler":
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a column of NaN
            mean, spread = np.nanmean(x, axis=0), np.nanstd(x, axis=0)
        return cls(np.nan_to_num(mean), np.where(spread > 1e-6, spread, 1).astype(x.dtype))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return np.nan_to_num((x - self.mean) / self.spread).clip(-CLIP_SD, CLIP_SD).astype(np.float32)


@dataclass(frozen=True)
class RankScaler:
    """A scaler that maps a feature to its rank in training, so that a few extreme people set no scale."""

    quantiles: np.ndarray  # (features, QUANTILES)

    @classmethod
    def fit(cls, x: np.ndarray) -> "RankScaler":
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            return cls(np.nan_to_num(np.nanquantile(x, np.linspace(0, 1, QUANTILES), axis=0).T))

    def __call__(self, x: np.ndarray) -> np.ndarray:
        levels = np.sqrt(3) * np.linspace(-1, 1, self.quantiles.shape[1])  # uniform, with a variance of 1
        ranks = [np.interp(column, own, levels) for column, own in zip(x.T, self.quantiles, strict=True)]
        return np.nan_to_num(np.column_stack(ranks)).astype(np.float32)


SCALERS: dict[str, type[Scaler] | type[RankScaler]] = {"standard": Scaler, "rank": RankScaler}


def balancing_weights(y: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """Return weights that sum to 1, give every class the same total, and keep `shares` within a class."""
    weights = shares / np.bincount(y, shares)[y]
    return weights / weights.sum()


def draw_rows(y: np.ndarray, weights: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return rows drawn by systematic sampling.

    Every class and person gets its due in every draw, to within one row.
    """
    order = np.argsort(y, kind="stable")
    points = (rng.random() + np.arange(count)) / count
    picked = np.searchsorted(np.cumsum(weights[order]), points).clip(max=len(y) - 1)
    return rng.permutation(order[picked])


def noisy_draw(
    x: np.ndarray, y: np.ndarray, weights: np.ndarray, count: int, noise: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw `count` rows by weight, and add noise with the standard deviation `noise` to each."""
    rows = draw_rows(y, weights, count, rng)
    return x[rows] + np.float32(noise) * rng.standard_normal(x[rows].shape, dtype=np.float32), y[rows]


def swap_values(x: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
    """Give each row this share of its values from another row, so that no one feature is relied on."""
    return np.where(rng.random(x.shape) < share, rng.permutation(x), x) if share else x
