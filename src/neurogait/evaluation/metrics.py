"""Scores and curves of out-of-fold predictions. A score is taken in each repeat, and then averaged."""

import numpy as np
from sklearn import metrics

from neurogait.evaluation.class_scores import (
    class_scores,
    confusion_counts,
    precision_recall_curves,
    spread_over,
)
from neurogait.evaluation.intervals import balanced_mean, estimate
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.schema.performance import (
    CalibrationBin,
    ClassResult,
    Coverage,
    Histogram,
    PrecisionRecallCurve,
    RocCurve,
    Spread,
)
from neurogait.training.calibration import balanced_log_loss, class_weights

CALIBRATION_BINS = 5  # a few dozen people cannot fill more


def headline(predictions: OutOfFold) -> dict[str, float]:
    """Return the scores of `ClassificationScores` by name."""
    correct, y = predictions.correct, predictions.y
    classes, bins = per_class(predictions), calibration(predictions)
    return {
        **estimate(correct, y).as_scores("balanced_accuracy"),
        **estimate(correct, np.zeros_like(y)).as_scores("accuracy"),
        "macro_f1": float(np.mean([row.f1 for row in classes])),
        "auc": float(np.mean([row.auc for row in classes])),
        "log_loss": float(balanced_log_loss(predictions.probabilities, y).mean()),
        "calibration_error": sum(row.share * abs(row.accuracy - row.confidence) for row in bins),
    }


def per_repeat(predictions: OutOfFold) -> list[float]:
    """Return the balanced accuracy in each repeat."""
    y = predictions.y
    return [balanced_mean(repeat.argmax(axis=1) == y, y) for repeat in predictions.probabilities]


def per_class(predictions: OutOfFold) -> list[ClassResult]:
    """Return the scores of each class against the rest."""
    rows = []
    for k, name in enumerate(predictions.classes):
        truth, values = predictions.y == k, []
        for probabilities in predictions.probabilities:
            called = probabilities.argmax(axis=1) == k
            scores = metrics.precision_recall_fscore_support(truth, called, average="binary", zero_division=0)
            auc = metrics.roc_auc_score(truth, probabilities[:, k])
            values.append([*scores[:3], np.mean(~called[~truth]), auc])
        means = zip(("precision", "recall", "f1", "specificity", "auc"), np.mean(values, axis=0), strict=True)
        rows.append(ClassResult(name=name, people=int(truth.sum()), **dict(means)))
    return rows


def confusion(predictions: OutOfFold) -> list[list[float]]:
    """Return the confusion table of an average repeat. Its rows are the true classes."""
    labels = range(len(predictions.classes))
    counts = [
        metrics.confusion_matrix(predictions.y, repeat.argmax(axis=1), labels=labels)
        for repeat in predictions.probabilities
    ]
    return list(np.mean(counts, axis=0).tolist())


def roc(predictions: OutOfFold) -> dict[str, RocCurve]:
    """Return the curve of each class against the rest, over all repeats together."""
    probabilities, y, _ = _stacked(predictions)
    curves = {n: metrics.roc_curve(y == k, probabilities[:, k]) for k, n in enumerate(predictions.classes)}
    return {name: RocCurve(fpr=fpr.tolist(), tpr=tpr.tolist()) for name, (fpr, tpr, _) in curves.items()}


def precision_recall(predictions: OutOfFold) -> dict[str, PrecisionRecallCurve]:
    """Return the curve of each class against the rest, over all repeats together."""
    probabilities, y, _ = _stacked(predictions)
    return precision_recall_curves(predictions.classes, y, probabilities)


def over_folds(predictions: OutOfFold) -> dict[str, Spread]:
    """Return the scores that papers give, as their mean and spread over the folds of all repeats."""
    folds = [
        class_scores(confusion_counts(predictions.y[fold == k], probabilities[fold == k]))
        for fold, probabilities in zip(predictions.fold, predictions.probabilities, strict=True)
        for k in np.unique(fold)
    ]
    return spread_over(folds)


def calibration(predictions: OutOfFold) -> list[CalibrationBin]:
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


def coverage(predictions: OutOfFold, lead: float) -> Coverage:
    """Return what is left when a call needs this lead over the second class. Every class weighs the same."""
    probabilities, y, weights = _stacked(predictions)
    ordered = np.sort(probabilities, axis=1)
    clear, right = ordered[:, -1] - ordered[:, -2] >= lead, probabilities.argmax(axis=1) == y

    def accuracy(rows: np.ndarray) -> float | None:
        return float(np.average(right[rows], weights=weights[rows])) if rows.any() else None

    share = float(weights[clear].sum())
    return Coverage(lead=lead, coverage=share, accuracy=accuracy(clear), accuracy_of_rest=accuracy(~clear))


def error_histogram(predictions: OutOfFold) -> Histogram:
    """Return the thesis's histogram of target minus output, for every class of every prediction."""
    probabilities, y, _ = _stacked(predictions)
    counts, edges = np.histogram(np.eye(len(predictions.classes))[y] - probabilities, bins=20, range=(-1, 1))
    return Histogram(edges=edges.tolist(), counts=counts.tolist())


def _stacked(predictions: OutOfFold) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the probabilities, classes and balancing weights of all repeats, one below the other."""
    y = np.tile(predictions.y, len(predictions.probabilities))
    return predictions.probabilities.reshape(len(y), -1), y, class_weights(y)
