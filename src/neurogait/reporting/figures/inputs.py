"""The figure of what a published system reads."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.inputs import InputPanel
from neurogait.reporting.class_names import figure_labels
from neurogait.reporting.figures.legends import text_width, wrapped
from neurogait.reporting.figures.style import FULL, class_styles, panel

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
