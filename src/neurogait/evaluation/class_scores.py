"""The scores and curves that papers give for classes. They serve a paper's protocol and ours alike."""

from collections.abc import Sequence

import numpy as np
from sklearn import metrics

from neurogait.evaluation.schema.performance import PrecisionRecallCurve, Spread

CURVE_POINTS = 101  # a curve over thousands of windows is thinned to so many


def confusion_counts(y: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """Return the confusion table of rows of probabilities. Its rows are the true classes."""
    size = outputs.shape[1]
    return np.bincount(y * size + outputs.argmax(axis=1), minlength=size * size).reshape(size, size)


def class_scores(counts: np.ndarray) -> dict[str, float]:
    """Return the accuracy of a confusion table, and the means over its classes of each against the rest.

    `balanced_accuracy` is the mean recall. A class that was not tested does not count in the means, except in
    `one_against_rest`, the mean accuracy. A class that was never called has a precision of 0.
    """
    total, present = counts.sum(), counts.sum(axis=1) > 0
    right, true, called = (part[present] for part in (np.diag(counts), counts.sum(1), counts.sum(0)))
    accuracy = right.sum() / total
    return {
        "accuracy": float(accuracy),
        "balanced_accuracy": float(np.mean(right / true)),
        "macro_f1": float(np.mean(2 * right / (true + called))),
        "macro_precision": float(np.mean(right / np.maximum(called, 1))),
        "macro_specificity": float(np.mean(1 - (called - right) / np.maximum(total - true, 1))),
        # A wrong call is an error for two classes, and right for all others.
        "one_against_rest": float(1 - 2 * (1 - accuracy) / len(counts)),
    }


def spread_over(folds: Sequence[dict[str, float]]) -> dict[str, Spread]:
    """Return the mean and the standard deviation of each score that every fold has."""
    values = {name: [fold[name] for fold in folds] for name in folds[0] if all(name in f for f in folds)}
    return {
        name: Spread(mean=float(np.mean(own)), sd=float(np.std(own, ddof=1)) if len(own) > 1 else None)
        for name, own in values.items()
    }


def precision_recall_curves(
    classes: Sequence[str], y: np.ndarray, outputs: np.ndarray
) -> dict[str, PrecisionRecallCurve]:
    """Return the curve of each class against the rest. A class that was not tested has none."""
    curves = {}
    for k in np.unique(y):
        precision, recall, _ = metrics.precision_recall_curve(y == k, outputs[:, k])
        # The curve is kept at even steps of recall, which scikit-learn lists from 1 down to 0.
        steps = np.searchsorted(-recall, -np.linspace(0, 1, CURVE_POINTS), side="right") - 1
        kept = np.unique(steps if len(recall) > CURVE_POINTS else np.arange(len(recall)))
        curves[classes[k]] = PrecisionRecallCurve(
            recall=recall[kept].round(4).tolist(),
            precision=precision[kept].round(4).tolist(),
            average_precision=float(metrics.average_precision_score(y == k, outputs[:, k])),
        )
    return curves
