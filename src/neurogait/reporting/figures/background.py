"""Figures of the people who took part and of how the model was built. None of them shows a result."""

import textwrap
from itertools import accumulate, cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation.schema import Evaluation
from neurogait.reporting.classes import figure_labels
from neurogait.reporting.figures.style import (
    ACCENT,
    FULL,
    GREY,
    INK,
    MUTED,
    RULE,
    SERIES,
    class_styles,
    fit_in_place,
    in_percent,
    legend_below,
    legend_height,
    panel,
    room_below,
    wrapped,
)
from neurogait.reporting.wording import class_label, column_label, percent, shorten

TIMES = "\N{MULTIPLICATION SIGN}"
WIDE_RINGS = (0.25, 0.5, 1, 1.5, 2, 3, 5, 10)
NARROW_RINGS = (0.8, 0.9, 1, 1.1, 1.2, 1.4)


def radar(evaluation: Evaluation) -> Figure:
    """Draw the median person of each diagnosis that takes part, relative to the controls or to everyone.

    The scale is logarithmic, since spreads differ severalfold and levels by a few percent.
    """
    names, medians = evaluation.radar.axes, evaluation.radar.relative_to_control
    diagnoses = sorted((row.diagnosis for row in evaluation.demographics), key=str.casefold)
    labels = [
        f"{label} (1{TIMES})" if name == CONTROL else label
        for name, label in zip(diagnoses, figure_labels(diagnoses, class_label), strict=True)
    ]
    beside = fit_in_place(labels, 1.7)
    left, room = (1.5, 0.0) if beside else (2.6, room_below(labels))
    figure = Figure(figsize=(FULL, 4.7 + room))
    axes = panel(figure, left, 0.55 + room, 3.6, 3.6, polar=True, theta_offset=np.pi / 2, theta_direction=-1)
    angles = np.linspace(0, 2 * np.pi, len(names), endpoint=False)
    doublings = {name: np.log2(np.maximum(medians[name], 1 / 16)) for name in diagnoses}
    lines = []
    for name, style in class_styles(diagnoses).items():
        closed = np.append(angles, angles[:1]), np.append(doublings[name], doublings[name][:1])
        lines += axes.plot(*closed, ms=4, lw=1.5, **style)
    everything = np.concatenate([[0], *doublings.values()])
    reach = max(np.ptp(everything), 0.3)
    low, high = everything.min() - 0.45 * reach, everything.max() + 0.12 * reach
    rings = [ring for ring in (WIDE_RINGS if reach > 0.6 else NARROW_RINGS) if low < np.log2(ring) < high]
    # The controls' line lies on the ring at 1, and would hide its mark.
    marks = ["" if ring == 1 and CONTROL in diagnoses else f"{ring:g}{TIMES}" for ring in rings]
    axes.set_yticks(np.log2(rings), marks, size=8.5)
    axes.set(ylim=(low, high), rlabel_position=180 / max(len(names), 1))
    axes.set_xticks(angles, [textwrap.fill(column_label(name).capitalize(), 16) for name in names], size=9)
    for label, side in zip(axes.get_xticklabels(), np.sin(angles), strict=True):
        label.set_horizontalalignment("center" if abs(side) < 0.1 else "left" if side > 0 else "right")
    axes.tick_params(axis="x", pad=4)
    axes.spines.polar.set_color(RULE)
    title = f"Relative to {evaluation.radar.relative_to}"
    if beside:
        figure.legend(lines, labels, loc="center right", title=title, alignment="left", borderaxespad=2)
    else:
        legend_below(figure, lines, labels, title)
    return figure


def pca(evaluation: Evaluation) -> Figure:
    """Draw the variance that each principal component explains, and the people on the first two."""
    assert evaluation.pca
    explained, classes = evaluation.pca.explained, np.array(evaluation.pca.labels)
    labels = figure_labels(evaluation.classes)
    beside = fit_in_place(labels, 0.95)
    width, room = (3.15, 0.0) if beside else (4.45, room_below(labels) - 0.15)
    figure = Figure(figsize=(FULL, 3.5 + room))
    bars = panel(
        figure, 0.78, 0.55 + room, 2.6, 2.68, xlabel="Principal component", ylabel="Variance explained"
    )
    numbers = range(1, len(explained) + 1)
    bars.bar(numbers, explained, color=ACCENT)
    bars.plot(numbers, np.cumsum(explained), color=MUTED, marker="o", ms=3, lw=1, label="Running total")
    bars.set(xticks=numbers, ylim=(0, 1.02))
    bars.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    bars.legend(loc="center right")
    bars.grid(axis="y")

    scatter = panel(figure, 4.15, 0.55 + room, width, 2.68)
    points = np.array([[*point, 0][:2] for point in evaluation.pca.points])  # one feature, one component
    marks = []
    for name, style in class_styles(evaluation.classes).items():
        marks += scatter.plot(*points[classes == name].T, ls="none", ms=6, mec="white", mew=0.5, **style)
    first, second = [*explained, 0][:2]
    scatter.set(xlabel=f"Component 1 ({percent(first)})", ylabel=f"Component 2 ({percent(second)})")
    scatter.locator_params(nbins=5)
    if beside:
        scatter.legend(marks, labels, loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0.1)
    else:
        legend_below(figure, marks, labels)
    scatter.grid()
    return figure


def pca_3d(evaluation: Evaluation) -> Figure:
    """Draw the people on the first three principal components, as figure 5.5 of Mohamed (2024) does."""
    assert evaluation.pca
    points, classes = np.array(evaluation.pca.points), np.array(evaluation.pca.labels)
    labels = [wrapped(label, 2.6) for label in figure_labels(evaluation.classes)]
    figure = Figure(figsize=(FULL, max(4.4, legend_height(labels))))
    axes: Any = panel(figure, 0.6, 0.25, 4.6, 4.2, projection="3d")
    marks = []
    for name, style in class_styles(evaluation.classes).items():
        marks += axes.plot(*points[classes == name].T, ls="none", ms=6, mec="white", mew=0.5, **style)
    for k, axis in enumerate((axes.xaxis, axes.yaxis, axes.zaxis)):
        axis.set_label_text(f"Component {k + 1} ({percent(evaluation.pca.explained[k])})")
        axis.set_major_locator(MaxNLocator(4))
    axes.tick_params(pad=0, labelsize=8.5)
    figure.legend(marks, labels, loc="center left", bbox_to_anchor=(0.64, 0.5), handletextpad=0.1)
    return figure


MOST_FEATURES = 12


def learning(evaluation: Evaluation) -> Figure:
    """Draw the chosen trial's loss after each epoch, and its accuracy if it has one."""
    curve = evaluation.learning_curve
    epochs = range(1, len(curve.train_loss) + 1)
    figure = Figure(figsize=(FULL, 3.2))
    has_accuracy = bool(curve.validation_accuracy)
    loss = panel(
        figure, 0.78, 0.55, 3.45 if has_accuracy else 7.77, 2.15, title="Loss (inner folds, not a result)"
    )
    loss.plot(epochs, curve.train_loss, color=GREY, marker="s", ms=3.5, label="Training")
    loss.plot(epochs, curve.validation_loss, color=ACCENT, marker="o", ms=3.5, label="Validation")
    loss.set_ylim(0, 1.1 * max(*curve.train_loss, *curve.validation_loss, 0.01))
    if has_accuracy:
        right = panel(figure, 5.1, 0.55, 3.45, 2.15, title="Balanced accuracy (inner folds, not a result)")
        right.plot(epochs, curve.validation_accuracy, color=ACCENT, marker="o", ms=3.5, label="Validation")
        in_percent(right, "y")
    for axes in figure.axes:
        chosen = axes.axvline(evaluation.model.epochs, color=MUTED, lw=1, ls=":")
        axes.set(xlabel="Epoch", xlim=(0.5, len(epochs) + 0.5))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=6)
        axes.grid(axis="y")
    chosen.set_label("Chosen epoch")
    for axes in figure.axes:
        axes.legend()
    return figure


def importance(evaluation: Evaluation) -> Figure:
    """Draw the effects of the most influential features."""
    rows = evaluation.importance[:MOST_FEATURES]
    height = 0.26 * len(rows)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 3.9, 0.55, 4.65, height, xlabel="Mean effect on the log odds of the true group")
    axes.barh(range(len(rows)), [row.effect for row in rows], 0.62, color=ACCENT)
    axes.set_yticks(range(len(rows)), [shorten(row.label, 54) for row in rows], color=INK)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.locator_params(axis="x", nbins=5)
    axes.grid(axis="x")
    return figure


def search(evaluation: Evaluation) -> Figure:
    """Draw each trial's loss by feature set, and the best so far."""
    trials = evaluation.search.trials
    figure = Figure(figsize=(FULL, 3.0))
    axes = panel(figure, 0.78, 0.55, 5.8, 1.95, title="Tuning loss (inner folds, not a result)")
    whole = [trial for trial in trials if not trial.pruned]
    so_far = list(accumulate((trial.loss or 0 for trial in whole), min))
    steps = [*(trial.number for trial in whole), len(trials) - 1], [*so_far, so_far[-1]]
    axes.step(*steps, where="post", color=GREY, lw=1.2, label="Best so far")
    names = dict.fromkeys(trial.features for trial in whole)
    for name, (colour, marker) in zip(names, cycle(SERIES)):
        own = [(trial.number, trial.loss) for trial in whole if trial.features == name]
        axes.plot(*zip(*own, strict=True), marker, color=colour, ms=7, label=shorten(name, 22))
    chosen = next(trial for trial in trials if trial.number == evaluation.search.chosen_trial)
    axes.plot(chosen.number, chosen.loss or 0, "o", color=INK, mfc="none", ms=14, label="Chosen")
    if pruned := [trial.number for trial in trials if trial.pruned]:
        top = axes.get_xaxis_transform()  # their loss is of one fold, and cannot be compared
        label = "Pruned (not to scale)"
        axes.plot(pruned, [0.97] * len(pruned), "x", color=INK, ms=5, transform=top, label=label)
    axes.set(xlabel="Trial", ylabel="Lower is better", xlim=(-0.5, len(trials) - 0.5))
    axes.margins(y=0.15)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.locator_params(axis="y", nbins=5)
    axes.legend(loc="center left", bbox_to_anchor=(1.01, 0.5), labelspacing=0.8)
    axes.grid(axis="y")
    return figure
