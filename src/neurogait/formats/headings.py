"""Split a column's heading into its foot, its unit and its other words, and match it with patterns."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

PHASES = ("swing", "stance", "double_support")
INTERVALS = ("stride", *PHASES)
EVENTS = ("heel_strike", "toe_off")
TIMES = ("time", "previous_strike", *EVENTS)
LABELS = ("side", "event", "subject", "pass")
TIME_UNITS = ("s", "ms", "us", "min", "samples")
LONGEST_HEADING = 200

_SIDES = {"left": "left", "l": "left", "lt": "left", "right": "right", "r": "right", "rt": "right"}
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "us": "\u03bcs us usec microseconds",
    "samples": "samples frames sample frame",
    "share": "pct perc percent percentage fraction frac ratio",
    "force": "n newton newtons v volts kg kgf lbf bw adu counts kpa kn mv",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


@dataclass(frozen=True)
class Meaning:
    """What a column holds, or what a word in a column stands for.

    Attributes:
        quantity: One of TIMES, INTERVALS or LABELS, or "force", "sensor" or "ignore". It is "foot" for a
            name such as `left`, which suits strides and force alike.
        side: The foot, if that is stated.
        unit: One of TIME_UNITS, "share" (of the stride), or "reversed" for force that falls under load.
        part: The number or the place of a sensor, or the axis of a force.
        rank: Of several columns with one meaning, that of the lowest rank is read.
    """

    quantity: str
    side: str | None = None
    unit: str | None = None
    part: str | None = None
    rank: float = 0

    @property
    def name(self) -> str:
        """The name that a mapping would give the column, such as "left_swing"."""
        if self.quantity == "foot":
            return self.side or ""
        part = self.part if self.quantity == "sensor" else None
        return "_".join(filter(None, [self.side, self.quantity, part]))

    @property
    def units(self) -> tuple[str, ...]:
        """The units that its quantity can have."""
        if self.quantity in ("force", "sensor"):
            return ("reversed",)
        timed = self.quantity in (*TIMES, *INTERVALS)
        return TIME_UNITS * timed + ("share",) * (self.quantity in PHASES)


@dataclass(frozen=True, eq=False)
class Patterns:
    """Regular expressions for the words of a heading, in order of preference, and words to pass over."""

    meanings: tuple[tuple[re.Pattern[str], Meaning], ...] = ()
    fillers: frozenset[str] = frozenset()

    def meaning(self, heading: str) -> Meaning | None:
        """Return the meaning of the first pattern that fits, with the heading's own foot and unit."""
        return _match(self, heading) if self.meanings and len(heading) <= LONGEST_HEADING else None


def words(text: str) -> list[str]:
    """Return the words and numbers of a name in lower case, also where they are joined as in LeftStride."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+", text.lower().replace("%", " pct "))


def side_of(text: str) -> str | None:
    """Return the one foot that a name speaks of."""
    sides = {_SIDES[word] for word in _heading_words(text) if word in _SIDES}
    return sides.pop() if len(sides) == 1 else None


def is_unit(cell: str) -> bool:
    parts = [word for word in _heading_words(cell) if word != "in"]
    return len(parts) == 1 and parts[0] in (*UNITS, "m", "cm", "mm")


@lru_cache(maxsize=8192)
def stems_of(heading: str, fillers: frozenset[str]) -> frozenset[str]:
    """Return every text that a pattern is tried on, such as "ic" for `Left IC (s)`."""
    return frozenset(stem for _, parts in _sides_and_words(heading) for stem, *_ in _stems(parts, fillers))


def _heading_words(heading: str) -> list[str]:
    """Return a heading's words, with each unit as one word and each foot as a word of its own."""
    text = unicodedata.normalize("NFKC", heading).replace("_", " ")
    text = " ".join(words(re.sub(r"(?i)\bN\s*/\s*(cm\^?2|kg)|%\s*BW\b|\b(kN|mV|kPa)\b", " n ", text)))
    text = re.sub(r"(pct|percent(age)?|fraction|of)( (of|the|gait))* (stride|cycle|gct|gc)\b", "pct", text)
    return re.sub(r"(left|right)", r" \1 ", text).split()


@lru_cache(maxsize=8192)
def _match(patterns: Patterns, heading: str) -> Meaning | None:
    for side, parts in _sides_and_words(heading):
        for stem, unit, is_shortened in _stems(parts, patterns.fillers):
            for rank, (pattern, meaning) in enumerate(patterns.meanings, 1):
                if not (found := pattern.fullmatch("@" * bool(side) + stem)):
                    continue
                if meaning.quantity in LABELS and (side or is_shortened):
                    continue
                if meaning.quantity == "foot" and unit:
                    meaning = replace(meaning, quantity="force" if unit == "force" else "stride")
                if unit == "force" and meaning.quantity in ("force", "sensor"):
                    unit = None  # no model depends on the unit of force
                if (unit is None or unit in meaning.units) and (stem or side or not is_shortened):
                    part = found.groupdict().get("part") or meaning.part
                    part = str(int(part)) if part and part.isdecimal() else part
                    return Meaning(meaning.quantity, meaning.side or side, unit or meaning.unit, part, rank)
    numbered = re.fullmatch(r"(.*)\.\d", heading.strip())  # as pandas numbers a repeated name
    return _match(patterns, numbered[1]) if numbered else None


def _sides_and_words(heading: str) -> Iterator[tuple[str | None, list[str]]]:
    """Yield the ways to take a foot out of a heading. In LHS or LS3 it is one letter of a word."""
    parts = _heading_words(heading)
    if side := side_of(heading):
        yield side, [word for word in parts if word not in _SIDES]
    elif parts:
        yield None, parts
        first, *rest = parts
        for letter, others in (first[0], first[1:]), (first[-1], first[:-1]):
            is_word = len(others) > 1 and others not in UNITS and others != "in"
            if letter in "lr" and (is_word or (len(others) == 1 and "".join(rest[:1]).isdecimal())):
                yield _SIDES[letter], [others, *rest]


def _stems(parts: Sequence[str], fillers: frozenset[str]) -> Iterator[tuple[str, str | None, bool]]:
    """Yield the words run together: all of them, then without the unit, then without the fillers too."""
    yield "".join(parts), None, False
    if len(units := {UNITS[word] for word in parts if word in UNITS}) <= 1:
        unit, plain = next(iter(units), None), [word for word in parts if word not in UNITS]
        yield "".join(plain), unit, False
        yield "".join(word for word in plain if word not in fillers), unit, True
