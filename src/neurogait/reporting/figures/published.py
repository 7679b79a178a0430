"""Figures of a published system: its input, its score beside the paper's, and the leakage audit."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.background import InputPanel
from neurogait.reporting.classes import figure_labels
from neurogait.reporting.figures.style import (
    ACCENT,
    AMBER,
    FULL,
    INK,
    MOST_IN_PLACE,
    MUTED,
    OCHRE,
    class_styles,
    fit_in_place,
    guide,
    in_percent,
    legend_below,
    matrix,
    panel,
    room_below,
    text_width,
    wrapped,
)
from neurogait.reporting.tasks import report_for
from neurogait.reporting.wording import percent


def paper(evaluation: Evaluation) -> Figure:
    """Draw the published figure, ours under the paper's protocol, and ours on new people."""
    assert evaluation.paper
    report = report_for(evaluation)
    measure, theirs = report.paper_measure, evaluation.paper.published
    rows = [] if theirs is None else [("Published", theirs, INK, "D")]
    for run in evaluation.paper.runs:
        rows.append((textwrap.fill(f"Ours: {run.label}", 40), run.scores[measure.key], OCHRE, "s"))
    _, honest = report.beside_paper()
    rows.append(("Ours on new people", honest.value, ACCENT, "o"))

    height = 0.45 * len(rows)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 3.05, 0.55, 4.9, height, xlabel=measure.axis_label)
    for place, (_, value, colour, marker) in enumerate(rows):
        axes.plot(value, place, marker, color=colour, ms=8, clip_on=False)
        text = measure.text(value)
        axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center")
    axes.plot([honest.low, honest.high], [len(rows) - 1] * 2, color=ACCENT, lw=6, alpha=0.3)
    guide(axes, [evaluation.chance] * 2, [-0.5, len(rows) - 0.5])
    axes.set_yticks(range(len(rows)), [row[0] for row in rows], color=INK)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.spines.left.set_visible(False)
    axes.grid(axis="x")
    if measure.is_share:
        in_percent(axes, "x")
    else:
        axes.set_xlim(min(0, honest.low, *(row[1] for row in rows)) - 0.05, 1.02)
    return figure


MOST_CLASSES = 5  # side by side
GAP, BELOW, ABOVE = 0.32, 0.55, 0.6  # inches
TICK_SIZE = 8


def model_input(evaluation: Evaluation) -> Figure:
    """Draw a sample of each class side by side, with a row for each part of a sample."""
    assert evaluation.input
    parts = evaluation.input.panels
    labels = dict(zip(evaluation.classes, figure_labels(evaluation.classes), strict=True))
    shown = list(parts[0].series or parts[0].images)[:MOST_CLASSES]
    widest = max((text_width(tick, TICK_SIZE) for part in parts for tick in part.y_ticks), default=0)
    left = 0.2 if parts[0].black_and_white else max(0.78, widest + 0.2)
    width = (FULL - left) / len(shown) - GAP
    height = max(1.7, 0.135 * max(len(part.y_ticks) for part in parts))
    figure = Figure(figsize=(FULL, len(parts) * (height + BELOW) + ABOVE))
    for level, part in enumerate(reversed(parts)):
        for place, name in enumerate(shown):
            corner = left + place * (width + GAP), BELOW + level * (height + BELOW)
            axes = panel(figure, *corner, width, height, xlabel=part.x_label)
            if part.series:
                _series(axes, part, name, class_styles(evaluation.classes)[name]["color"])
            else:
                _image(axes, part, name)
            axes.tick_params(labelsize=TICK_SIZE, labelleft=place == 0)
            axes.set_ylabel(part.y_label if place == 0 else "")
            if part is parts[0]:
                axes.set_title(wrapped(labels[name], width), size=9)
    return figure


def _series(axes: Axes, part: InputPanel, name: str, colour: str) -> None:
    """Draw one class's series, on the scale that all classes share."""
    values, everyone = part.series[name], np.concatenate(list(part.series.values()))
    margin = 0.05 * np.ptp(everyone) or 0.05
    axes.plot(np.linspace(0, part.x_end, len(values)), values, color=colour, lw=0.7)
    axes.set(xlim=(0, part.x_end), ylim=(everyone.min() - margin, everyone.max() + margin))
    axes.locator_params(nbins=4)


def _image(axes: Axes, part: InputPanel, name: str) -> None:
    pixels = np.array([list(bytes.fromhex(row)) for row in part.images[name]])
    rows, columns = pixels.shape
    axes.imshow(
        pixels,
        cmap="gray" if part.black_and_white else "viridis",
        vmin=0,
        vmax=255,
        extent=(0, part.x_end or columns, rows - 0.5, -0.5),
        aspect="equal" if part.black_and_white else "auto",
        interpolation="nearest",
    )
    axes.set_yticks(np.linspace(0, rows - 1, len(part.y_ticks)), part.y_ticks)
    axes.locator_params(axis="x", nbins=3, integer=not part.x_end)
    axes.spines[:].set_visible(False)
    if not part.x_label:
        axes.set_xticks([])


def audit(evaluation: Evaluation) -> Figure:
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


def audit_confusion(evaluation: Evaluation) -> Figure:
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
