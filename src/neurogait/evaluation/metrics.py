"""The scores and curves of predicted classes.

A score of out-of-fold predictions is taken in each repeat, and then averaged.
"""

from collections.abc import Sequence

import numpy as np
from sklearn import metrics

from neurogait.evaluation.intervals import balanced_mean, estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema.scores import (
    CalibrationBin,
    ClassResult,
    Coverage,
    Histogram,
    PrecisionRecallCurve,
    RocCurve,
    Spread,
)
from neurogait.training.calibration import balanced_log_loss, class_weights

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


CALIBRATION_BINS = 5  # a few dozen people cannot fill more


def headline(predictions: Predictions) -> dict[str, float]:
    """Return the headline scores by name. All but `accuracy` weigh every class the same."""
    correct, y = predictions.person_scores, predictions.y
    classes, bins = per_class(predictions), calibration(predictions)
    return {
        **estimate(correct, y).as_scores("balanced_accuracy"),
        **estimate(correct, np.zeros_like(y)).as_scores("accuracy"),
        "macro_f1": float(np.mean([row.f1 for row in classes])),
        "auc": float(np.mean([row.auc for row in classes])),
        "log_loss": float(balanced_log_loss(predictions.answers, y).mean()),
        "calibration_error": sum(row.share * abs(row.accuracy - row.confidence) for row in bins),
    }


def per_repeat(predictions: Predictions) -> list[float]:
    """Return the balanced accuracy in each repeat."""
    y = predictions.y
    return [balanced_mean(repeat.argmax(axis=1) == y, y) for repeat in predictions.answers]


def per_class(predictions: Predictions) -> list[ClassResult]:
    """Return the scores of each class against the rest."""
    rows = []
    for k, name in enumerate(predictions.classes):
        truth, values = predictions.y == k, []
        for probabilities in predictions.answers:
            called = probabilities.argmax(axis=1) == k
            scores = metrics.precision_recall_fscore_support(truth, called, average="binary", zero_division=0)
            auc = metrics.roc_auc_score(truth, probabilities[:, k])
            values.append([*scores[:3], np.mean(~called[~truth]), auc])
        means = zip(("precision", "recall", "f1", "specificity", "auc"), np.mean(values, axis=0), strict=True)
        rows.append(ClassResult(name=name, people=int(truth.sum()), **dict(means)))
    return rows


def confusion(predictions: Predictions) -> list[list[float]]:
    """Return the confusion table of an average repeat. Its rows are the true classes."""
    counts = [confusion_counts(predictions.y, repeat) for repeat in predictions.answers]
    return list(np.mean(counts, axis=0).tolist())


def roc(predictions: Predictions) -> dict[str, RocCurve]:
    """Return the curve of each class against the rest, over all repeats together."""
    probabilities, y, _ = _stacked(predictions)
    curves = {n: metrics.roc_curve(y == k, probabilities[:, k]) for k, n in enumerate(predictions.classes)}
    return {name: RocCurve(fpr=fpr.tolist(), tpr=tpr.tolist()) for name, (fpr, tpr, _) in curves.items()}


def precision_recall(predictions: Predictions) -> dict[str, PrecisionRecallCurve]:
    """Return the curve of each class against the rest, over all repeats together."""
    probabilities, y, _ = _stacked(predictions)
    return precision_recall_curves(predictions.classes, y, probabilities)


def over_folds(predictions: Predictions) -> dict[str, Spread]:
    """Return the scores that papers give, as their mean and spread over the folds of all repeats."""
    folds = [
        class_scores(confusion_counts(predictions.y[fold == k], probabilities[fold == k]))
        for fold, probabilities in zip(predictions.fold, predictions.answers, strict=True)
        for k in np.unique(fold)
    ]
    return spread_over(folds)


def calibration(predictions: Predictions) -> list[CalibrationBin]:
    """Return how often the first class is right against its probability, in bins of equal size."""
    probabilities, y, weights = _stacked(predictions)
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == y
    return [
        CalibrationBin(
            confidence=float(np.average(confidence[rows], weights=weights[rows])),
            accuracy=float(np.average(right[rows], weights=weights[rows])),
            share=float(weights[rows].sum()),
        )
        for rows in np.array_split(np.argsort(confidence, kind="stable"), min(CALIBRATION_BINS, len(y)))
    ]


def coverage(predictions: Predictions, lead: float) -> Coverage:
    """Return what is left when a call needs this lead over the second class. Every class weighs the same."""
    probabilities, y, weights = _stacked(predictions)
    ordered = np.sort(probabilities, axis=1)
    clear, right = ordered[:, -1] - ordered[:, -2] >= lead, probabilities.argmax(axis=1) == y

    def accuracy(rows: np.ndarray) -> float | None:
        return float(np.average(right[rows], weights=weights[rows])) if rows.any() else None

    share = float(weights[clear].sum())
    return Coverage(lead=lead, coverage=share, accuracy=accuracy(clear), accuracy_of_rest=accuracy(~clear))


def error_histogram(predictions: Predictions) -> Histogram:
    """Return the thesis's histogram of target minus output, for every class of every prediction."""
    probabilities, y, _ = _stacked(predictions)
    counts, edges = np.histogram(np.eye(len(predictions.classes))[y] - probabilities, bins=20, range=(-1, 1))
    return Histogram(edges=edges.tolist(), counts=counts.tolist())


def _stacked(predictions: Predictions) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the probabilities, classes and balancing weights of all repeats, one below the other."""
    y = np.tile(predictions.y, len(predictions.answers))
    return predictions.answers.reshape(len(y), -1), y, class_weights(y)
