"""Find the files of a data set that hold the same samples, and set them aside.

They are found by their content, whatever their names. Only a waiver lets a data set pass with them.
"""

from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from neurogait.contracts.checks import Rule, Suite, empty
from neurogait.data.cohort import Walk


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
