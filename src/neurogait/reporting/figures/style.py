"""The look that all figures share."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from neurogait.data.diagnoses import HOEHN_YAHR_CLASSES, UPDRS_CLASSES

INK, MUTED, RULE = "#1c2733", "#566370", "#dfe4e9"
ACCENT, GREY, AMBER, OCHRE = "#17607d", "#a3aeb9", "#e3b567", "#d18f1f"
# Okabe and Ito's colours. Markers repeat the distinction, for a print in grey.
_CLASSES = {
    "als": ("#d55e00", "^"),
    "control": ("#0072b2", "o"),
    "huntington": ("#009e73", "s"),
    "parkinson": ("#cc79a7", "D"),
}
# Ordered classes: the controls' blue, and then darker with each grade.
_GRADES = (("#0072b2", "o"), ("#e6b422", "v"), ("#e07b39", "s"), ("#b5365a", "^"), ("#4b1d5e", "D"))
_CLASSES |= dict(zip(UPDRS_CLASSES, _GRADES, strict=True))
_CLASSES |= dict(zip(HOEHN_YAHR_CLASSES, _GRADES[:1] + _GRADES[2:], strict=True))
_OTHER_CLASS = ("#e69f00", "v")
SERIES = ((ACCENT, "o"), ("#e69f00", "s"), ("#56b4e9", "^"), ("#882255", "D"), (MUTED, "v"), ("#999933", "P"))
_SHADES = LinearSegmentedColormap.from_list("shades", ["#f5f8fa", "#8dbbcd", "#0f4c66"])

HALF, FULL = 4.3, 8.8  # widths in inches: two figures side by side, or one across the page
SETTINGS: dict[Any, Any] = {
    "font.family": "DejaVu Sans",  # ships with matplotlib, so every machine draws the same
    "font.size": 9.5,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.labelcolor": MUTED,
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "axes.titlepad": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
    "xtick.major.pad": 5,
    "ytick.major.pad": 5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.8,
    "lines.markersize": 5,
    "lines.solid_capstyle": "butt",  # or a thick interval would look longer than it is
}


def look(name: str) -> dict[str, Any]:
    """A class's colour and marker."""
    colour, marker = _CLASSES.get(name, _OTHER_CLASS)
    return {"color": colour, "marker": marker}


def panel(figure: Figure, left: float, bottom: float, width: float, height: float, **options: Any) -> Axes:
    """Axes placed in inches. A layout engine would take longer than all the drawing."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **options)


def square(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Half a page wide."""
    figure = Figure(figsize=(HALF, 3.7))
    axes = panel(figure, 0.78, 0.55, 3.27, 2.88, xlabel=x_label, ylabel=y_label)
    axes.grid()
    return figure, axes


def in_percent(axes: Axes, which: str = "xy") -> None:
    for name in which:
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_ticks([0, 0.25, 0.5, 0.75, 1])
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set(**{f"{name}lim": (0, 1.02)})


def guide(axes: Axes, x: Sequence[float], y: Sequence[float], label: str | None = None) -> None:
    axes.plot(x, y, color=GREY, linewidth=1.1, linestyle=(0, (4, 3)), label=label, zorder=1.8)


def matrix(axes: Axes, counts: Sequence[Sequence[float]], size: float) -> None:
    """A confusion matrix, shaded by each cell's share of its row. The caller names rows and columns."""
    values = np.array(counts, dtype=float)
    shares = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-9)
    edges = np.arange(len(values) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap=_SHADES, vmin=0, vmax=1, edgecolors="white", linewidth=1.5)
    axes.set(xticks=[], yticks=[], ylim=(edges[-1], edges[0]))
    axes.spines[:].set_visible(False)
    digits = 0 if np.allclose(values, values.round()) else 1
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if shares[row, column] > 0.68 else INK
        axes.text(column, row, f"{value:,.{digits}f}", ha="center", va="center", color=colour, size=size)
