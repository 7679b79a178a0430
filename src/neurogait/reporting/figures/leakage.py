"""Figures of the leakage audit."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurogait.evaluation.schema import ClassificationEvaluation
from neurogait.reporting.class_names import figure_labels
from neurogait.reporting.figures.legends import MOST_IN_PLACE, fit_in_place, legend_below, room_below
from neurogait.reporting.figures.style import ACCENT, AMBER, FULL, MUTED, guide, in_percent, matrix, panel
from neurogait.reporting.wording import percent


def audit(evaluation: ClassificationEvaluation) -> Figure:
    """Draw the window accuracy of the thesis's model under each split."""
    rows = evaluation.audit
    figure = Figure(figsize=(FULL, 3.2))
    axes = panel(figure, 0.78, 0.55, 7.8, 2.38, ylabel="Test windows classified rightly")
    accuracy = [row.window_accuracy for row in rows]
    colours = [AMBER if row.protocol == "paper" else ACCENT for row in rows]
    bars = axes.bar(range(len(rows)), accuracy, 0.5, color=colours)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1}  # hides the chance line behind a label
    labels = [percent(value, 1) for value in accuracy]
    axes.bar_label(bars, labels, padding=3, size=11, weight="bold", bbox=backing)
    axes.set_xticks(range(len(rows)), [f"{row.label}\n({row.protocol} protocol)" for row in rows])
    ends = (-0.5, len(rows) - 0.4)
    guide(axes, ends, [evaluation.chance] * 2)
    axes.text(ends[1], evaluation.chance + 0.02, "Chance", ha="right", color=MUTED, size=9)
    in_percent(axes, "y")
    axes.set(xlim=ends, ylim=(0, 1.1))
    return figure


def audit_confusion(evaluation: ClassificationEvaluation) -> Figure:
    """Draw a confusion matrix for each part of each split. Many or long names are numbered, with a key."""
    rows, labels = evaluation.audit, figure_labels(evaluation.classes)
    named, crowded = fit_in_place(labels, 0.95, size=8.5), len(labels) > MOST_IN_PLACE
    ticks = labels if named else [str(k + 1) for k in range(len(labels))]
    key = [] if named else [f"{tick}: {label}" for tick, label in zip(ticks, labels, strict=True)]
    left, bottom, width = (1.65, 0.9, 2.2) if named else (0.9, 0.3 + room_below(key), 2.45)
    height = 2.2 if crowded else 1.6
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if named else {}
    figure = Figure(figsize=(FULL, (height + 0.4) * len(rows) + bottom + 0.25))
    for level, row in enumerate(reversed(rows)):
        for place, (part, counts) in enumerate(row.confusion):
            axes = panel(
                figure, left + (width + 0.18) * place, bottom + (height + 0.4) * level, width, height
            )
            matrix(axes, counts, size=7.5 if crowded else 8.5, as_shares=crowded)
            right = np.trace(counts) / np.sum(counts) if np.any(counts) else None
            axes.set_title(f"{part.capitalize()}: {percent(right, 1)}", pad=4)
            if place == 0:
                axes.set_yticks(range(len(ticks)), ticks, size=8.5)
                axes.set_ylabel(textwrap.fill(row.label, 20), weight="bold", size=9, labelpad=10)
            if level == 0:
                axes.set_xticks(range(len(ticks)), ticks, size=8.5, **slant)
    if key:
        title = "Each cell is a percentage of its row." if crowded else ""
        legend_below(figure, [Line2D([], [], ls="none")] * len(key), key, title)
    return figure
