"""Figures of the out-of-fold predictions."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from neurogait.reporting.figures.style import (
    ACCENT,
    FULL,
    GREY,
    HALF,
    MUTED,
    guide,
    in_percent,
    look,
    matrix,
    panel,
    square,
)
from neurogait.reporting.wording import Facts, baseline_label, percent, score, short_label, span


def confusion(facts: Facts) -> Figure:
    figure = Figure(figsize=(HALF, 3.7))
    lift = 0.12 if "staging" in facts else 0  # their names take two lines
    axes = panel(
        figure, 1.12, 0.55 + lift, 3.1, 2.88 - lift, xlabel="The model's answer", ylabel="True group"
    )
    matrix(axes, facts["confusion"], size=11)
    names = [short_label(name) for name in facts["classes"]]
    axes.set_xticks(range(len(names)), [name.replace(" ", "\n") for name in names], size=8)
    axes.set_yticks(range(len(names)), names, size=8)
    return figure


def roc(facts: Facts) -> Figure:
    figure, axes = square("Others wrongly flagged", "Members of the group found")
    guide(axes, [0, 1], [0, 1])
    for row in facts["per_class"]:
        curve, label = facts["roc"][row["class"]], f"{short_label(row['class'])}: {row['auc']:.2f}"
        axes.plot(curve["fpr"], curve["tpr"], label=label, markevery=0.3, **look(row["class"]))
    in_percent(axes)
    axes.set_xlim(left=-0.015)
    axes.legend(loc="lower right", title="Area under the curve", title_fontsize=9, alignment="left")
    return figure


def calibration(facts: Facts) -> Figure:
    figure, axes = square("Probability given to the answer", "Answers that were right")
    guide(axes, [0, 1], [0, 1], "Perfect calibration")
    points = [(row["confidence"], row["accuracy"]) for row in facts["calibration"]]
    axes.plot(*zip(*points, strict=True), color=ACCENT, marker="o", label="This model", clip_on=False)
    in_percent(axes)
    axes.legend(loc="upper left")
    return figure


def coverage(facts: Facts) -> Figure:
    figure, axes = square("People who get a clear call", "Clear calls that were right")
    guide(axes, [0, 1], [facts["chance"]] * 2, "Chance")
    rows = [row for row in facts["coverage"] if row["accuracy"] is not None]
    x, y = ([row[key] for row in rows] for key in ("coverage", "accuracy"))
    axes.plot(x, y, color=ACCENT, marker="o", clip_on=False)
    used = facts["close_call"]
    if used["accuracy"] is not None:
        label = f"The rule in use: a lead of {100 * used['lead']:.0f} points"
        axes.plot(used["coverage"], used["accuracy"], "o", color=ACCENT, mfc="none", ms=12, label=label)
    in_percent(axes)
    axes.set_ylim(top=1.05)
    axes.legend(loc="lower left")
    return figure


def baselines(facts: Facts) -> Figure:
    rows = [("This model", score(facts))]
    rows += [(baseline_label(row), row["balanced_accuracy"]) for row in facts["baselines"]]
    height = 0.42 * (len(rows) + 1)
    figure = Figure(figsize=(FULL, height + 0.82))
    axes = panel(figure, 1.1, 0.55, 5.9, height, xlabel="Balanced accuracy per person, with its 95% interval")
    beside = partial(axes.text, 1.02, transform=axes.get_yaxis_transform(), va="center")
    for place, (_, estimate) in enumerate(rows):
        colour = MUTED if place else ACCENT
        axes.plot([estimate["low"], estimate["high"]], [place] * 2, color=colour, lw=6, alpha=0.3)
        axes.plot(estimate["value"], place, "o", color=colour, ms=9, clip_on=False)
        beside(place, f"{percent(estimate['value'])} ({span(estimate)})")
    guide(axes, [facts["chance"]] * 2, [-0.5, len(rows) + 0.5])
    axes.plot(facts["chance"], len(rows), "o", color=GREY, ms=9)
    beside(len(rows), percent(facts["chance"]))
    axes.set_yticks(range(len(rows) + 1), [*(name for name, _ in rows), "Chance"])
    axes.set_ylim(len(rows) + 0.5, -0.5)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    in_percent(axes, "x")
    return figure


def errors(facts: Facts) -> Figure:
    figure = Figure(figsize=(FULL, 2.7))
    axes = panel(figure, 0.78, 0.55, 7.8, 1.88, ylabel="Count")
    edges = np.array(facts["error_histogram"]["edges"])
    middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
    axes.bar(middles, facts["error_histogram"]["counts"], 0.9 * widths, color=ACCENT)
    axes.set_xticks([-1, -0.5, 0, 0.5, 1])
    axes.set_xlabel("Error: the truth (0 or 1) minus the probability given")
    axes.locator_params(axis="y", nbins=4, integer=True)
    axes.grid(axis="y")
    return figure
