"""The names of gaitpdb's files, and whose walk each is."""

import re
from collections.abc import Iterable, Mapping

DEMOGRAPHICS = "demographics.txt"
DESCRIPTION = "format.txt"
_WALK_FILE = re.compile(r"([A-Za-z0-9]+)_\d+\.txt")  # the person, and the number of the walk


def walk_owners(names: Iterable[str]) -> dict[str, str]:
    """Return the person of each file that is a walk."""
    return {name: match[1] for name in names if (match := _WALK_FILE.fullmatch(name))}


def first_walks(checksums: Mapping[str, str]) -> set[str]:
    """Return the two text files, and each person's first walk that is not also filed under another.

    The walks that are filed under two people are among them too, so that the contracts find those.
    """
    owners = walk_owners(sorted(checksums))
    filed_under: dict[str, set[str]] = {}
    for name, owner in owners.items():
        filed_under.setdefault(checksums[name], set()).add(owner)
    shared = {name for name in owners if len(filed_under[checksums[name]]) > 1}
    first = {owner: name for name, owner in reversed(owners.items()) if name not in shared}
    return {DEMOGRAPHICS, DESCRIPTION, *shared, *first.values()}
