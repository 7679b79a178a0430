"""Figures of a severity model, and of a system beside its paper."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from neurogait.reporting import published
from neurogait.reporting.figures.style import ACCENT, FULL, INK, OCHRE, guide, in_percent, look, panel
from neurogait.reporting.wording import Facts, class_label, score


def paper(facts: Facts) -> Figure:
    metric, theirs = facts["paper"]["metric"], facts["paper"]["published"]
    rows = [] if theirs is None else [("Published", theirs, INK, "D")]
    for run in facts["paper"]["runs"]:
        rows.append((textwrap.fill(f"Ours: {run['label']}", 40), run["scores"][metric], OCHRE, "s"))
    honest = score(facts, "r" if metric == "r" else "balanced_accuracy")
    rows.append(("Ours on new people", honest["value"], ACCENT, "o"))

    height = 0.45 * len(rows)
    figure = Figure(figsize=(FULL, height + 0.82))
    label = "Correlation R" if metric == "r" else "Accuracy; on new people, balanced accuracy per person"
    axes = panel(figure, 3.05, 0.55, 4.9, height, xlabel=label)
    for place, (_, value, colour, marker) in enumerate(rows):
        axes.plot(value, place, marker, color=colour, ms=8, clip_on=False)
        text = published.figure(value, metric)
        axes.text(1.03, place, text, transform=axes.get_yaxis_transform(), va="center")
    axes.plot([honest["low"], honest["high"]], [len(rows) - 1] * 2, color=ACCENT, lw=6, alpha=0.3)
    guide(axes, [0 if metric == "r" else facts["chance"]] * 2, [-0.5, len(rows) - 0.5])
    axes.set_yticks(range(len(rows)), [row[0] for row in rows], color=INK)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    if metric == "r":
        axes.set_xlim(min(0, honest["low"], *(row[1] for row in rows)) - 0.05, 1.02)
    else:
        in_percent(axes, "x")
    return figure


def estimates(facts: Facts) -> Figure:
    points, scale = facts["severity"]["points"], facts["severity"]["scale"]
    figure = Figure(figsize=(FULL, 4.4))
    axes = panel(figure, 1.9, 0.55, 3.6, 3.6, xlabel=f"True {scale}", ylabel=f"Estimated {scale}")
    values = np.array([[point["true"], point["predicted"]] for point in points])
    margin = 0.05 * max(np.ptp(values), 1)
    ends = values.min() - margin, values.max() + margin
    guide(axes, ends, ends, "A perfect estimate")
    diagnoses = np.array([point["diagnosis"] for point in points])
    for name in dict.fromkeys(diagnoses.tolist()):
        own = values[diagnoses == name]
        axes.plot(*own.T, ls="none", ms=7, mec="white", mew=0.5, label=class_label(name), **look(name))
    axes.set(xlim=ends, ylim=ends)
    axes.legend(loc="center left", bbox_to_anchor=(1.03, 0.5))
    axes.grid()
    return figure
