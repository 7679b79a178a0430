"""Place the marks of a walk's plot, in percent of its box. The page draws them as inline SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.data.events import DERIVED, with_strides
from neurogait.data.force import Force
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.inference.assessment import Window
from neurogait.reporting.wording import counted
from neurogait.serving.results import Prediction
from neurogait.serving.timeline import clock, origin_s

MOST_BUCKETS = 400  # of a long walk, each gives its shortest and its longest stride
BAND_CELLS = 400
GAP_S = 6.0  # a longer silence breaks the line
STRIDE_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
TIME_STEPS_S = (5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
MOST_TICKS = 6
EXCERPT_S = 8  # of force; in a whole walk, single steps could not be told apart


@dataclass(frozen=True)
class Plot:
    """The lines, ticks and texts of one walk's plot, with its timeline as a band below."""

    lines: dict[str, str]  # per foot, an SVG path
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    x_title: str
    band: list[tuple[float, float, str]]  # start, width and label of each stretch of the timeline
    title: str
    y_title: str
    summary: str  # for those who cannot see it
    remark: str
    excerpt_ticks: list[tuple[float, str]]  # if the lines show only a part of the walk


def walk_plot(walk: Walk, result: Prediction) -> Plot:
    """Return the plot of what the model read: strides, or force."""
    if not walk.force:
        return stride_plot(walk, result.timeline)
    if DERIVED not in result.warnings:
        return force_plot(walk.force, result.timeline)
    strides = with_strides(walk).strides[list(BASIC_COLUMNS)]
    plot = stride_plot(replace(walk, strides=strides), result.timeline)
    return replace(plot, remark=f"The strides were derived from force. {plot.remark}")


def force_plot(force: Force, timeline: Sequence[Window]) -> Plot:
    """Return a plot of a few steps from the middle window, above the timeline of the whole walk."""
    rate = force.sampling_rate_hz
    length_s = len(force.counts) / rate
    start_s = max(0, min(math.ceil(timeline[len(timeline) // 2].start_s), int(length_s) - EXCERPT_S))
    rows = np.arange(round(start_s * rate), min(round((start_s + EXCERPT_S) * rate), len(force.counts)))
    lines = {}
    for side, signal in zip(("left", "right"), force.counts.T.astype(float), strict=True):
        valid = rows[np.isfinite(signal[rows])]
        y = _percent(signal[valid], np.nanmax(signal), np.nanmin(signal))
        gaps = np.cumsum(np.diff(valid, prepend=0) > rate / 10)
        lines[side] = _path(_percent(valid / rate, start_s, start_s + EXCERPT_S), y, gaps)
    centres = np.array([(window.start_s + window.end_s) / 2 for window in timeline])
    return Plot(
        lines=lines,
        x_ticks=_time_ticks(0, length_s),
        y_ticks=[(100.0, "0"), (50.0, "50"), (0.0, "100")],
        x_title="The whole walk",
        band=_band(_percent(centres, 0, length_s), timeline),
        title="The force under each foot",
        y_title=f"{EXCERPT_S} seconds of force, in percent of each foot's range",
        summary=f"Force under each foot, from a walk of {clock(length_s)}.",
        remark="Times count from the start of the recording.",
        excerpt_ticks=[(100 * s / EXCERPT_S, clock(start_s + s)) for s in range(0, EXCERPT_S + 1, 2)],
    )


def stride_plot(walk: Walk, timeline: Sequence[Window]) -> Plot:
    """Return a plot of each foot's stride times after cleaning, above the timeline."""
    table = clean(walk).strides
    feet = {s: table[f"{s}_stride_s"].to_numpy() for s in ("left", "right") if f"{s}_stride_s" in table}
    times = table["elapsed_s"].to_numpy()
    centres = np.array([(window.start_s + window.end_s) / 2 for window in timeline])
    one_clock = bool((np.diff(times) >= 0).all())
    if not one_clock:
        times = np.cumsum(next(iter(feet.values())))
        half = np.median([abs(window.end_s - window.start_s) for window in timeline]) / 2
        centres = np.linspace(times[0] + half, times[-1] - half, len(timeline))
    origin = origin_s(timeline) if one_clock else 0.0
    times, centres = times - origin, centres - origin
    x = _percent(times, times[0], times[-1])

    strides = np.concatenate(list(feet.values()))
    step = _step(np.ptp(strides), STRIDE_STEPS_S)
    levels = np.arange(math.floor(strides.min() / step), math.ceil(strides.max() / step) + 1) * step
    y_ticks = zip(_percent(levels, levels[-1], levels[0]).tolist(), map("{:.2f}".format, levels), strict=True)
    pauses = np.cumsum(np.diff(times, prepend=times[0]) > max(GAP_S, np.ptp(times) / MOST_BUCKETS))
    return Plot(
        lines={side: _path(x, _percent(y, levels[-1], levels[0]), pauses) for side, y in feet.items()},
        x_ticks=_time_ticks(times[0], times[-1]),
        y_ticks=list(y_ticks),
        x_title="Elapsed time" if one_clock else "Time spent walking",
        band=_band(_percent(centres, times[0], times[-1]), timeline),
        title="The walk, stride by stride",
        y_title="Stride time, in seconds",
        summary=f"Stride times of {counted(len(table), 'stride')}, typically {np.median(strides):.2f} s.",
        remark="Turns and pauses are left out.",
        excerpt_ticks=[],
    )


def _time_ticks(start_s: float, end_s: float) -> list[tuple[float, str]]:
    step = _step(end_s - start_s, TIME_STEPS_S)
    moments = np.arange(math.ceil(start_s / step), math.floor(end_s / step) + 1) * step
    return list(zip(_percent(moments, start_s, end_s).tolist(), map(clock, moments), strict=True))


def _percent(values: np.ndarray, start: float, end: float) -> np.ndarray:
    return (100 * (values - start) / (end - start)).round(2)


def _step(span: float, steps: Sequence[float]) -> float:
    fitting = (step for step in steps if span / step < MOST_TICKS - 1)
    return next(fitting, steps[-1] * math.ceil(span / steps[-1] / (MOST_TICKS - 1)))


def _path(x: np.ndarray, y: np.ndarray, pauses: np.ndarray) -> str:
    rows = np.arange(len(y))
    if len(rows) > 2 * MOST_BUCKETS:
        buckets = np.array_split(rows, MOST_BUCKETS)
        rows = np.unique([(bucket[y[bucket].argmin()], bucket[y[bucket].argmax()]) for bucket in buckets])
    breaks = np.diff(pauses[rows], prepend=-1) > 0
    return "".join(f"{'M' if new else 'L'}{x[i]:g} {y[i]:g}" for i, new in zip(rows, breaks, strict=True))


def _band(centres: np.ndarray, timeline: Sequence[Window]) -> list[tuple[float, float, str]]:
    """Return the start, width and label of each stretch of the band.

    Each of a fixed number of cells takes the label of the nearest window. Windows without labels give no
    band.
    """
    labels = [window.label for window in timeline if window.label]
    if not labels:
        return []
    width = 100 / BAND_CELLS
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, (np.arange(BAND_CELLS) + 0.5) * width)
    band, start = [], 0.0
    for label, cells in groupby(labels[i] for i in nearest):
        band.append((start, width * len(list(cells)), label))
        start += band[-1][1]
    return band


def range_marks(value: float, low: float, high: float) -> tuple[float, float, float]:
    """Return the places of a value and of the two ends of a range, on a line that holds all three."""
    start, end = min(value, low), max(value, high)
    margin = 0.12 * (end - start) or 1.0
    dot, left, right = _percent(np.array([value, low, high]), start - margin, end + margin).tolist()
    return dot, left, right
