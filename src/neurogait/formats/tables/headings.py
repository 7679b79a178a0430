"""What the names in a header mean."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from neurogait.formats.feet.events import gait_event
from neurogait.formats.meanings import Meaning

UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], "s"),
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"], "ms"),
    **dict.fromkeys(["\u03bcs", "us", "usec", "microseconds"], "us"),
    **dict.fromkeys(["samples", "frames", "sample", "frame"], "samples"),
    **dict.fromkeys(["pct", "perc", "percent", "percentage", "fraction", "frac", "ratio"], "share"),
}
SIDES = {"left": "left", "l": "left", "lt": "left", "right": "right", "r": "right", "rt": "right"}
TIME_WORDS = {"interval", "intervals", "int", "time", "times", "duration", "period", "t"}
FILLERS = {*TIME_WORDS, "phase", "foot", "leg", "in", "of", "the", "gait", "lower", "limb"}
INTERVALS = {
    **dict.fromkeys(["stride", "strides", "cycle", "stridecycle"], "stride"),
    "swing": "swing",
    "stance": "stance",
    **dict.fromkeys(["doublesupport", "doublestance", "doublesupp", "ds"], "double_support"),
    **dict.fromkeys(["totaldoublesupport", "totaldsupport", "doublesupporttotal"], "double_support"),
}
CLOCK_RANKS = {"elapsed": 0, "timestamp": 1, "stamp": 1, "onset": 2, "split": 2}
FORCE_WORDS = {"force", "forces", "grf", "vgrf", "load", "pressure", "signal", "sensor", "fsr", "kpa"}
FORCE_WORDS |= {"n", "kn", "newton", "newtons", "v", "mv", "volts", "kg", "kgf", "lbf", "bw", "adu", "counts"}
TOTAL_WORDS = {"total", "sum", "tot"}
FORCE_FILLERS = {"foot", "leg", "under", "the", "of", "in", "vertical", "vert", "normal", "ground"}
FORCE_FILLERS |= {"reaction", "raw", "insole", "plate"}
SENSOR_WORDS = {"s", "p", "f", "ch", "channel", "cell", "zone"}
PLACES = {"heel", "toe", "toes", "hallux", "fore", "mid", "rear", "hind", "front", "back", "arch", "ball"}
PLACES |= {"medial", "lateral", "inner", "outer", "met", "meta", "metatarsal"}
AXES = {start + axis: axis for axis in "xyz" for start in ("", "f", "v")}
# Names whose columns are told by their letters alone.
LABELS = {
    **dict.fromkeys(["foot", "side", "leg", "limb", "context", "footside", "lr", "rl", "footlr"], "side"),
    **dict.fromkeys(["leftright", "leftrightfoot", "sidelr"], "side"),
    **dict.fromkeys(["event", "events", "eventtype", "eventname", "trialtype", "type"], "event"),
    **dict.fromkeys(["label", "marker", "annotation", "description"], "event"),
    **{
        f"{name}{end}": "pass"
        for name in ("pass", "trial", "lap", "bout")
        for end in ("", "id", "no", "number")
    },
}
# In order of preference. The vague ones count only where they do not merely number the rows.
SUBJECT_NAMES = ("subject", "subj", "participant", "patient", "person")
VAGUE_SUBJECT_NAMES = ("record", "id", "name", "file", "filename")
RUN_TOGETHER = re.compile(r"(elapsed|left|right|strides?|swing|stance|support|intervals?|duration)")
PLACEHOLDER = re.compile(r"(?:v|x|c|_c|var|col|column|field)?[ _.]?(\d{1,3})")
INDEX_NAME = re.compile(r"|index|level_\d|unnamed: \d+(?:\.\d+)?")


def words(label: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", label))
    return re.findall(r"[^\W\d_]+|\d+", text.lower().replace("%", " pct "))


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """Return the meaning of a name. One with any further word, such as `left stride length`, is not ours."""
    single = re.sub(r"\.\d$", "", label.strip())  # pandas numbers a repeated name
    if quantity := LABELS.get("".join(words(single)).removeprefix("gait")):
        return Meaning(quantity)
    if (rank := subject_rank(label)) is not None:
        return Meaning("subject", rank=rank)
    of_force = _force(label)
    if of_force and of_force.quantity == "sensor":
        return of_force
    return _event(single) or _time(single) or of_force


def _event(label: str) -> Meaning | None:
    parts = words(label)
    units = {UNITS[part] for part in parts if part in UNITS}
    name = "".join(part for part in parts if part not in UNITS and part not in ("time", "times", "in"))
    if len(units) > 1 or "share" in units:
        return None
    if name == "preic":
        return Meaning("previous_strike", None, next(iter(units), None))
    return Meaning(found[1], found[0], next(iter(units), None)) if (found := gait_event(name)) else None


def _time(label: str) -> Meaning | None:
    """Return the meaning of a clock, of a stride or one of its phases, or of a foot alone."""
    text = RUN_TOGETHER.sub(r" \1 ", " ".join(words(label)))
    share = r"(pct|percent|percentage|fraction|of)( +(of|the|gait))* +(stride|cycle|gct|gc)\b"
    parts = re.sub(share, "pct", text).split()
    units, sides = ({names[part] for part in parts if part in names} for names in (UNITS, SIDES))
    rest = "".join(part for part in parts if part not in UNITS and part not in SIDES and part not in FILLERS)
    if len(units) > 1 or len(sides) > 1:
        return None
    unit, side = next(iter(units), None), next(iter(sides), None)
    timed = bool(unit or TIME_WORDS & set(parts))
    if quantity := INTERVALS.get(rest):
        unsure = not timed if quantity == "stride" else quantity == "double_support" and "total" not in rest
        return None if (quantity, unit) == ("stride", "share") else Meaning(quantity, side, unit, rank=unsure)
    if unit == "share":
        return None
    if rest in CLOCK_RANKS or (not rest and {"time", "t"} & set(parts)):
        return Meaning("time", side, unit, rank=CLOCK_RANKS.get(rest, 1))
    if side and not rest and unit != "samples":
        return Meaning("stride" if timed or "phase" in parts else "foot", side, unit)
    if unit and not side and set(parts) <= {*UNITS, "in", "no", "number", "index"}:
        return Meaning("time", None, unit, rank=4 if unit == "samples" else 3)
    return None


def _force(label: str) -> Meaning | None:
    """Return the meaning of a foot's force, as in `Fz_L`, or of one sensor, as in `L3` or `left heel`."""
    label = re.sub(r"(?i)(?<![a-z])([lr])[ _]?([spf])(?=[ _]?\d)", r"\1 \2 ", label)  # LS3
    parts = _foot_words(label)
    side, rest = side_of(label), [part for part in parts if part not in SIDES and part not in FORCE_FILLERS]
    if not side and SIDES.keys() & set(parts):
        return None
    if rest in (["value"], ["values"]):
        return Meaning("force", side, rank=2)
    axes = [AXES[part] for part in rest if part in AXES]
    named = bool({*FORCE_WORDS, "fx", "fy", "fz"} & set(rest))
    own = [part for part in rest if part not in FORCE_WORDS and part not in AXES]
    if len(axes) > 1 or (axes and not named):
        return None
    if set(own) <= TOTAL_WORDS:
        rank = 0 if own or "pressure" not in rest else 1
        return (
            Meaning("force", side, part=next(iter(axes), None), rank=rank)
            if named or (own and side)
            else None
        )
    place = [part.lstrip("0") or "0" for part in own if part not in SENSOR_WORDS]
    numbers = sum(part.isdecimal() for part in place)
    known = all(part in PLACES or part.isdecimal() for part in place)
    if place and known and numbers <= 1 and axes != ["x"] and (side or named or len(place) < len(own)):
        return Meaning("sensor", side, part=" ".join(place))
    return None


def side_of(label: str) -> str | None:
    """Return the one foot that a name speaks of."""
    sides = {SIDES[part] for part in _foot_words(label) if part in SIDES}
    return sides.pop() if len(sides) == 1 else None


def _foot_words(label: str) -> list[str]:
    label = unicodedata.normalize("NFKC", label).replace("_", " ")
    label = re.sub(r"(?i)\bN\s*/\s*(cm\^?2|kg)|%\s*BW\b|\b(kN|mV|kPa)\b", " n ", label)
    return re.sub(r"(left|right|foot|forces?|total|pressure|sensor)", r" \1 ", " ".join(words(label))).split()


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


def is_other_unit(cell: str) -> bool:
    """Return whether a cell is a unit of force or of length."""
    parts = _foot_words(cell)
    return len(parts) == 1 and parts[0] in ("n", "v", "kg", "kgf", "lbf", "bw", "m", "cm", "mm")


def are_placeholders(labels: Sequence[str]) -> bool:
    """Return whether the names only count the columns, as pandas (0, 1, 2) and R (V1, V2, V3) write them."""
    names = [name for label in labels if not INDEX_NAME.fullmatch(name := label.strip().lower())]
    numbers = [int(found[1]) for name in names if (found := PLACEHOLDER.fullmatch(name))]
    counted = len(numbers) >= 3 and numbers[0] <= 1
    if not counted or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    others = [name for name in names if not PLACEHOLDER.fullmatch(name)]
    return not any(meaning_of(name) or re.fullmatch(r"[\d.,]+[.,]\d+", name) for name in others)


def regroup(cells: Sequence[str]) -> list[str]:
    """Put names back together that were split at their spaces."""
    names: list[str] = []
    for cell in cells:
        if not names or re.match(r"(?i)elapsed|left|right|double|subject", cell):
            names.append(cell)
        else:
            names[-1] += f" {cell}"
    return names
