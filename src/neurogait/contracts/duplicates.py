"""Find one recording under two names. It would sit on both sides of a split by person.

An exact copy has the same fingerprint. A copy that was rounded, converted, trimmed or had its feet
swapped still shares a long run of stride times with the original. Hashes of short runs propose a few
alignments for each foot, and only those are compared, so the time is linear in the number of walks.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from neurogait.contracts.checks import Check, Rule, empty
from neurogait.contracts.suite import run_suite
from neurogait.data.cohort import Walk

FINE_S, COARSE_S = 0.01, 0.1  # the steps that a copy may have been rounded to
RUN_LENGTH = {FINE_S: 10, COARSE_S: 24}
ALIGNMENTS = 5  # compared for each foot
LEAST_RUN = 20
LEAST_BITS = 50  # a shared run counts if chance would give it less than once in 2**50 tries

RULE = Rule(
    "duplicates.strides",
    "No recording appears twice, even rounded, converted, trimmed or with its feet swapped",
    "Remove one of the two: a model that is tested on a walk it has seen scores too well.",
    [empty("copy", "{value}")],
)


def check_duplicates(walks: Sequence[Walk]) -> list[Check]:
    copies = find_copies(walks)
    table = pd.DataFrame({"file": [w.source for w in walks], "copy": map(copies.get, range(len(walks)))})
    return run_suite(table, [RULE])


def find_copies(walks: Sequence[Walk]) -> dict[int, str]:
    """Return the position of each walk that repeats an earlier one, and how, in words.

    A dropped row, which has no elapsed time, may be the original's or may have been added to the copy. So
    the walks are compared with such rows and without them.
    """
    timed = [_without_dropped_rows(walk) for walk in walks]
    copies = _find_copies(walks)
    if any(short is not walk for short, walk in zip(timed, walks, strict=True)):
        return _find_copies(timed) | copies
    return copies


def _without_dropped_rows(walk: Walk) -> Walk:
    dropped = walk.strides.filter(["elapsed_s"]).isna().any(axis=1)
    return replace(walk, strides=walk.strides[~dropped]) if dropped.any() else walk


def _find_copies(walks: Sequence[Walk]) -> dict[int, str]:
    copies: dict[int, str] = {}
    first: dict[str, int] = {}
    feet: list[tuple[int, pd.Series]] = []
    for position, walk in enumerate(walks):
        with np.errstate(invalid="ignore", over="ignore"):  # an infinite stride is another check's business
            original = first.setdefault(walk.fingerprint(), position)
        if original != position and len(walk.strides):
            copies[position] = f"is the same recording as {walks[original].source}"
            continue
        for column in walk.strides.columns.intersection(["left_stride_s", "right_stride_s"]):
            times = walk.strides[column]
            feet.append((position, times[(times > 0) & (times < 1e6)]))

    series = [times.to_numpy() for _, times in feet]
    coarse = any(np.allclose(times, times.round(1), rtol=0, atol=1e-6) for times in series)
    for step in (FINE_S, COARSE_S) if coarse else (FINE_S,):
        for later, earlier, shift in _alignments(series, [position for position, _ in feet], step):
            (position, times), (original, original_times) = feet[later], feet[earlier]
            if position not in copies and (run := _shared_run(series[later], series[earlier], shift, step)):
                copies[position] = (
                    f"is a copy of {walks[original].source}: {len(run)} strides in a row agree, from line "
                    f"{times.index[run.start]} here and line {original_times.index[run.start + shift]} there"
                )
    return copies


def _alignments(series: list[np.ndarray], owners: list[int], step: float) -> Iterator[tuple[int, int, int]]:
    """Yield (later, earlier, shift) where series[later][i] may be series[earlier][i + shift]."""
    length = RUN_LENGTH[step]
    weights = np.random.default_rng(0).integers(1, 2**63, length, dtype=np.uint64)
    seen: dict[int, tuple[int, int]] = {}
    for later, times in enumerate(series):
        if len(times) < length:
            continue
        runs = sliding_window_view(np.rint(times / step).astype(np.uint64), length)
        starts = np.flatnonzero((runs[:, 1:] != runs[:, :-1]).sum(axis=1) >= 3)  # not a stuck sensor
        votes: Counter[tuple[int, int]] = Counter()
        for start, key in zip(starts.tolist(), (runs[starts] @ weights).tolist(), strict=True):
            earlier, there = seen.setdefault(key, (later, start))
            if owners[earlier] != owners[later]:
                votes[earlier, there - start] += 1
        for (earlier, shift), _ in votes.most_common(ALIGNMENTS):
            yield later, earlier, shift


def _shared_run(ours: np.ndarray, theirs: np.ndarray, shift: int, step: float) -> range | None:
    """Return the longest run of our positions that agree with theirs, unless chance explains it."""
    tolerance = step / 2 + 1e-4
    low, high = max(0, -shift), min(len(ours), len(theirs) - shift)
    agree = np.abs(ours[low:high] - theirs[low + shift : high + shift]) <= tolerance
    breaks = np.flatnonzero(np.r_[True, ~agree, True])
    longest = np.diff(breaks).argmax()
    run = range(low + breaks[longest], low + breaks[longest + 1] - 1)
    if len(run) < LEAST_RUN:
        return None
    # Steady or coarsely measured walks agree often by chance. Then they also agree when misaligned.
    a, b = ours[run.start : run.stop], theirs[run.start + shift : run.stop + shift]
    chance = max(((np.abs(a[lag:] - b[:-lag]) <= tolerance).sum() + 1) / len(run) for lag in (1, 2, 3))
    return run if -len(run) * np.log2(chance) >= LEAST_BITS else None
