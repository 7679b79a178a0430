"""Figures that describe the data. No score depends on them."""

import textwrap

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from neurogait.reporting.figures.style import ACCENT, FULL, MUTED, RULE, look, panel
from neurogait.reporting.wording import Facts, class_label, column_label, percent, short_label

TIMES = "\N{MULTIPLICATION SIGN}"
WIDE_RINGS = (0.25, 0.5, 1, 1.5, 2, 3, 5, 10)
NARROW_RINGS = (0.8, 0.9, 1, 1.1, 1.2, 1.4)


def radar(facts: Facts) -> Figure:
    """On a log scale, since spreads differ severalfold and levels by a few percent."""
    names, groups = facts["radar"]["axes"], facts["radar"]["relative_to_control"]
    figure = Figure(figsize=(FULL, 4.7))
    axes = panel(figure, 1.5, 0.55, 3.6, 3.6, polar=True, theta_offset=np.pi / 2, theta_direction=-1)
    angles = np.linspace(0, 2 * np.pi, len(names), endpoint=False)
    doublings = {name: np.log2(np.maximum(values, 1 / 16)) for name, values in groups.items()}
    for name, values in doublings.items():
        closed = np.append(angles, angles[:1]), np.append(values, values[:1])
        text = class_label(name) + (f" (1{TIMES})" if name == "control" else "")
        axes.plot(*closed, label=text, ms=4, lw=1.5, **look(name))
    everything = np.concatenate([[0], *doublings.values()])
    reach = max(np.ptp(everything), 0.3)
    low, high = everything.min() - 0.45 * reach, everything.max() + 0.12 * reach
    rings = [ring for ring in (WIDE_RINGS if reach > 0.6 else NARROW_RINGS) if low < np.log2(ring) < high]
    marks = ["" if ring == 1 else f"{ring:g}{TIMES}" for ring in rings]  # the controls' line lies on 1
    axes.set_yticks(np.log2(rings), marks, size=8.5)
    axes.set(ylim=(low, high), rlabel_position=180 / max(len(names), 1))
    axes.set_xticks(angles, [textwrap.fill(column_label(name).capitalize(), 16) for name in names], size=9)
    for label, side in zip(axes.get_xticklabels(), np.sin(angles), strict=True):
        label.set_horizontalalignment("center" if abs(side) < 0.1 else "left" if side > 0 else "right")
    axes.tick_params(axis="x", pad=4)
    axes.spines["polar"].set_color(RULE)
    figure.legend(loc="center right", title="Relative to controls", alignment="left", borderaxespad=2)
    return figure


def pca(facts: Facts) -> Figure:
    explained, labels = facts["pca"]["explained"], np.array(facts["pca"]["labels"])
    figure = Figure(figsize=(FULL, 3.5))
    bars = panel(figure, 0.78, 0.55, 2.6, 2.68, xlabel="Principal component", ylabel="Variance explained")
    numbers = range(1, len(explained) + 1)
    bars.bar(numbers, explained, color=ACCENT)
    bars.plot(numbers, np.cumsum(explained), color=MUTED, marker="o", ms=3, lw=1, label="Running total")
    bars.set(xticks=numbers, ylim=(0, 1.02))
    bars.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    bars.legend(loc="center right")
    bars.grid(axis="y")

    scatter = panel(figure, 4.15, 0.55, 3.15, 2.68)
    points = np.array([[*point, 0][:2] for point in facts["pca"]["points"]])  # one feature, one component
    for name in facts["classes"]:
        own = points[labels == name]
        scatter.plot(*own.T, ls="none", ms=6, mec="white", mew=0.5, label=short_label(name), **look(name))
    first, second = [*explained, 0][:2]
    scatter.set(xlabel=f"Component 1 ({percent(first)})", ylabel=f"Component 2 ({percent(second)})")
    scatter.locator_params(nbins=5)
    scatter.legend(loc="center left", bbox_to_anchor=(1, 0.5), handletextpad=0.1)
    scatter.grid()
    return figure
