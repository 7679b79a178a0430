"""The mappings that apply to one table: the user's, those of the makers that it fits, and the plain names."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from neurogait.formats.headings import EVENTS, LONGEST_HEADING, TIMES, Meaning, side_of, stems_of
from neurogait.formats.mapping import ColumnMap, fits, name_key
from neurogait.formats.mapping_files import own_profiles

RANKS = 1000  # of each mapping, so that any of its meanings comes before those of the next


@dataclass(frozen=True)
class Sense:
    """A meaning, with the mapping that gave it and that mapping's entry. A pattern has no entry."""

    meaning: Meaning
    source: ColumnMap
    entry: str | None = None


class Vocabulary:
    """Gives a table's headings and words their meanings. The first mapping that knows a name decides.

    Attributes:
        given: The user's mapping, with any rate and the like that it leaves to a profile.
        unfit: A profile that the user has named, if the table does not fit it.
        mappings: The user's mapping, then each profile that the table fits, and last the plain names.
    """

    def __init__(self, given: ColumnMap, cells: Iterable[str] = ()) -> None:
        """Choose the profiles by the `cells` of a table's first rows."""
        cells, fillers = (
            {cell for cell in cells if len(cell) < LONGEST_HEADING},
            own_profiles()[-1].patterns.fillers,
        )
        keys = {*map(name_key, cells), *(stem for cell in cells for stem in stems_of(cell, fillers))}
        self.unfit = given if not (given.lenient or _applies(given, keys)) else None
        self.mappings = [
            one for one in (given, *(given.profiles or ()), *own_profiles()) if _applies(one, keys)
        ]
        self.users = given if self.mappings[0] is given else None
        self.given = replace(
            self.users or ColumnMap(),
            lenient=given.lenient or bool(given.identify),
            rate_hz=next((one.rate_hz for one in self.mappings if one.rate_hz), None),
            cumulative=any(one.cumulative for one in self.mappings),
            overground=given.overground or any(one.overground for one in self.mappings),
            one_person=given.one_person or any(one.one_person for one in self.mappings),
        )

    def sense(self, *names: str) -> Sense | None:
        """Return the sense of a column. An entry may know it by any of `names`, a pattern by the last."""
        for number, mapping in enumerate(self.mappings):
            if entry := mapping.find(*names, names[-1].lstrip("#/ ")):
                stated = self.mappings[-1].patterns.meaning(names[-1])
                unit = entry[1].unit or (stated.unit if stated and stated.unit in entry[1].units else None)
                return Sense(replace(entry[1], unit=unit, rank=number * RANKS), mapping, entry[0])
            if meaning := mapping.patterns.meaning(names[-1]):
                rank = number * RANKS + meaning.rank + 0.5 * (meaning.unit == "samples")
                return Sense(replace(meaning, rank=rank), mapping)
        return None

    def without_affixes(self, names: Sequence[str]) -> list[Sense | None]:
        """Return the sense of each name without a start or an end that three share, such as `PD_`."""
        cuts = [[m.end() for m in re.finditer(r"[\W_]+|(?<=[a-z])(?=[A-Z])", name[:60])] for name in names]
        pieces = [
            [(name[:at], name[at:]) for at in own] + [(name[at:], name[:at]) for at in own[::-1]]
            for name, own in zip(names, cuts, strict=True)
        ]
        shared = Counter(affix for own in pieces for affix in {affix for affix, _ in own})
        least = 2 if sum(map(bool, names)) == 2 else 3
        rests = (
            (rest for affix, rest in own if shared[affix] >= least and not side_of(affix)) for own in pieces
        )
        found = [next(filter(None, map(self.sense, own)), None) for own in rests]
        known = [sense.meaning.quantity for sense in found if sense]
        return found if len(known) >= least and set(known) & set(TIMES) else [None] * len(names)

    def event(self, word: str) -> Sense | None:
        """Return the sense of a word that names a heel strike or a toe-off."""
        sense = self.sense(word) if re.search(r"[^\W\d]", word) or self.given.find(word) else None
        return sense if sense and sense.meaning.quantity in EVENTS else None


@lru_cache(maxsize=1024)
def gait_event(name: str) -> tuple[str | None, str] | None:
    """Return the foot, if a plain name has one, and "heel_strike" or "toe_off". Other events give None."""
    meaning = own_profiles()[-1].patterns.meaning(name)
    return (meaning.side, meaning.quantity) if meaning and meaning.quantity in EVENTS else None


def _applies(mapping: ColumnMap, keys: set[str]) -> bool:
    def is_there(choices: str) -> bool:
        patterns = name_key(choices).split("|")
        return any(one in keys or ("*" in one and any(fits(one, key) for key in keys)) for one in patterns)

    return all(map(is_there, mapping.identify)) and not any(map(is_there, mapping.unless))
