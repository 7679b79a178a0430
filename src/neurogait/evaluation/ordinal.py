"""Measures for ordered classes, in which a near miss costs less than a far one.

Each is taken from the confusion table of one repeat, and then averaged. That form scores all bootstrap
resamples at once. Every person counts once, so unlike in the headline a large class weighs more.
"""

from collections.abc import Callable, Sequence

import numpy as np

from neurogait.evaluation.intervals import RESAMPLES, ROUNDING, estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema.section import Estimate


def kappa(table: np.ndarray) -> np.ndarray:
    """Return Cohen's kappa with quadratic weights. `table` holds shares of people, as (..., true, called)."""
    cost = _gaps(table) ** 2
    by_chance = _mean(table.sum(axis=-1, keepdims=True) * table.sum(axis=-2, keepdims=True), cost)
    return _ratio(by_chance - _mean(table, cost), by_chance)


def class_error(table: np.ndarray) -> np.ndarray:
    """Return the mean absolute error, in classes."""
    return _mean(table, _gaps(table))


def within_one(table: np.ndarray) -> np.ndarray:
    """Return the share of people who are placed at most one class off."""
    return _mean(table, _gaps(table) <= 1)


def spearman(table: np.ndarray) -> np.ndarray:
    """Return the rank correlation of true and called class. A class's people share its middle rank."""
    margins = table.sum(axis=-1), table.sum(axis=-2)
    true, called = (shares.cumsum(axis=-1) - shares / 2 - 0.5 for shares in margins)
    variances = (margins[0] * true**2).sum(axis=-1) * (margins[1] * called**2).sum(axis=-1)
    return _ratio(_mean(table, true[..., :, None] * called[..., None, :]), np.sqrt(variances))


MEASURES: tuple[Callable[[np.ndarray], np.ndarray], ...] = (kappa, class_error, within_one, spearman)


def scores(predictions: Predictions, patients: np.ndarray) -> dict[str, float]:
    """Return the measures and their intervals on everyone, and on the patients alone.

    Telling patients from controls explains much of the first.
    """
    called, size = predictions.answers.argmax(axis=-1), len(predictions.classes)
    found: dict[str, float] = {}
    for prefix, who in (("", np.ones_like(patients)), ("patients_", patients)):
        tables = _tables(predictions.y[who], called[:, who], size)
        for measure in MEASURES:
            value, *resampled = measure(tables).mean(axis=0).tolist()
            low, high = np.percentile(resampled, [2.5, 97.5]).tolist()
            found |= Estimate(value=value, low=low, high=high).as_scores(prefix + measure.__name__)
    return found


def without_classes(predictions: Predictions, rare: Sequence[int]) -> Estimate:
    """Return the mean recall of the other classes. An answer that names a rare class is still wrong."""
    kept = ~np.isin(predictions.y, rare)
    return estimate(predictions.person_scores[kept], predictions.y[kept])


def _tables(y: np.ndarray, called: np.ndarray, size: int) -> np.ndarray:
    """Return confusion tables in the shape (repeats, 1 + resamples, true, called).

    The first of each repeat is of the people as they are.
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
    """Return the ratio, or 0 where it is undefined: one answer for everyone shows no agreement."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > ROUNDING)
