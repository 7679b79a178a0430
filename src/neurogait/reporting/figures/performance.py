"""Figures of the out-of-fold predictions."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.scores import PrecisionRecallCurve
from neurogait.reporting.classes import figure_labels
from neurogait.reporting.figures.style import (
    ACCENT,
    FULL,
    GREY,
    HALF,
    LINE,
    MUTED,
    class_styles,
    fit_in_place,
    guide,
    in_percent,
    legend_height,
    matrix,
    panel,
    square,
    text_width,
    wrapped,
)
from neurogait.reporting.wording import baseline_label, class_label, percent, span


def confusion(evaluation: Evaluation) -> Figure:
    """Draw the people of each class by the model's answer. Many or long names get a page's width."""
    labels = figure_labels(evaluation.classes)
    widest_word = max(text_width(word, 8) for label in labels for word in label.split())
    if not fit_in_place(labels, 0.76, size=8) or widest_word > 3 / len(labels):
        return _numbered_confusion(evaluation.confusion, labels)
    figure = Figure(figsize=(HALF, 3.7))
    stacked = [label.replace(" ", "\n") for label in labels]
    lift = 0.12 * max(label.count("\n") for label in stacked)
    axes = panel(
        figure, 1.12, 0.55 + lift, 3.1, 2.88 - lift, xlabel="The model's answer", ylabel="True group"
    )
    matrix(axes, evaluation.confusion, size=11)
    axes.set_xticks(range(len(labels)), stacked, size=8)
    axes.set_yticks(range(len(labels)), labels, size=8)
    return figure


def _numbered_confusion(counts: list[list[float]], labels: list[str]) -> Figure:
    """Draw a confusion matrix whose rows have names and numbers, and whose columns have the numbers."""
    names = [wrapped(f"{label} ({number})", 2.9) for number, label in enumerate(labels, start=1)]
    lines = [name.split("\n") for name in names]
    row = max(0.12 + LINE * max(map(len, lines)), 2.2 / len(labels), 0.42)
    width, height = min(1.2 * len(labels), 5.1), row * len(labels)
    margin = 0.45 + max(text_width(line, 9) for own in lines for line in own)
    figure = Figure(figsize=(FULL, height + 0.85))
    axes = panel(figure, (FULL + margin - width) / 2, 0.55, width, height, ylabel="True group")
    matrix(axes, counts, size=10)
    axes.set_xticks(range(len(labels)), [f"({k + 1})" for k in range(len(labels))], size=9)
    axes.set_yticks(range(len(labels)), names, size=9)
    axes.set_xlabel("The model's answer")
    return figure


def roc(evaluation: Evaluation) -> Figure:
    """Draw each class's ROC curve. The legend of many or long names stands beside the axes."""
    curves = {
        row.name: (evaluation.roc[row.name].fpr, evaluation.roc[row.name].tpr, row.auc)
        for row in evaluation.per_class
    }
    axis_labels = "Others wrongly flagged", "Members of the group found"
    figure = _class_curves(evaluation.classes, curves, axis_labels, "Area under the curve", "lower right")
    guide(figure.axes[0], [0, 1], [0, 1])
    return figure


def precision_recall(evaluation: Evaluation) -> Figure:
    """Draw each class's precision against its recall, on new people."""
    return _precision_recall(evaluation.classes, evaluation.precision_recall)


def paper_precision_recall(evaluation: Evaluation) -> Figure:
    """Draw each class's precision against its recall, under the first reading of the paper's protocol."""
    assert evaluation.paper
    return _precision_recall(evaluation.classes, evaluation.paper.runs[0].precision_recall)


def _precision_recall(classes: list[str], found: Mapping[str, PrecisionRecallCurve]) -> Figure:
    curves = {name: (own.recall, own.precision, own.average_precision) for name, own in found.items()}
    axis_labels = "Recall: members of the group found", "Precision: answers that were right"
    # These curves can run through every corner, so the legend never stands among them.
    return _class_curves(classes, curves, axis_labels, "Average precision", None)


def _class_curves(
    classes: list[str],
    curves: Mapping[str, tuple[list[float], list[float], float]],
    axis_labels: tuple[str, str],
    title: str,
    corner: str | None,
) -> Figure:
    """Draw a curve for each class, from its x, its y and a score for the legend, which has the `title`.

    The legend stands in the `corner`, or beside the axes if there is none or it does not fit.
    """
    x_label, y_label = axis_labels
    names, styles = dict(zip(classes, figure_labels(classes), strict=True)), class_styles(classes)
    labels = [f"{names[name]}: {score:.2f}" for name, (_, _, score) in curves.items()]
    if corner and fit_in_place(labels, 1.5):
        figure, axes = square(x_label, y_label)
        place: dict[str, Any] = {"loc": corner}
    else:
        labels = [wrapped(label, 3.5) for label in labels]
        height = max(3.5, legend_height(labels))
        figure = Figure(figsize=(FULL, height + 0.85))
        axes = panel(figure, 0.78, 0.55, 3.7, height, xlabel=x_label, ylabel=y_label)
        axes.grid()
        place = {"loc": "center left", "bbox_to_anchor": (1.01, 0.5)}
    lines = [axes.plot(x, y, markevery=0.3, **styles[name])[0] for name, (x, y, _) in curves.items()]
    in_percent(axes)
    axes.set_xlim(left=-0.015)
    axes.legend(lines, labels, title=title, title_fontsize=9, alignment="left", **place)
    return figure


def calibration(evaluation: Evaluation) -> Figure:
    """Draw how often answers were right, against the probability that they were given."""
    figure, axes = square("Probability given to the answer", "Answers that were right")
    guide(axes, [0, 1], [0, 1], "Perfect calibration")
    points = [(row.confidence, row.accuracy) for row in evaluation.calibration]
    axes.plot(*zip(*points, strict=True), color=ACCENT, marker="o", label="This model", clip_on=False)
    in_percent(axes)
    axes.legend(loc="upper left")
    return figure


def coverage(evaluation: Evaluation) -> Figure:
    """Draw the accuracy of clear calls, against the share of people who get one."""
    figure, axes = square("People who get a clear call", "Clear calls that were right")
    guide(axes, [0, 1], [evaluation.chance] * 2, "Chance")
    points = [(row.coverage, row.accuracy) for row in evaluation.coverage if row.accuracy is not None]
    axes.plot(*zip(*points, strict=True), color=ACCENT, marker="o", clip_on=False)
    used = evaluation.close_call
    if used and used.accuracy is not None:
        label = f"The rule in use: a lead of {100 * used.lead:.0f} points"
        axes.plot(used.coverage, used.accuracy, "o", color=ACCENT, mfc="none", ms=12, label=label)
    in_percent(axes)
    axes.set_ylim(top=1.05)
    axes.legend(loc="lower left")
    return figure


def baselines(evaluation: Evaluation) -> Figure:
    """Draw the headline beside the baselines and chance."""
    rows = [("This model", evaluation.headline)]
    rows += [(baseline_label(row), row.balanced_accuracy) for row in evaluation.baselines]
    height = 0.42 * (len(rows) + 1)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 1.1, 0.55, 5.9, height, xlabel="Balanced accuracy per person, with its 95% interval")
    beside = partial(axes.text, 1.02, transform=axes.get_yaxis_transform(), va="center")
    for place, (_, estimate) in enumerate(rows):
        colour = MUTED if place else ACCENT
        axes.plot([estimate.low, estimate.high], [place] * 2, color=colour, lw=6, alpha=0.3)
        axes.plot(estimate.value, place, "o", color=colour, ms=9, clip_on=False)
        beside(place, f"{percent(estimate.value)} ({span(estimate)})")
    guide(axes, [evaluation.chance] * 2, [-0.5, len(rows) + 0.5])
    axes.plot(evaluation.chance, len(rows), "o", color=GREY, ms=9)
    beside(len(rows), percent(evaluation.chance))
    axes.set_yticks(range(len(rows) + 1), [*(name for name, _ in rows), "Chance"])
    axes.set_ylim(len(rows) + 0.5, -0.5)
    axes.spines.left.set_visible(False)
    axes.grid(axis="x")
    in_percent(axes, "x")
    return figure


def errors(evaluation: Evaluation) -> Figure:
    """Draw the histogram of the errors of all probabilities."""
    assert evaluation.error_histogram
    figure = Figure(figsize=(FULL, 2.7))
    axes = panel(figure, 0.78, 0.55, 7.8, 1.88, ylabel="Count")
    edges = np.array(evaluation.error_histogram.edges)
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    axes.bar(middles, evaluation.error_histogram.counts, 0.9 * widths, color=ACCENT)
    axes.set_xticks([-1, -0.5, 0, 0.5, 1])
    axes.set_xlabel("Error: the truth (0 or 1) minus the probability given")
    axes.locator_params(axis="y", nbins=4, integer=True)
    axes.grid(axis="y")
    return figure


def estimates(evaluation: Evaluation) -> Figure:
    """Draw each person's estimated severity against the true one."""
    assert evaluation.severity
    points, scale = evaluation.severity.points, evaluation.severity.scale
    figure = Figure(figsize=(FULL, 4.4))
    axes = panel(figure, 1.9, 0.55, 3.6, 3.6, xlabel=f"True {scale}", ylabel=f"Estimated {scale}")
    values = np.array([[point.true, point.predicted] for point in points])
    margin = 0.05 * max(np.ptp(values), 1)
    ends = values.min() - margin, values.max() + margin
    guide(axes, ends, ends, "A perfect estimate")
    diagnoses = np.array([point.diagnosis for point in points])
    for name, style in class_styles(list(dict.fromkeys(diagnoses.tolist()))).items():
        own = values[diagnoses == name]
        axes.plot(*own.T, ls="none", ms=7, mec="white", mew=0.5, label=class_label(name), **style)
    axes.set(xlim=ends, ylim=ends)
    axes.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
    axes.grid()
    return figure
