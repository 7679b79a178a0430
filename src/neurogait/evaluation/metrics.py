"""Scores and curves of out-of-fold predictions. A score is taken in each repeat, and then averaged."""

from typing import Any

import numpy as np
from sklearn import metrics

from neurogait.evaluation.intervals import balanced_mean, estimate, flat
from neurogait.evaluation.predictions import OutOfFold
from neurogait.training.calibration import balanced_log_loss, class_weights

CALIBRATION_BINS = 5  # a few dozen people cannot fill more


def headline(scored: OutOfFold) -> dict[str, float]:
    bins = calibration(scored)
    return {
        **flat("balanced_accuracy", estimate(scored.correct, scored.y)),
        **flat("accuracy", estimate(scored.correct, np.zeros_like(scored.y))),  # what papers report
        "macro_f1": float(np.mean([row["f1"] for row in per_class(scored)])),
        "auc": float(np.mean([row["auc"] for row in per_class(scored)])),
        "log_loss": float(balanced_log_loss(scored.probabilities, scored.y).mean()),
        "calibration_error": sum(row["share"] * abs(row["accuracy"] - row["confidence"]) for row in bins),
    }


def per_repeat(scored: OutOfFold) -> list[float]:
    return [balanced_mean(p.argmax(axis=1) == scored.y, scored.y) for p in scored.probabilities]


def per_class(scored: OutOfFold) -> list[dict[str, Any]]:
    rows = []
    for k, name in enumerate(scored.classes):
        truth, values = scored.y == k, []
        for probabilities in scored.probabilities:
            called = probabilities.argmax(axis=1) == k
            scores = metrics.precision_recall_fscore_support(truth, called, average="binary", zero_division=0)
            auc = metrics.roc_auc_score(truth, probabilities[:, k])
            values.append([*scores[:3], np.mean(~called[~truth]), auc])
        means = zip(("precision", "recall", "f1", "specificity", "auc"), np.mean(values, axis=0), strict=True)
        rows.append({"class": name, "people": int(truth.sum())} | {key: float(v) for key, v in means})
    return rows


def confusion(scored: OutOfFold) -> list[list[float]]:
    """People in an average repeat; rows are the true classes."""
    labels = range(len(scored.classes))
    counts = [
        metrics.confusion_matrix(scored.y, p.argmax(axis=1), labels=labels) for p in scored.probabilities
    ]
    return list(np.mean(counts, axis=0).tolist())


def roc(scored: OutOfFold) -> dict[str, dict[str, list[float]]]:
    """Each class against the rest, over all repeats together."""
    probabilities, y, _ = _stacked(scored)
    curves = {name: metrics.roc_curve(y == k, probabilities[:, k]) for k, name in enumerate(scored.classes)}
    return {name: {"fpr": fpr.tolist(), "tpr": tpr.tolist()} for name, (fpr, tpr, _) in curves.items()}


def calibration(scored: OutOfFold) -> list[dict[str, float]]:
    """How often the top class is right against its probability, in bins of equal size."""
    probabilities, y, weights = _stacked(scored)
    confidence, right = probabilities.max(axis=1), probabilities.argmax(axis=1) == y
    return [
        {
            "confidence": float(np.average(confidence[rows], weights=weights[rows])),
            "accuracy": float(np.average(right[rows], weights=weights[rows])),
            "share": float(weights[rows].sum()),
        }
        for rows in np.array_split(np.argsort(confidence, kind="stable"), min(CALIBRATION_BINS, len(y)))
    ]


def coverage(scored: OutOfFold, lead: float) -> dict[str, float | None]:
    """What is left when a call needs this lead over the second class. Every class weighs the same."""
    probabilities, y, weights = _stacked(scored)
    ordered = np.sort(probabilities, axis=1)
    clear, right = ordered[:, -1] - ordered[:, -2] >= lead, probabilities.argmax(axis=1) == y

    def accuracy(rows: np.ndarray) -> float | None:
        return float(np.average(right[rows], weights=weights[rows])) if rows.any() else None

    share = float(weights[clear].sum())
    return {
        "lead": lead,
        "coverage": share,
        "accuracy": accuracy(clear),
        "accuracy_of_rest": accuracy(~clear),
    }


def error_histogram(scored: OutOfFold) -> dict[str, list[float]]:
    """The thesis's figure: target minus output, for every class of every prediction."""
    probabilities, y, _ = _stacked(scored)
    counts, edges = np.histogram(np.eye(len(scored.classes))[y] - probabilities, bins=20, range=(-1, 1))
    return {"edges": edges.tolist(), "counts": counts.tolist()}


def _stacked(scored: OutOfFold) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    y = np.tile(scored.y, len(scored.probabilities))
    return scored.probabilities.reshape(len(y), -1), y, class_weights(y)
