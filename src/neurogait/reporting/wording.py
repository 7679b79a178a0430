"""Numbers and names as the card, the figures, the terminal and the app spell them."""

import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from neurogait.data.diagnoses import CLASS_LABELS, CONTROL, DIAGNOSES

if TYPE_CHECKING:
    from neurogait.evaluation.schema import Estimate
    from neurogait.evaluation.schema.scores import Baseline, SeverityBaseline

MISSING = "n/a"
MINUS = "\N{MINUS SIGN}"
_SHORT_LABELS = {
    **{name: diagnosis.short_label for name, diagnosis in DIAGNOSES.items()},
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
_NUMBERS = dict(enumerate(("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"), start=2))
_UNITS = {"s": "time", "pct": "share"}


def percent(share: float | None, digits: int = 0) -> str:
    return MISSING if share is None else f"{share:.{digits}%}"


def span(estimate: "Estimate", digits: int = 0) -> str:
    """Return the interval of a share, such as "60% to 82%"."""
    return f"{percent(estimate.low, digits)} to {percent(estimate.high, digits)}"


def signed(value: float, digits: int = 1) -> str:
    """Return a number with its sign, which is left out if it rounds to zero."""
    return f"{value:+.{digits}f}".replace("-", MINUS) if round(value, digits) else f"{0:.{digits}f}"


def decimal(value: float | None) -> str:
    """Return a number to two decimals, with a true minus sign."""
    return MISSING if value is None else signed(value, 2).removeprefix("+")


def decimal_span(estimate: "Estimate") -> str:
    """Return an interval to two decimals, such as "0.60 to 0.82"."""
    return f"{decimal(estimate.low)} to {decimal(estimate.high)}"


def difference(estimate: "Estimate") -> str:
    """Return a paired difference of two shares in percentage points, with its interval."""
    value, low, high = (signed(100 * end) for end in (estimate.value, estimate.low, estimate.high))
    return f"{value} points ({low} to {high})"


def counted(number: int, one: str, many: str = "") -> str:
    """Return a number with its noun. `many` is the plural, if that is not `one` with an s."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listing(items: Iterable[str], last: str = "and", most: int | None = None) -> str:
    """Return the items as in a sentence, such as "a, b and c". Any beyond `most` are only counted."""
    names = list(items)
    if most is not None and len(names) > most:
        names = [*names[:most], f"{len(names) - most:,} more"]
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def shorten(text: str, most: int) -> str:
    """Return at most `most` characters, ending in an ellipsis if the text was cut."""
    return text if len(text) <= most else text[: most - 1] + "…"


def class_label(name: str) -> str:
    """Return a class's name for the start of a label. A user's own name only gets a capital first letter."""
    return CLASS_LABELS.get(name) or capitalised(name)


def capitalised(text: str) -> str:
    """Return the text with a capital first letter, unless its first word has capitals, as "iNPH" does."""
    first_word = re.split(r"[\W_]", text, maxsplit=1)[0]
    return text[0].upper() + text[1:] if first_word.islower() else text


def short_label(name: str) -> str:
    """Return a class's label for a figure, which is shorter for the classes that neurogait knows."""
    return _SHORT_LABELS.get(name, class_label(name))


def column_label(name: str) -> str:
    """Return a stride column's name in words, such as "left swing share" for `left_swing_pct`."""
    *words, unit = name.split("_")
    return " ".join([*words, _UNITS.get(unit, unit)])


def baseline_label(baseline: "Baseline | SeverityBaseline") -> str:
    """Return a baseline's short name."""
    return _BASELINES.get(baseline.name, baseline.label)


def part_label(learner: str) -> str:
    """Return the name of one of a blend's learners."""
    names = {"neurogaitnet": "NeuroGaitNet", "extra-trees": "Extra trees", "discriminant": "Linear model"}
    return names.get(learner, learner)


def in_words(number: int) -> str:
    """Return a number from two to ten as a word, and any other in digits."""
    return _NUMBERS.get(number, str(number))


def label_in_text(name: str) -> str:
    """Return a class's name for the middle of a sentence. A user's own name stays as it was written."""
    return class_label(name).lower() if name in (CONTROL, "patient") else CLASS_LABELS.get(name, name)


def setting(value: Any) -> str:
    """Return a parameter's value on one line."""
    if isinstance(value, Mapping):
        inner = {key: f"({setting(v)})" if isinstance(v, Mapping) else setting(v) for key, v in value.items()}
        return ", ".join(f"{key} {text}" for key, text in inner.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(setting, value)) or "none"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def search_range(bounds: Mapping[str, Any]) -> str:
    """Return an entry under `search` in params.yaml in words."""
    if bounds.get("choices"):
        return listing(map(setting, bounds["choices"]), "or")
    scale = ", on a log scale" if bounds.get("log") else ""
    return f"{setting(bounds.get('low', 0))} to {setting(bounds.get('high', 0))}{scale}"
