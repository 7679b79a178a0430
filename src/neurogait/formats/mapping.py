"""A mapping from a file's own names to ours. A user's `--columns` and a maker's profile are both one."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cached_property

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.text import person_key, plain_name, quoted
from neurogait.data.schema import SIDES
from neurogait.formats.headings import EVENTS, INTERVALS, LABELS, UNITS, Meaning, Patterns

_OF_A_FOOT = ("time", *INTERVALS[:3], "force", *EVENTS)
# Our names for a column. The last two are for the words in a column of sides.
TARGETS = (
    *(f"{side}{name}" for name in _OF_A_FOOT for side in ("", "left_", "right_")),
    *("double_support", "previous_strike", *LABELS, "ignore", *SIDES),
)
OPTION = "--columns"
EXAMPLE = f'Write it as in {OPTION} "Zeit=time,Links=left_stride:ms,Rechts=right_stride:ms".'
_TARGET = re.compile(r"(?:(left|right)_)?([a-z_]+?)(?:_(\d+))?(?:_(s|ms|pct))?")
_ENTRY = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^=]*))=([^,=]*)(?:,|$)')

Entry = tuple[str, Meaning]


@dataclass(frozen=True)
class ColumnMap:
    """What a user or a profile says about a file's columns.

    Attributes:
        entries: Each name of the file with its meaning. A name may have `*` for any text, or be `#3` for the
            third column. It may also be a word in a column of sides or of events.
        rate_hz: The number of samples a second, for a file that counts samples or has no time.
        cumulative: Whether the rows are strides in a row without a time, which is then their running sum.
        one_person: Whether a table that names nobody is one person's.
        origin: Where the mapping was given, or the name of the profile.
        lenient: Whether it serves different files, so that a file may lack its names.
        patterns: The meanings of the headings that no entry names.
        identify: The cells that a file must have for a profile to apply. Each may be a choice, as in `a|b`.
        unless: The cells that it must not have.
        section: The title of the table to read, in a file of several.
        repeats: The feet, in order, where a file has the same headings for each.
        begins: For the intervals of a footfall, whether each begins at the row's time or ends there.
        overground: Whether the files are trials of a few strides each.
        refusal: Why such a file holds no walk.
        profiles: The user's own profiles, which are tried before neurogait's. None if not looked for yet.
    """

    entries: tuple[Entry, ...] = ()
    rate_hz: float | None = None
    cumulative: bool = False
    one_person: bool = False
    origin: str = OPTION
    lenient: bool = False
    patterns: Patterns = field(default=Patterns(), compare=False)
    identify: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()
    section: str | None = None
    repeats: tuple[str, ...] = ()
    begins: tuple[tuple[str, bool], ...] = ()
    overground: bool = False
    refusal: str | None = None
    profiles: tuple["ColumnMap", ...] | None = field(default=None, compare=False)

    @classmethod
    def parse(cls, text: str) -> "ColumnMap":
        """Return the mapping in a text such as "Zeit=time,Links=left_force,rate=100".

        Raises:
            UsageError: If the text is no such list.
        """
        return cls.from_pairs(split_option(text))

    @classmethod
    def from_pairs(cls, pairs: Mapping[str, object] | Iterable[tuple[str, object]]) -> "ColumnMap":
        """Return the mapping from each of a file's names to ours, and from "rate" to a number.

        Raises:
            UsageError: If one of our names, a unit or the rate is wrong, or a name has two meanings.
        """
        entries: dict[str, Entry] = {}
        rate_hz, cumulative, one_person = None, False, False
        for given, value in pairs.items() if isinstance(pairs, Mapping) else pairs:
            theirs, ours = plain_name(str(given)), plain_name(str(value))
            if theirs.lower() == "rate" and not _target(ours):
                rate_hz = _rate(ours)
            elif (theirs.lower(), ours.lower()) == ("time", "cumulative"):
                cumulative = True
            elif (theirs.lower(), ours) == ("people", "1"):
                one_person = True
            else:
                is_slip = not _target(ours) and (":" in ours or get_close_matches(ours, TARGETS, cutoff=0.85))
                if _target(theirs) and not _target(ours) and not is_slip:
                    theirs, ours = ours, theirs  # written the other way round
                meaning = our_meaning(ours, theirs)
                if entries.setdefault(name_key(theirs), (theirs, meaning))[1] != meaning:
                    remedy = "Tell columns with one name apart by their places, as in #2=left_force."
                    raise UsageError(f"{quoted(theirs)} is given two meanings", file=OPTION, remedy=remedy)
        return cls(tuple(entries.values()), rate_hz, cumulative, one_person)

    def find(self, *names: str) -> Entry | None:
        """Return the entry for a column or a word that has any of these names. An exact name comes first."""
        keys = [name_key(name) for name in names if name.strip()] if self.entries else []
        exact = (self._by_key[key] for key in keys if key in self._by_key)
        wild = (
            e for k, e in self._by_key.items() if "*" in k for key in keys if key[0] != "#" and fits(k, key)
        )
        return next(exact, None) or next(wild, None)

    @cached_property
    def _by_key(self) -> dict[str, Entry]:
        return {name_key(entry[0]): entry for entry in self.entries}


def name_key(name: str) -> str:
    """Return a name without its case and its spaces, which do not tell columns apart."""
    return person_key(name)


def fits(pattern: str, key: str) -> bool:
    """Return whether a name fits a pattern with `*`. Brackets are plain text, since units stand in them."""
    return fnmatchcase(key, re.sub(r"[\[?]", r"[\g<0>]", pattern))


def split_option(text: str) -> list[tuple[str, str]]:
    """Return the two sides of each entry. A file's name may hold commas, and in quotation marks anything."""
    pairs, place, text = [], 0, text.strip()
    while place < len(text):
        if not (found := _ENTRY.match(text, place)) or not (found[1] or found[2] or "").strip():
            raise UsageError(f"{quoted(text[place:])} is not NAME=MEANING", file=OPTION, remedy=EXAMPLE)
        pairs.append((found[2] or found[1].replace('""', '"'), found[3]))
        place = found.end()
    return pairs


def option(pairs: Iterable[tuple[str, str]]) -> str:
    """Return the option that `split_option` reads as these pairs, ready to be pasted into a shell."""

    def safe(name: str) -> str:
        return '"{}"'.format(name.replace('"', '""')) if re.search(r'[=,"]', name) else name

    return f"{OPTION} {shlex.quote(','.join(f'{safe(theirs)}={ours}' for theirs, ours in pairs))}"


def our_meaning(ours: str, theirs: str) -> Meaning:
    """Return the meaning of one of our names, such as "left_stride:ms", or raise a UsageError."""
    name, _, stated = (part.strip() for part in ours.partition(":"))
    if not (found := _target(name)):
        cause = f"{quoted(theirs)} is mapped to {quoted(name)}, which is not one of our names"
        raise UsageError(cause, file=OPTION, remedy=f"{suggestion(name, TARGETS)} {EXAMPLE}")
    stated = stated.lower().replace("%", "pct") or found.unit or ""
    unit = UNITS.get(stated, stated) or None
    if found.quantity in ("force", "sensor") and unit != "reversed":
        unit = None  # no model depends on the unit of force
    if unit and unit not in found.units:
        allowed = ", ".join(found.units).replace("share", "pct, fraction")
        remedy = f"Choose from: {allowed}." if allowed else "Leave the unit out."
        raise UsageError(f"{name} cannot have the unit {quoted(stated)}", file=OPTION, remedy=remedy)
    return replace(found, unit=unit)


def _target(text: str) -> Meaning | None:
    name = re.sub(r"[ -]", "_", text.partition(":")[0].strip().lower())
    if name in SIDES:
        return Meaning("foot", name)
    if not (found := _TARGET.fullmatch(re.sub(r"^elapsed(_time)?", "time", name))):
        return None
    side, quantity, number, unit = found.groups()
    is_sensor = bool(side and number) and quantity == "sensor"
    if not is_sensor and (number or (f"{side}_{quantity}" if side else quantity) not in TARGETS):
        return None
    return Meaning(quantity, side, unit, number and str(int(number)))


def _rate(text: str) -> float:
    try:
        rate = float(text.lower().removesuffix("hz"))
    except ValueError:
        rate = math.nan
    if not 1 <= rate <= 1e6:
        cause = f"the rate is {quoted(text)}, which is not a number of samples a second"
        raise UsageError(cause, file=OPTION, remedy="Write it as in rate=100 or rate=204.8.")
    return rate
