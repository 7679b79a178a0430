"""A user's mapping from a file's own names to ours, as `--columns`, Python and the app give it."""

import math
import re
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from neurogait.core.errors import UsageError, suggestion
from neurogait.core.text import plain_name, quoted
from neurogait.data.schema import SIDES
from neurogait.formats.meanings import EVENTS, INTERVALS, MAPPED, Meaning

_OF_A_FOOT = ("time", *INTERVALS[:3], "force", *EVENTS)
# Our names for a column. The last two are for the words in a column of sides.
TARGETS = (
    *(f"{side}{name}" for name in _OF_A_FOOT for side in ("", "left_", "right_")),
    *("double_support", "side", "event", "subject", "pass", "ignore", *SIDES),
)
TIME_UNITS = ("s", "ms", "us", "min", "samples")
SHARE_UNITS = ("pct", "fraction")
OPTION = "--columns"
EXAMPLE = f'Write it as in {OPTION} "Zeit=time,Links=left_stride:ms,Rechts=right_stride:ms".'
_UNIT_SPELLINGS = {"%": "pct", "percent": "pct", "sec": "s", "seconds": "s", "frames": "samples"}
_TARGET = re.compile(r"(?:(left|right)_)?([a-z_]+?)(?:_(\d+))?(?:_(s|ms|pct))?")
_ENTRY = re.compile(r'\s*(?:"((?:[^"]|"")*)"\s*|([^=]*))=([^,=]*)(?:,|$)')


@dataclass(frozen=True)
class ColumnMap:
    """What the user says about a file's columns.

    Attributes:
        entries: Each name of the file with its meaning. A name may have `*` for any text, or be `#3` for the
            third column. It may also be a word in a column of sides or of events.
        rate_hz: The number of samples a second, for a file that counts samples or has no time.
        cumulative: Whether the rows are strides in a row without a time, which is then their running sum.
        one_person: Whether a table that names nobody is one person's.
        origin: Where the mapping was given, for messages.
        lenient: Whether it serves a folder of different files, so that a file may lack its names.
    """

    entries: tuple[tuple[str, Meaning], ...] = ()
    rate_hz: float | None = None
    cumulative: bool = False
    one_person: bool = False
    origin: str = OPTION
    lenient: bool = False

    def __bool__(self) -> bool:
        return bool(self.entries or self.rate_hz or self.cumulative or self.one_person)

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
        entries: dict[str, tuple[str, Meaning]] = {}
        rate_hz, cumulative, one_person = None, False, False
        for given, value in pairs.items() if isinstance(pairs, Mapping) else pairs:
            theirs, ours = plain_name(str(given)), plain_name(str(value))
            if theirs.lower() == "rate" and not _is_ours(ours):
                rate_hz = _rate(ours)
            elif (theirs.lower(), ours.lower()) == ("time", "cumulative"):
                cumulative = True
            elif (theirs.lower(), ours) == ("people", "1"):
                one_person = True
            else:
                if _is_ours(theirs) and not _is_ours(ours) and not _is_misspelt(ours):
                    theirs, ours = ours, theirs  # written the other way round
                meaning = _meaning(ours, theirs)
                if entries.setdefault(name_key(theirs), (theirs, meaning))[1] != meaning:
                    remedy = "Tell columns with one name apart by their places, as in #2=left_force."
                    raise UsageError(f"{quoted(theirs)} is given two meanings", file=OPTION, remedy=remedy)
        return cls(tuple(entries.values()), rate_hz, cumulative, one_person)

    def find(self, *names: str) -> tuple[str, Meaning] | None:
        """Return the entry for a column or a word that has any of these names. An exact name comes first."""
        keys = [name_key(name) for name in names if name.strip()]
        exact = (entry for key in keys for entry in self.entries if name_key(entry[0]) == key)
        wild = (e for e in self.entries if any(_fits(name_key(e[0]), key) for key in keys if key[0] != "#"))
        return next(exact, None) or next(wild, None)


def name_key(name: str) -> str:
    """Return a name without its case and its spaces, which do not tell columns apart."""
    return "".join(plain_name(name).casefold().split())


def split_option(text: str) -> list[tuple[str, str]]:
    """Return the two sides of each entry. A file's name may hold commas, and in quotation marks anything."""
    pairs, place, text = [], 0, text.strip()
    while place < len(text):
        if not (found := _ENTRY.match(text, place)) or not (found[1] or found[2] or "").strip():
            raise UsageError(f"{quoted(text[place:])} is not NAME=MEANING", file=OPTION, remedy=EXAMPLE)
        pairs.append((found[2] or found[1].replace('""', '"'), found[3]))
        place = found.end()
    return pairs


def option_text(pairs: Iterable[tuple[str, str]]) -> str:
    """Return the text that `split_option` reads as these pairs."""

    def safe(name: str) -> str:
        return '"{}"'.format(name.replace('"', '""')) if re.search(r'[=,"]', name) else name

    return ",".join(f"{safe(theirs)}={ours}" for theirs, ours in pairs)


def option(pairs: Iterable[tuple[str, str]]) -> str:
    """Return the whole option, ready to be pasted into a shell."""
    return f"{OPTION} {shlex.quote(option_text(pairs))}"


def _fits(pattern: str, key: str) -> bool:
    """Return whether a name fits a pattern with `*`. Brackets are plain text, since units stand in them."""
    if "*" not in pattern:
        return False
    first, *inner, last = pattern.split("*")
    if not key.startswith(first):
        return False
    key = key.removeprefix(first)
    for part in inner:
        if part not in key:
            return False
        key = key.partition(part)[2]
    return key.endswith(last)


def _is_ours(text: str) -> bool:
    return _target(text.partition(":")[0]) is not None


def _is_misspelt(text: str) -> bool:
    """Return whether a text is so near to one of our names that it is rather a slip than a file's name."""
    return ":" in text or bool(get_close_matches(text, TARGETS, cutoff=0.85))


def _target(text: str) -> Meaning | None:
    name = re.sub(r"[ -]", "_", text.strip().lower())
    if name in SIDES:
        return Meaning("foot", name, rank=MAPPED)
    if not (found := _TARGET.fullmatch(re.sub(r"^elapsed(_time)?", "time", name))):
        return None
    side, quantity, number, unit = found.groups()
    is_sensor = bool(side and number) and quantity == "sensor"
    if not is_sensor and (number or (f"{side}_{quantity}" if side else quantity) not in TARGETS):
        return None
    return Meaning(quantity, side, unit, number and str(int(number)), MAPPED)


def _meaning(ours: str, theirs: str) -> Meaning:
    name, _, stated = (part.strip() for part in ours.partition(":"))
    if not (found := _target(name)):
        cause = f"{quoted(theirs)} is mapped to {quoted(name)}, which is not one of our names"
        raise UsageError(cause, file=OPTION, remedy=f"{suggestion(name, TARGETS)} {EXAMPLE}")
    unit = _UNIT_SPELLINGS.get(stated.lower(), stated.lower()) or found.unit
    if found.quantity in ("force", "sensor"):
        unit = None  # no model depends on the unit of force
    allowed: tuple[str, ...] = TIME_UNITS if found.quantity in ("time", "stride", *EVENTS) else ()
    allowed += (*TIME_UNITS, *SHARE_UNITS) if found.quantity in INTERVALS[1:] else ()
    if unit and unit not in allowed:
        remedy = f"Choose from: {', '.join(allowed)}." if allowed else "Leave the unit out."
        raise UsageError(f"{name} cannot have the unit {quoted(unit)}", file=OPTION, remedy=remedy)
    return Meaning(found.quantity, found.side, "share" if unit in SHARE_UNITS else unit, found.part, MAPPED)


def _rate(text: str) -> float:
    try:
        rate = float(text.lower().removesuffix("hz"))
    except ValueError:
        rate = math.nan
    if not 1 <= rate <= 1e6:
        cause = f"the rate is {quoted(text)}, which is not a number of samples a second"
        raise UsageError(cause, file=OPTION, remedy="Write it as in rate=100 or rate=204.8.")
    return rate
