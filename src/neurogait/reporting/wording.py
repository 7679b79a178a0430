"""Numbers and names as the card and its figures spell them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from neurogait.data.diagnoses import CLASS_LABELS

Facts = Mapping[str, Any]  # the content of evaluation.json, or a part of it

MISSING = "n/a"
MINUS = "\N{MINUS SIGN}"
_SHORT_LABELS = {
    "control": "Control",
    "huntington": "Huntington's",
    "parkinson": "Parkinson's",
    "updrs-00-04": "UPDRS 0-4",
    "updrs-05-14": "UPDRS 5-14",
    "updrs-15-24": "UPDRS 15-24",
    "updrs-25-34": "UPDRS 25-34",
    "updrs-35-up": "UPDRS 35+",
    "stage-0": "Stage 0",
    "stage-1-to-2": "Stage 1-2",
    "stage-2-half": "Stage 2.5",
    "stage-3-up": "Stage 3-5",
}
_BASELINES = {"no_gait": "No gait", "extra_trees": "Extra trees", "mean": "The average"}
_UNITS = {"s": "time", "pct": "share"}


def percent(share: float | None, digits: int = 0) -> str:
    return MISSING if share is None else f"{share:.{digits}%}"


def span(estimate: Facts, digits: int = 0) -> str:
    return f"{percent(estimate['low'], digits)} to {percent(estimate['high'], digits)}"


def signed(value: float, digits: int = 1) -> str:
    return f"{value:+.{digits}f}".replace("-", MINUS) if round(value, digits) else f"{0:.{digits}f}"


def decimal(value: float | None) -> str:
    return MISSING if value is None else signed(value, 2).removeprefix("+")


def difference(estimate: Facts) -> str:
    """A paired difference of two shares, in percentage points."""
    value, low, high = (signed(100 * estimate[key]) for key in ("value", "low", "high"))
    return f"{value} points ({low} to {high})"


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listing(items: Iterable[str], last: str = "and", most: int | None = None) -> str:
    names = list(items)
    if most is not None and len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def class_label(name: str) -> str:
    """Return a class's name for the start of a label. A user's own name only gets a capital first letter."""
    return CLASS_LABELS.get(name) or capitalised(name)


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, unless its first word has capitals, as "iNPH" does."""
    first_word = re.split(r"[\W_]", text, maxsplit=1)[0]
    return text[0].upper() + text[1:] if first_word.islower() else text


def short_label(name: str) -> str:
    return _SHORT_LABELS.get(name, class_label(name))


def column_label(name: str) -> str:
    """`left_swing_pct` is "left swing share"."""
    *words, unit = name.split("_")
    return " ".join([*words, _UNITS.get(unit, unit)])


def score(facts: Facts, metric: str = "") -> dict[str, float]:
    """A measure on new people, by default the headline, in the form of the other estimates."""
    metric = metric or ("mae" if "mae" in facts["subject"] else "balanced_accuracy")
    ends = {"value": "", "low": "_low", "high": "_high"}
    return {key: facts["subject"][metric + end] for key, end in ends.items()}


def baseline_label(row: Facts) -> str:
    return _BASELINES.get(row["name"], str(row["label"]))


def in_words(number: int) -> str:
    return {2: "two", 3: "three", 4: "four", 5: "five"}.get(number, str(number))


def label_in_text(name: str) -> str:
    """Return a class's name for the middle of a sentence. A user's own name stays as it was written."""
    return class_label(name).lower() if name in ("control", "patient") else CLASS_LABELS.get(name, name)


def setting(value: Any) -> str:
    """A parameter on one line."""
    if isinstance(value, Mapping):
        inner = {key: f"({setting(v)})" if isinstance(v, Mapping) else setting(v) for key, v in value.items()}
        return ", ".join(f"{key} {text}" for key, text in inner.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(setting, value)) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def search_range(bounds: Facts) -> str:
    if bounds.get("choices"):
        return listing(map(setting, bounds["choices"]), "or")
    scale = ", on a log scale" if bounds.get("log") else ""
    return f"{setting(bounds.get('low', 0))} to {setting(bounds.get('high', 0))}{scale}"
