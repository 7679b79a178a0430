"""Find one recording under two names. It would sit on both sides of a split by person.

An exact copy has the same fingerprint. A copy that was rounded, converted, trimmed or had its feet
swapped still shares a long run of stride times with the original. Hashes of short runs propose a few
alignments for each foot, and only those are compared, so the time is linear in the number of walks.

Two more contracts compare whole contents: that on a published data set's identical files, which a waiver
can set aside, and that on single passes, which are too short for the search.
"""

import hashlib
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from neurogait.contracts.checks import Check, Suite
from neurogait.contracts.gx import run_suite
from neurogait.data.cohort import Walk
from neurogait.data.rules.rule import Rule, empty

FINE_S, COARSE_S = 0.01, 0.1  # the steps that a copy may have been rounded to
RUN_LENGTH = {FINE_S: 10, COARSE_S: 24}
ALIGNMENTS = 5  # compared for each foot
LEAST_RUN = 20
LEAST_BITS = 50  # a shared run counts if chance would give it less than once in 2**50 tries
FEWEST_STRIDES = 4  # in a pass that is compared; fewer can agree by chance

REMOVE_ONE = "Remove one of the two: a model that is tested on a walk it has seen scores too well."
STRIDES = Rule(
    "duplicates.strides",
    "No recording appears twice, even rounded, converted, trimmed or with its feet swapped",
    REMOVE_ONE,
    [empty("copy", "{value}")],
)

PASSES = Rule(
    "duplicates.passes",
    "No pass appears twice",
    REMOVE_ONE,
    [empty("copy_of", "holds the same pass as {value}")],
)


def check_duplicates(walks: Sequence[Walk]) -> list[Check]:
    """Return the check that no walk repeats an earlier one."""
    copies = find_copies(walks)
    table = pd.DataFrame({"file": [w.source for w in walks], "copy": map(copies.get, range(len(walks)))})
    return run_suite(table, [STRIDES])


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


@dataclass(frozen=True)
class Identical:
    """A group of files with the same force, and what was done about them."""

    files: tuple[str, ...]
    people: tuple[str, ...]
    set_aside: tuple[str, ...]
    without_walk: tuple[str, ...]  # those of `people` who have nothing left

    @property
    def handling(self) -> str:
        if len(self.people) == 1:
            return f"One walk of {self.people[0]} is filed more than once. It counts once."
        lost = "".join(f" {name} has no other walk, and so takes no part." for name in self.without_walk)
        done = (
            "Nothing tells whose it is, so every copy is set aside."
            if self.set_aside == self.files
            else "They have the same diagnosis, so it counts once."
        )
        return f"One walk is filed under {' and '.join(self.people)}. {done}{lost}"

    def describe(self) -> dict[str, Any]:
        return {name: list(value) for name, value in asdict(self).items()} | {"handling": self.handling}


def find_identical(
    walks: Sequence[Walk], contents: Sequence[Hashable] = (), same_diagnosis: bool = False
) -> list[Identical]:
    """Return the groups of identical walks in one data set, in which each walk is a file.

    They are compared by their `contents`, by default their fingerprints. Where everyone has the
    `same_diagnosis`, it does not matter whose a walk is, and its first copy is kept.
    """
    by_content: dict[Hashable, list[Walk]] = {}
    for walk, content in zip(walks, contents or [walk.fingerprint() for walk in walks], strict=True):
        by_content.setdefault(content, []).append(walk)
    groups = [
        (tuple(walk.source for walk in same), tuple(dict.fromkeys(str(walk.subject) for walk in same)))
        for same in by_content.values()
    ]
    with_walk = {people[0] for _, people in groups if same_diagnosis or len(people) == 1}
    return [
        Identical(
            files,
            people,
            set_aside=files[1:] if same_diagnosis or len(people) == 1 else files,
            without_walk=tuple(name for name in people if name not in with_walk),
        )
        for files, people in groups
        if len(files) > 1
    ]


def identical_suite(files: Sequence[str], identical: Sequence[Identical], signal: str = "force") -> Suite:
    """Return the contract that none of the files repeats the `signal` of an earlier one."""
    rule = Rule(
        f"duplicates.{signal}",
        f"No two files hold the same {signal}",
        "Keep one of the files if you know whose walk it is, and otherwise neither.",
        [empty("copy_of", "is the same recording as {value}")],
    )
    originals = {copy: group.files[0] for group in identical for copy in group.files[1:]}
    table = pd.DataFrame({"file": files, "copy_of": [originals.get(file) for file in files]})
    return Suite(table, [rule], before_strides=True)


def passes_suite(passes: Sequence[Walk]) -> Suite:
    """Return the contract on the passes of a data set, before they are joined."""
    rows = [
        {"file": walk.source, "subject": walk.subject, "place": i, "hash": hashlib.sha256(one).hexdigest()}
        for i, walk in enumerate(passes)
        for one in _contents(walk)
    ]
    return Suite(pd.DataFrame(rows), [PASSES], _with_copies, before_strides=True)


def _contents(walk: Walk) -> Iterator[bytes]:
    """Yield what identifies a pass: the force under each foot, or else the strides without their clock."""
    if walk.force:
        feet = np.nan_to_num(walk.force.counts.T)
        yield from (foot.tobytes() for foot in feet if len(foot) and np.ptp(foot))
    elif len(walk.strides) >= FEWEST_STRIDES:
        yield np.nan_to_num(walk.strides.drop(columns="elapsed_s").to_numpy().round(6)).tobytes()


def _with_copies(table: pd.DataFrame) -> pd.DataFrame:
    first = table.groupby("hash")[["file", "place"]].transform("first")
    is_copy = (first["file"] != table["file"]) | (first["place"] != table["place"])
    return table.assign(copy_of=first["file"].where(is_copy)).drop_duplicates(["file", "place", "copy_of"])
