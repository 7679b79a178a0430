"""The look that all figures share, and room in them for many classes or long names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import PercentFormatter

from neurogait.reporting.classes import class_colours, class_markers

INK, MUTED, RULE = "#1c2733", "#566370", "#dfe4e9"
ACCENT, GREY, AMBER, OCHRE = "#17607d", "#a3aeb9", "#e3b567", "#d18f1f"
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


def class_styles(classes: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Return each class's colour and marker, as arguments for `plot`."""
    colours, markers = class_colours(classes), class_markers(classes)
    return {name: {"color": colours[name], "marker": markers[name]} for name in classes}


def panel(figure: Figure, left: float, bottom: float, width: float, height: float, **options: Any) -> Axes:
    """Add axes that are placed in inches. A layout engine would take longer than all the drawing."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up), **options)


def square(x_label: str, y_label: str) -> tuple[Figure, Axes]:
    """Return a figure of half a page's width, and its axes."""
    figure = Figure(figsize=(HALF, 3.7))
    axes = panel(figure, 0.78, 0.55, 3.27, 2.88, xlabel=x_label, ylabel=y_label)
    axes.grid()
    return figure, axes


def in_percent(axes: Axes, which: str = "xy") -> None:
    """Make the named axes run from 0% to 100%."""
    for name in which:
        axis = axes.xaxis if name == "x" else axes.yaxis
        axis.set_ticks([0, 0.25, 0.5, 0.75, 1])
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
        axes.set(**{f"{name}lim": (0, 1.02)})


def guide(axes: Axes, x: Sequence[float], y: Sequence[float], label: str | None = None) -> None:
    """Draw a dashed line to compare with, such as chance."""
    axes.plot(x, y, color=GREY, linewidth=1.1, linestyle=(0, (4, 3)), label=label, zorder=1.8)


def matrix(axes: Axes, counts: Sequence[Sequence[float]], size: float, as_shares: bool = False) -> None:
    """Draw a confusion matrix, shaded by each cell's share of its row. The caller names rows and columns.

    With `as_shares`, a cell gives that share in percent, for cells that are too narrow for their counts.
    """
    values = np.array(counts, dtype=float)
    shares = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-9)
    edges = np.arange(len(values) + 1) - 0.5
    axes.pcolormesh(edges, edges, shares, cmap=_SHADES, vmin=0, vmax=1, edgecolors="white", linewidth=1.5)
    axes.set(xticks=[], yticks=[], ylim=(edges[-1], edges[0]))
    axes.spines[:].set_visible(False)
    digits = 0 if np.allclose(values, values.round()) else 1
    for (row, column), value in np.ndenumerate(values):
        colour = "white" if shares[row, column] > 0.68 else INK
        text = f"{100 * shares[row, column]:.0f}" if as_shares else f"{value:,.{digits}f}"
        axes.text(column, row, text, ha="center", va="center", color=colour, size=size)


MOST_IN_PLACE = 5  # classes that a figure can name beside their marks
LEGEND_SIZE = 9  # points
LINE, BETWEEN = 0.15, 0.07  # inches: the height of a legend's line, and the gap between its entries
_COLUMN = 3.6  # inches: the text in one of a legend's two columns


def text_width(text: str, size: float) -> float:
    """Return the width in inches of one line of text, at a size in points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] / 72


def fit_in_place(labels: Sequence[str], width: float, size: float = LEGEND_SIZE) -> bool:
    """Return whether the labels are few, and none is wider than `width` inches."""
    return len(labels) <= MOST_IN_PLACE and all(text_width(label, size) <= width for label in labels)


def wrapped(text: str, width: float, size: float = LEGEND_SIZE) -> str:
    """Return the text in lines of at most `width` inches. A word is split only if it is wider than that."""
    lines = [""]
    for word in text.split():
        if text_width(joined := f"{lines[-1]} {word}".strip(), size) <= width:
            lines[-1] = joined
            continue
        lines.append("")
        for letter in word:
            if text_width(lines[-1] + letter, size) > width:
                lines.append("")
            lines[-1] += letter
    return "\n".join(filter(None, lines))


def legend_height(labels: Sequence[str]) -> float:
    """Return the inches that one column of wrapped labels takes."""
    return sum(LINE * (1 + label.count("\n")) + BETWEEN for label in labels)


def room_below(labels: Sequence[str]) -> float:
    """Return the inches that `legend_below` needs at the foot of a figure."""
    texts, half = [wrapped(label, _COLUMN) for label in labels], (len(labels) + 1) // 2
    return 0.35 + max(legend_height(texts[:half]), legend_height(texts[half:]))


def legend_below(figure: Figure, marks: Sequence[Artist], labels: Sequence[str], title: str = "") -> None:
    """Put a legend of two columns at the foot of a figure."""
    texts = [wrapped(label, _COLUMN) for label in labels]
    figure.legend(marks, texts, loc="lower center", ncols=2, title=title, alignment="left", columnspacing=1.2)
