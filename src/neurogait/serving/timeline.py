"""The times of a prediction's windows, as the terminal and the web app show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from neurogait.inference.assessment import Window

LATEST_START_S = 4 * 3600


@dataclass(frozen=True)
class Stretch:
    """A part of a walk whose windows all have the same label."""

    label: str
    start_s: float
    end_s: float


def clock(seconds: float) -> str:
    """Return a time as m:ss or, from an hour on, as h:mm:ss."""
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def origin_s(timeline: Sequence[Window]) -> float:
    """Return the moment that shown times count from.

    It is 0, unless the file's clock holds the time of day or a date, which is too long to read.
    """
    return timeline[0].start_s if timeline[0].start_s > LATEST_START_S else 0.0


def stretches(timeline: Sequence[Window]) -> list[Stretch]:
    """Return the runs of windows with one label.

    Where windows overlap, each moment goes to the window with the nearest centre.
    """
    centres = [(window.start_s + window.end_s) / 2 for window in timeline]
    between = [(before + after) / 2 for before, after in pairwise(centres)]
    edges = [edge - origin_s(timeline) for edge in (timeline[0].start_s, *between, timeline[-1].end_s)]
    runs = (list(run) for _, run in groupby(range(len(timeline)), lambda i: timeline[i].label))
    return [Stretch(str(timeline[run[0]].label), edges[run[0]], edges[run[-1] + 1]) for run in runs]
