"""The six measures of estimated severities that Erdaş et al. (2021) report."""

import numpy as np

from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation.intervals import RESAMPLES
from neurogait.evaluation.predictions import Predictions


def headline(predictions: Predictions) -> dict[str, float]:
    """Return the scores by name, as means over the repeats. R and MAE have an interval over people."""
    assert predictions.ratings is not None
    true, predicted, patients = (
        predictions.ratings,
        predictions.answers[..., 0],
        predictions.labels != CONTROL,
    )
    found = scores(true, predicted, patients)
    for prefix, people in (("", np.arange(len(patients))), ("patients_", np.flatnonzero(patients))):
        drawn = np.random.default_rng(0).choice(people, (RESAMPLES, len(people)))
        resampled = measures(true[drawn], predicted[:, drawn])
        for name in ("r", "mae"):
            low, high = np.percentile(resampled[name].mean(axis=0), [2.5, 97.5]).tolist()
            found |= {f"{prefix}{name}_low": low, f"{prefix}{name}_high": high}
    return found


def scores(true: np.ndarray, predicted: np.ndarray, patients: np.ndarray) -> dict[str, float]:
    """Return the measures on everyone, and on the patients alone if there are any.

    Telling patients from controls explains much of the first.
    """
    return {
        prefix + name: float(values.mean())
        for prefix, rows in (("", slice(None)), ("patients_", patients))
        if len(true[rows])
        for name, values in measures(true[rows], predicted[..., rows]).items()
    }


def measures(true: np.ndarray, predicted: np.ndarray) -> dict[str, np.ndarray]:
    """Return the six measures over the last axis. R and R² are 0 where nothing varies."""
    actual, guessed = (values - values.mean(axis=-1, keepdims=True) for values in (true, predicted))
    error = np.abs(predicted - true)
    mse, variance = (error**2).mean(axis=-1), (actual**2).mean(axis=-1)

    def share(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
        return np.where(bottom > 1e-12, top / np.maximum(bottom, 1e-12), 0.0)

    return {
        "r": share((actual * guessed).mean(axis=-1), np.sqrt(variance * (guessed**2).mean(axis=-1))),
        "r2": share(variance - mse, variance),
        "mae": error.mean(axis=-1),
        "medae": np.median(error, axis=-1),
        "mse": mse,
        "rmse": np.sqrt(mse),
    }
