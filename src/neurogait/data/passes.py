"""Join several passes by one person into one walk, with no stride across a seam."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import person_key, quoted
from neurogait.data.cleaning import STRIDE_RANGE_S, middle
from neurogait.data.cohort import Reading, Walk
from neurogait.data.force import Force

FEWEST_ROWS_WITH_PAUSES = 5  # in the mean pass; with fewer, a clock that kept the pauses would lose the pace
RATE_SLACK = 1e-3
APART = "Join only passes from the same equipment, or give each as a walk of its own."


def joined_note(count: int) -> str:
    """Return the note on a walk that was joined from so many passes."""
    return f"{count} passes are joined into one walk, with no stride across a seam."


def joined_name(names: Sequence[str]) -> str:
    """Return the name of a walk that was joined from these files, such as `a.csv + b.csv`."""
    names = list(dict.fromkeys(names))
    return " + ".join(names) if len(names) <= 3 else f"{names[0]} + {len(names) - 1} more files"


def join_strides(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Return the strides of consecutive passes on one clock.

    The clock is kept where it runs on. Where it starts again, a pass begins as the last one ends.
    """
    filled = [table for table in tables if len(table)] or list(tables[:1])
    keeps_pauses = sum(map(len, filled)) >= FEWEST_ROWS_WITH_PAUSES * len(filled)
    clocks, end, shift = [], -np.inf, 0.0
    for table in filled:
        elapsed, stride = table["elapsed_s"].to_numpy(), table["left_stride_s"].to_numpy()
        if len(known := np.flatnonzero(np.isfinite(elapsed))):
            first = elapsed[known[0]]
            if np.isfinite(end) and (first + shift <= end or not keeps_pauses):
                length = stride[known[0]] if 0 < stride[known[0]] < np.inf else middle(stride)
                shift = end + (length if length > 0 else 1.0) - first
            end = elapsed[known[-1]] + shift
        clocks.append((elapsed + shift).round(9) if shift else elapsed)
    return pd.concat(filled).assign(elapsed_s=np.concatenate(clocks))


def from_zero(strides: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Return strides whose clock starts below zero on one that does not, and notes. Cleaning needs that."""
    elapsed = strides["elapsed_s"].to_numpy()
    elapsed = elapsed[np.isfinite(elapsed)]
    if not (len(elapsed) > 1 and elapsed[0] < 0 and 0 < elapsed[1] - elapsed[0] < 2 * STRIDE_RANGE_S[1]):
        return strides, []
    shift = np.ceil(STRIDE_RANGE_S[1] - elapsed[0])
    note = f"The time starts below zero, so {shift:g} s are added to it."
    return strides.assign(elapsed_s=(strides["elapsed_s"] + shift).round(9)), [note]


def join_force(passes: Sequence[Force]) -> Force:
    """Return the force of consecutive passes at one rate, without the time between them."""
    if len(passes) == 1:
        return passes[0]
    starts = np.cumsum([0, *(len(force.counts) for force in passes[:-1])]).tolist()
    seams = [start + seam for start, force in zip(starts, passes, strict=True) for seam in (0, *force.seams)]
    sensors = [force.sensors for force in passes if force.sensors is not None]
    return Force(
        np.concatenate([force.counts for force in passes]),
        passes[0].sampling_rate_hz,
        np.concatenate(sensors) if len(sensors) == len(passes) else None,
        tuple(seams[1:]),
    )


def join_walks(walks: Sequence[Walk]) -> Walk:
    """Return one walk of a person's passes, in their order. Lines count on from one file to the next.

    Raises:
        DataError: If they are of different people or equipment, or if one is there twice.
    """
    if len(walks) == 1:
        return walks[0]
    _check_alike(walks)
    source = joined_name([walk.source for walk in walks])
    subject = next((walk.subject for walk in walks if walk.subject), None)
    readings = [walk.reading or Reading("") for walk in walks]
    passes = sum(reading.passes for reading in readings)
    columns = tuple(dict.fromkeys(column for reading in readings for column in reading.columns))
    layouts = "; ".join(dict.fromkeys(reading.layout for reading in readings if reading.layout))
    words = tuple(dict.fromkeys(word for reading in readings for word in reading.mapped_words))
    profiles = "; ".join(dict.fromkeys(reading.profile for reading in readings if reading.profile))
    reading = Reading(
        layouts or "several passes", columns, readings[0].rate_hz, passes, words, profiles or None
    )
    own = {joined_note(reading.passes) for reading in readings}
    counts = Counter(note for walk in walks for note in walk.notes if note not in own)
    notes = [_in_each(note, count) for note, count in counts.items()] + [joined_note(passes)]
    if walks[0].force:
        force = join_force([walk.force for walk in walks if walk.force])
        return replace(Walk.from_force(source, force, subject, notes), reading=reading)
    shared = [column for column in walks[0].strides if all(column in walk.strides for walk in walks)]
    if lost := sorted({str(column) for walk in walks for column in walk.strides} - set(map(str, shared))):
        notes.append(f"These columns are ignored, because not every pass has them: {', '.join(lost)}.")
    tables, lines = [], 0
    for walk in walks:
        tables.append(walk.strides[shared].set_axis(walk.strides.index + lines))
        lines += int(walk.strides.index.to_numpy().max(initial=0))
    return Walk(source, join_strides(tables), subject, tuple(notes), reading=reading)


def _in_each(note: str, files: int) -> str:
    """Return a note that several files share. If it gives a count, it says that this holds for each."""
    is_count = re.search(r": [\d,]+ (of|here|on)\b", note)
    return f"{note} That is so in each of {files} files." if is_count and files > 1 else note


def _check_alike(walks: Sequence[Walk]) -> None:
    first, seen = walks[0], dict[str, Walk]()
    named = next((walk for walk in walks if walk.subject), first)
    for walk in walks:
        if walk.subject and person_key(walk.subject) != person_key(named.subject or ""):
            cause = (
                f"is a walk of {quoted(walk.subject)}, and {named.source} of {quoted(named.subject or '')}"
            )
            raise DataError(cause, file=walk.source, remedy="Join only one person's passes.")
        if bool(walk.force) != bool(first.force):
            held = ("force", "strides") if walk.force else ("strides", "force")
            raise DataError(f"holds {held[0]}, and {first.source} {held[1]}", file=walk.source, remedy=APART)
        if walk.force and first.force:
            own, other = walk.force.sampling_rate_hz, first.force.sampling_rate_hz
            if abs(own / other - 1) > RATE_SLACK:
                cause = f"is sampled at {own:.5g} Hz, and {first.source} at {other:.5g} Hz"
                raise DataError(cause, file=walk.source, remedy=APART)
        if (fingerprint := walk.fingerprint()) in seen and (walk.force or len(walk.strides) > 1):
            cause = f"is the same pass as {seen[fingerprint].source}"
            raise DataError(cause, file=walk.source, remedy="Give each pass once.")
        seen[fingerprint] = walk
