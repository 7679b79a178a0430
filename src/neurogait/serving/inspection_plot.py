"""Draw walks as they were read: their stride times, and a stretch of force with the events found in it."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurogait.data.cleaning import STRIDE_RANGE_S, clean
from neurogait.data.cohort import Walk
from neurogait.data.events import contacts_in
from neurogait.data.force import Force
from neurogait.data.schema import SIDES
from neurogait.reporting.figures.style import ACCENT, FULL, INK, MUTED, OCHRE, SETTINGS, panel
from neurogait.serving.phrases import printable
from neurogait.serving.timeline import LATEST_START_S

COLOURS = dict(zip(SIDES, (INK, OCHRE), strict=True))
DOTS: dict[str, dict[str, Any]] = {
    "left": {"ms": 5, "mfc": "none"},
    "right": {"ms": 3},
}  # equal ones both show
RED = "#b3412c"
EXCERPT_S = 8
LONGEST_TITLE = 80
DPI = 150
# In inches.
MARGIN, STRIDES_HEIGHT, FOOT_HEIGHT = 0.85, 3.1, 1.6


def plot_file(walks: Sequence[Walk], file_format: str) -> bytes:
    """Return a picture of walks with strides, one below the other, in a format such as "png"."""
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name may be in any script
        stream = io.BytesIO()
        draw(walks).savefig(stream, format=file_format, dpi=DPI)
    return stream.getvalue()


def draw(walks: Sequence[Walk]) -> Figure:
    """Return a figure with a panel for each walk's strides, and two more for the force under its feet."""
    heights = [STRIDES_HEIGHT + (2 * FOOT_HEIGHT + 0.5 if walk.force else 0) for walk in walks]
    figure, width = Figure(figsize=(FULL, sum(heights))), FULL - MARGIN - 0.3
    for walk, top in zip(walks, np.cumsum(heights[::-1])[::-1], strict=True):
        name = printable(walk.source if walk.subject is None else f"{walk.source}: {walk.subject}")
        title = name if len(name) <= LONGEST_TITLE else f"…{name[-LONGEST_TITLE:]}"
        figure.text(MARGIN / FULL, (top - 0.3) / sum(heights), title, weight="bold", parse_math=False)
        bottom = top - STRIDES_HEIGHT + 0.6
        _strides(panel(figure, MARGIN, bottom, width, STRIDES_HEIGHT - 1.3), walk)
        for foot in range(2 if walk.force else 0):
            assert walk.force
            axes = panel(figure, MARGIN, bottom - 0.5 - (foot + 1) * FOOT_HEIGHT, width, FOOT_HEIGHT - 0.5)
            _force(axes, walk.force, foot)
    return figure


def _strides(axes: Axes, walk: Walk) -> None:
    """Draw a dot for each stride, or a cross if cleaning leaves it out. An outlier is at the edge."""
    table, cleaned = walk.strides, clean(walk).strides
    times = table["elapsed_s"].to_numpy()
    known = times[np.isfinite(times)]
    times = times - (known[0] if len(known) and known[0] > LATEST_START_S else 0)
    kept_times = cleaned.filter(like="stride_s").to_numpy()
    low, high = (kept_times.min(), kept_times.max()) if kept_times.size else STRIDE_RANGE_S
    low, high = low - 0.1 * (high - low) - 0.01, high + 0.1 * (high - low) + 0.01
    dropped = []
    for side in SIDES:
        stride = table[column := f"{side}_stride_s"].to_numpy()
        kept = table.index.isin(cleaned.index) & (column in cleaned)
        axes.plot(
            times[kept], stride[kept], "o", **DOTS[side], color=COLOURS[side], label=f"{side.title()} foot"
        )
        dropped.append(np.c_[times, stride.clip(low, high)][~kept & np.isfinite(stride)])
    if len(points := np.concatenate(dropped)):
        axes.plot(*points.T, "x", color=RED, label="Left out", clip_on=False)
    if table.empty:
        axes.text(0.5, 0.5, "No stride was found", ha="center", transform=axes.transAxes)
    if walk.force:
        _seams(axes, walk.force, 0, walk.force.duration_s)
    axes.set(ylim=(low, high), xlabel="Elapsed time, s", ylabel="Stride time, s")
    _finish(axes)


def _force(axes: Axes, force: Force, foot: int) -> None:
    """Draw a few seconds of one foot's force: around the first seam, or else from the middle."""
    rate, side = force.sampling_rate_hz, SIDES[foot]
    centre_s = force.seams[0] / rate if force.seams else force.duration_s / 2
    start_s = max(0.0, min(centre_s - EXCERPT_S / 2, force.duration_s - EXCERPT_S))
    end_s = min(start_s + EXCERPT_S, force.duration_s)
    rows = np.arange(round(start_s * rate), round(end_s * rate))
    times, signal = rows / rate, force.counts[rows, foot]
    axes.plot(times, signal, color=COLOURS[side], lw=1.1)
    valid = np.isfinite(signal)
    marks = (("Heel strike", "^", ACCENT), ("Toe-off", "v", RED))
    for moments, (label, marker, colour) in zip(contacts_in(force, foot), marks, strict=True):
        shown = moments[(moments >= start_s) & (moments <= end_s) & valid.any()]
        heights = np.interp(shown, times[valid], signal[valid]) if len(shown) else []
        axes.plot(shown, heights, marker, color=colour, ms=7, label=label, clip_on=False)
    _seams(axes, force, start_s, end_s)
    axes.set(ylabel=f"{side.title()} force", xlabel="Elapsed time, s" if foot else None)
    _finish(axes, legend=not foot)


def _seams(axes: Axes, force: Force, start_s: float, end_s: float) -> None:
    """Limit the axes to a stretch of the force, and mark where a pass begins in it."""
    moments = np.array(force.seams) / force.sampling_rate_hz
    if len(shown := moments[(moments > start_s) & (moments < end_s)]):
        across = axes.get_xaxis_transform()
        axes.vlines(shown, 0, 1, transform=across, color=MUTED, lw=1, linestyle="--", label="Seam")
    axes.set_xlim(start_s, end_s)


def _finish(axes: Axes, legend: bool = True) -> None:
    axes.grid(axis="y")
    axes.ticklabel_format(useOffset=False)
    if legend:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, borderaxespad=0.2, handletextpad=0.3)
