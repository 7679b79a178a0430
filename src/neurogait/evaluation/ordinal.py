"""Measures for ordered classes, in which a near miss costs less than a far one.

Each is taken from the confusion table of one repeat, and then averaged. That form scores all bootstrap
resamples at once. Every person counts once, so unlike in the headline a large class weighs more.
"""

from collections.abc import Callable, Sequence

import numpy as np

from neurogait.evaluation.intervals import RESAMPLES, ROUNDING, Estimate, estimate, flat
from neurogait.evaluation.predictions import OutOfFold


def kappa(table: np.ndarray) -> np.ndarray:
    """Cohen's, with quadratic weights. `table` holds shares of people, as (..., true, called)."""
    cost = _gaps(table) ** 2
    by_chance = _mean(table.sum(axis=-1, keepdims=True) * table.sum(axis=-2, keepdims=True), cost)
    return _ratio(by_chance - _mean(table, cost), by_chance)


def class_error(table: np.ndarray) -> np.ndarray:
    """The mean absolute error, in classes. It is not called `mae`: that key marks a model of a severity."""
    return _mean(table, _gaps(table))


def within_one(table: np.ndarray) -> np.ndarray:
    return _mean(table, _gaps(table) <= 1)


def spearman(table: np.ndarray) -> np.ndarray:
    """Between the true class and the called one. The people of a class share its middle rank."""
    margins = table.sum(axis=-1), table.sum(axis=-2)
    true, called = (shares.cumsum(axis=-1) - shares / 2 - 0.5 for shares in margins)
    variances = (margins[0] * true**2).sum(axis=-1) * (margins[1] * called**2).sum(axis=-1)
    return _ratio(_mean(table, true[..., :, None] * called[..., None, :]), np.sqrt(variances))


MEASURES: tuple[Callable[[np.ndarray], np.ndarray], ...] = (kappa, class_error, within_one, spearman)


def scores(scored: OutOfFold, patients: np.ndarray) -> dict[str, float]:
    """On everyone, and among the patients alone: telling them from controls explains much of the first."""
    called, size = scored.probabilities.argmax(axis=-1), len(scored.classes)
    found: dict[str, float] = {}
    for prefix, who in (("", np.ones_like(patients)), ("patients_", patients)):
        tables = _tables(scored.y[who], called[:, who], size)
        for measure in MEASURES:
            value, *resampled = measure(tables).mean(axis=0).tolist()
            low, high = np.percentile(resampled, [2.5, 97.5]).tolist()
            found |= flat(prefix + measure.__name__, {"value": value, "low": low, "high": high})
    return found


def without_classes(scored: OutOfFold, rare: Sequence[int]) -> Estimate:
    """The mean recall of the other classes. An answer that names a rare class is still wrong."""
    kept = ~np.isin(scored.y, rare)
    return estimate(scored.correct[kept], scored.y[kept])


def _tables(y: np.ndarray, called: np.ndarray, size: int) -> np.ndarray:
    """(repeats, 1 + resamples, true, called); the first is of the people as they are.

    People are resampled with all their repeats, and across classes: these measures depend on the mix.
    """
    draws = np.random.default_rng(0).multinomial(len(y), np.full(len(y), 1 / len(y)), RESAMPLES)
    shares = np.vstack([np.ones(len(y)), draws]) / len(y)
    return (shares @ np.eye(size * size)[y * size + called]).reshape(len(called), -1, size, size)


def _gaps(table: np.ndarray) -> np.ndarray:
    steps = np.arange(table.shape[-1])
    return np.abs(steps[:, None] - steps)


def _mean(table: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.asarray((table * values).sum(axis=(-2, -1)))


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """0 where it is undefined, as when everyone gets the same answer: no agreement was shown."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > ROUNDING)
