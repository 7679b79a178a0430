"""The names under which messages and waivers know a walk."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from neurogait.contracts.records import Part, WalkNames
from neurogait.data.cohort import Walk
from neurogait.datasets.opening import OpenedFolder


def named(walks: Sequence[Walk]) -> list[Walk]:
    """Return the walks as messages name them: with the person, where a file holds several."""
    held = Counter(walk.source for walk in walks)
    return [w if held[w.source] == 1 else replace(w, source=f"{w.source} ({_own_id(w)})") for w in walks]


def walk_names(opened: OpenedFolder) -> list[WalkNames]:
    """Return the names of each walk that takes part."""
    walks, names = opened.taking_part()[1], []
    for shown, walk in zip(named(walks), walks, strict=True):
        person = str(walk.subject)
        parts = opened.contents.parts.get((walk.source, person), [Part(walk.source, (walk.source,))])
        names.append(WalkNames(shown.source, walk.source, person, tuple(parts)))
    return names


def _own_id(walk: Walk) -> str:
    """Return the person's id within their data set. One that two data sets use has got the folder's name."""
    return str(walk.subject).removeprefix(f"{walk.source.partition('/')[0]}/")
