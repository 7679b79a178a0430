"""Figures of the leakage audit."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from neurogait.reporting.figures.style import ACCENT, AMBER, FULL, MUTED, guide, in_percent, matrix, panel
from neurogait.reporting.wording import Facts, percent, short_label

PARTS = ("train", "validation", "test")


def audit(facts: Facts) -> Figure:
    rows = facts["audit"]
    figure = Figure(figsize=(FULL, 3.2))
    axes = panel(figure, 0.78, 0.55, 7.8, 2.38, ylabel="Test windows classified rightly")
    accuracy = [row["window_accuracy"] for row in rows]
    colours = [AMBER if row["protocol"] == "paper" else ACCENT for row in rows]
    bars = axes.bar(range(len(rows)), accuracy, 0.5, color=colours)
    backing = {"facecolor": "white", "linewidth": 0, "pad": 1}  # hides the chance line behind a label
    labels = [percent(value, 1) for value in accuracy]
    axes.bar_label(bars, labels, padding=3, size=11, weight="bold", bbox=backing)
    axes.set_xticks(range(len(rows)), [f"{row['label']}\n({row['protocol']} protocol)" for row in rows])
    ends = (-0.5, len(rows) - 0.4)
    guide(axes, ends, [facts["chance"]] * 2)
    axes.text(ends[1], facts["chance"] + 0.02, "Chance", ha="right", color=MUTED, size=9)
    in_percent(axes, "y")
    axes.set(xlim=ends, ylim=(0, 1.1))
    return figure


def audit_confusion(facts: Facts) -> Figure:
    rows, names = facts["audit"], [short_label(name) for name in facts["classes"]]
    figure = Figure(figsize=(FULL, 2.0 * len(rows) + 1.15))
    for level, row in enumerate(reversed(rows)):
        for place, part in enumerate(PARTS):
            counts = np.array(row["confusion"][part])
            axes = panel(figure, 1.65 + 2.38 * place, 0.9 + 2.0 * level, 2.2, 1.6)
            matrix(axes, counts.tolist(), size=8.5)
            right = np.trace(counts) / counts.sum() if counts.any() else None
            axes.set_title(f"{part.capitalize()}: {percent(right, 1)}", pad=4)
            if place == 0:
                axes.set_yticks(range(len(names)), names, size=8.5)
                axes.set_ylabel(textwrap.fill(row["label"], 20), weight="bold", size=9, labelpad=10)
            if level == 0:
                axes.set_xticks(range(len(names)), names, size=8.5, rotation=35, ha="right")
    return figure
