"""Find the files of a data set that hold the same samples, and set them aside.

They are found by their force, whatever their names. Only a waiver lets a data set pass with them.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from neurogait.contracts.checks import Rule, Suite, empty
from neurogait.data.cohort import Walk

RULE = Rule(
    "duplicates.force",
    "No two files hold the same force",
    "Keep one of the files if you know whose walk it is, and otherwise neither.",
    [empty("copy_of", "is the same recording as {value}")],
)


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
        return (
            f"One walk is filed under {' and '.join(self.people)}. Nothing tells whose it is, "
            f"so every copy is set aside.{lost}"
        )

    def describe(self) -> dict[str, Any]:
        return {name: list(value) for name, value in asdict(self).items()} | {"handling": self.handling}


def find_identical(walks: Sequence[Walk]) -> list[Identical]:
    """Return the groups of identical walks in one data set, in which each walk is a file."""
    by_content: dict[str, list[Walk]] = {}
    for walk in walks:
        by_content.setdefault(walk.fingerprint(), []).append(walk)
    groups = [
        (tuple(walk.source for walk in same), tuple(dict.fromkeys(str(walk.subject) for walk in same)))
        for same in by_content.values()
    ]
    with_walk = {people[0] for _, people in groups if len(people) == 1}
    return [
        Identical(
            files,
            people,
            set_aside=files if len(people) > 1 else files[1:],
            without_walk=tuple(name for name in people if name not in with_walk),
        )
        for files, people in groups
        if len(files) > 1
    ]


def identical_suite(files: Sequence[str], identical: Sequence[Identical]) -> Suite:
    """Return the contract that none of the files repeats an earlier one."""
    originals = {copy: group.files[0] for group in identical for copy in group.files[1:]}
    table = pd.DataFrame({"file": files, "copy_of": [originals.get(file) for file in files]})
    return Suite(table, [RULE], before_strides=True)
