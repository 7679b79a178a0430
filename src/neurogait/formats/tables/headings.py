"""What the names in a header mean."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

BASIC = ("elapsed", "left_stride", "right_stride")

UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["pct", "perc", "percent", "percentage", "fraction", "frac", "ratio"], "share"),
}
SIDES = {"left": "left", "l": "left", "lt": "left", "right": "right", "r": "right", "rt": "right"}
FILLERS = {"interval", "intervals", "int", "time", "times", "duration", "phase", "period", "foot", "leg"}
FILLERS |= {"in", "of", "the", "gait"}
QUANTITIES = {
    **{f"{side}{phase}": f"{side}_{phase}" for side in ("left", "right") for phase in ("swing", "stance")},
    **{f"{s}{word}": f"{s}_stride" for s in ("left", "right") for word in ("stride", "strides", "cycle", "")},
    **dict.fromkeys(["doublesupport", "doublestance", "doublelimbsupport", "ds"], "double_support"),
    **dict.fromkeys(["elapsed", "timestamp", "stamp", "t"], "elapsed"),
}
FORCE_WORDS = {"force", "forces", "grf", "vgrf", "fz", "load", "pressure", "signal", "sensor", "fsr"}
FORCE_WORDS |= {"n", "kn", "newton", "newtons", "v", "mv", "volts", "kg", "kgf", "lbf", "bw", "adu", "counts"}
FORCE_FILLERS = {
    "foot",
    "leg",
    "under",
    "the",
    "of",
    "in",
    "total",
    "vertical",
    "ground",
    "reaction",
    "raw",
    "z",
}
# In order of preference. The vague ones count only where they do not merely number the rows.
SUBJECT_NAMES = ("subject", "subj", "participant", "patient", "person")
VAGUE_SUBJECT_NAMES = ("record", "id", "name", "file", "filename")
RUN_TOGETHER = re.compile(r"(elapsed|left|right|strides?|swing|stance|support|intervals?|duration)")
PLACEHOLDER = re.compile(r"(?:v|x|c|_c|var|col|column|field)?[ _.]?(\d{1,3})")
INDEX_NAME = re.compile(r"|index|level_\d|unnamed: \d+(?:\.\d+)?")


@dataclass(frozen=True)
class Heading:
    """The meaning of a column's name in a table of strides."""

    quantity: str  # a name of STRIDE_COLUMNS without its unit
    unit: str | None = None  # "s", "ms", "time" (one of the two), "share" (of the stride), or not stated


def words(label: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[LR])(?=S[a-z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W\d_]+|\d+", text.lower().replace("%", " pct "))


@lru_cache(maxsize=1024)
def heading(label: str) -> Heading | None:
    """Return the meaning of a name. One with any further word, such as `left stride length`, is not ours."""
    label = re.sub(r"\.\d$", "", label.strip())  # pandas numbers a repeated name
    text = RUN_TOGETHER.sub(r" \1 ", " ".join(words(label)))
    parts = re.sub(
        r"(pct|percent|percentage|fraction|of)( +(of|the|gait))* +(stride|cycle)", "pct", text
    ).split()
    units = {UNITS[part] for part in parts if part in UNITS}
    side = [SIDES[part] for part in parts if part in SIDES]
    rest = [part for part in parts if part not in UNITS and part not in SIDES and part not in FILLERS]
    quantity = QUANTITIES.get("".join(side + rest))
    if not side and not rest and "time" in parts:
        quantity = "elapsed"
    if quantity is None or len(units) > 1 or (quantity in BASIC and "share" in units):
        return None
    return Heading(quantity, units.pop() if units else None)


def side_of(label: str) -> str | None:
    """Return the one foot that a name speaks of."""
    sides = {SIDES[part] for part in _foot_words(label) if part in SIDES}
    return sides.pop() if len(sides) == 1 else None


@lru_cache(maxsize=1024)
def force_side(label: str) -> str | None:
    """Return the foot whose force a name means: it has a side, and a word or a unit of force."""
    rest = set(_foot_words(label)) - SIDES.keys() - FORCE_FILLERS
    return side_of(label) if rest and rest <= FORCE_WORDS else None


@lru_cache(maxsize=1024)
def sensor_of(label: str) -> str | None:
    """Return which of SENSOR_COLUMNS a name means.

    It has a side and a number, as `L3` or `right sensor 3 (N)`.
    """
    label = re.sub(r"(?i)\b([lr])[ _]?s(?=[ _]?\d)", r"\1 ", label)  # LS3
    side, rest = side_of(label), set(_foot_words(label)) - SIDES.keys() - FORCE_FILLERS - FORCE_WORDS
    number = rest.pop().lstrip("0") if len(rest) == 1 else ""
    return f"{side}_sensor_{number}" if side and number in set("12345678") else None


def names_a_total(label: str) -> bool:
    """Return whether a name beside single sensors means a foot's force, as `left total` or `sum R` do."""
    return set(_foot_words(label)) - SIDES.keys() - FORCE_FILLERS - FORCE_WORDS <= {"sum", "tot"}


def names_a_foot_only(label: str) -> bool:
    """Return whether a name suits strides and force alike, as `left` or `R foot` do."""
    return all(part in SIDES or part in ("foot", "leg") for part in _foot_words(label))


def _foot_words(label: str) -> list[str]:
    text = " ".join(words(re.sub(r"\b(kN|mV)\b", lambda unit: unit[0].lower(), label.replace("_", " "))))
    return re.sub(r"(left|right|foot|forces?)", r" \1 ", text).split()


def subject_rank(label: str) -> int | None:
    """Return how surely a name means the person: 0 is surest, and None is not at all."""
    key = "".join(words(label))
    stem = re.sub(r"(id|name|code|number|no|nr)$", "", key)
    names = SUBJECT_NAMES + VAGUE_SUBJECT_NAMES
    if stem != key and stem in names:
        return 2 * names.index(stem)
    key = key if key in names else key.removesuffix("s")
    return 2 * names.index(key) + 1 if key in names else None


def is_vague(rank: int) -> bool:
    return rank >= 2 * len(SUBJECT_NAMES)


def is_unit(cell: str) -> bool:
    parts = [part for part in words(cell) if part not in ("of", "stride", "in")]
    return len(parts) == 1 and parts[0] in UNITS


def are_placeholders(labels: Sequence[str]) -> bool:
    """Return whether the names only count the columns, as pandas (0, 1, 2) and R (V1, V2, V3) write them."""
    names = [name for label in labels if not INDEX_NAME.fullmatch(name := label.strip().lower())]
    numbers = [int(found[1]) for name in names if (found := PLACEHOLDER.fullmatch(name))]
    counted = len(numbers) >= 3 and numbers[0] <= 1
    if not counted or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    return not any(heading(name) or re.fullmatch(r"[\d.,]+[.,]\d+", name) for name in names)


def regroup(cells: Sequence[str]) -> list[str]:
    """Put names back together that were split at their spaces."""
    names: list[str] = []
    for cell in cells:
        if not names or re.match(r"(?i)elapsed|left|right|double|subject", cell):
            names.append(cell)
        else:
            names[-1] += f" {cell}"
    return names
