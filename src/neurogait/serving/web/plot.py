"""Where the stride plot's marks go, in percent of its box. The page draws them as inline SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.evaluation.assessment import Window
from neurogait.serving.phrases import clock, origin_s

MOST_BUCKETS = 400  # of a long walk, each gives its shortest and its longest stride
BAND_CELLS = 400
GAP_S = 6.0  # a longer silence breaks the line
STRIDE_STEPS_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
TIME_STEPS_S = (5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400)
MOST_TICKS = 6


@dataclass(frozen=True)
class Plot:
    lines: dict[str, str]  # per foot, an SVG path
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    x_title: str
    band: list[tuple[float, float, str]]  # start, width and label of each stretch of the timeline
    strides: int
    typical_s: float


def stride_plot(walk: Walk, timeline: Sequence[Window]) -> Plot:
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
    step = _step(np.ptp(times), TIME_STEPS_S)
    moments = np.arange(math.ceil(times[0] / step), math.floor(times[-1] / step) + 1) * step
    x_ticks = zip(_percent(moments, times[0], times[-1]).tolist(), map(clock, moments), strict=True)
    y_ticks = zip(_percent(levels, levels[-1], levels[0]).tolist(), map("{:.2f}".format, levels), strict=True)
    pauses = np.cumsum(np.diff(times, prepend=times[0]) > max(GAP_S, np.ptp(times) / MOST_BUCKETS))
    return Plot(
        lines={side: _path(x, _percent(y, levels[-1], levels[0]), pauses) for side, y in feet.items()},
        x_ticks=list(x_ticks),
        y_ticks=list(y_ticks),
        x_title="Elapsed time" if one_clock else "Time spent walking",
        band=_band(_percent(centres, times[0], times[-1]), [window.label for window in timeline]),
        strides=len(table),
        typical_s=float(np.median(strides)),
    )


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


def _band(centres: np.ndarray, labels: list[str]) -> list[tuple[float, float, str]]:
    """Each of a fixed number of cells takes the label of the nearest window."""
    width = 100 / BAND_CELLS
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, (np.arange(BAND_CELLS) + 0.5) * width)
    band, start = [], 0.0
    for label, cells in groupby(labels[i] for i in nearest):
        band.append((start, width * len(list(cells)), label))
        start += band[-1][1]
    return band


def range_marks(value: float, low: float, high: float) -> tuple[float, float, float]:
    """A value and the two ends of a range, on a line that holds all three."""
    start, end = min(value, low), max(value, high)
    margin = 0.12 * (end - start) or 1.0
    dot, left, right = _percent(np.array([value, low, high]), start - margin, end + margin).tolist()
    return dot, left, right
