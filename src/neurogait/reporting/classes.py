"""How a class is shown in figures and in the web app: its colour, its marker and its label."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from neurogait.data.diagnoses import CONTROL, HOEHN_YAHR_CLASSES, UPDRS_CLASSES
from neurogait.reporting.wording import class_label, label_in_text, listing, short_label

# Okabe and Ito's colours. Markers, in matplotlib's notation, repeat the distinction for a print in grey.
_DIAGNOSES = {
    "als": ("#d55e00", "^"),
    "huntington": ("#009e73", "s"),
    "parkinson": ("#cc79a7", "D"),
    CONTROL: ("#0072b2", "o"),
}
# Ordered classes have the controls' blue, and then get darker with each grade.
_GRADES = (("#0072b2", "o"), ("#e6b422", "v"), ("#e07b39", "s"), ("#b5365a", "^"), ("#4b1d5e", "D"))
_FIXED = {
    **_DIAGNOSES,
    **dict(zip(UPDRS_CLASSES, _GRADES, strict=True)),
    **dict(zip(HOEHN_YAHR_CLASSES, _GRADES[:1] + _GRADES[2:], strict=True)),
}
# Any other class takes the first of these that is free. There are as many as a task can have classes.
_SPARE = (
    ("#e69f00", "v"),
    ("#5b3a9e", "P"),
    ("#56b4e9", "X"),
    ("#882255", "<"),
    ("#8a8f1f", ">"),
    ("#333333", "*"),
    *_DIAGNOSES.values(),
)


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    """Return a different colour, as `#rrggbb`, for each of up to ten classes.

    A diagnosis or a grade that neurogait knows has the same colour in every task. The order of `classes`
    does not matter.
    """
    fixed = {name: colour for name, (colour, _) in _FIXED.items()}
    return _assign(classes, fixed, (colour for colour, _ in _SPARE))


def class_markers(classes: Sequence[str]) -> dict[str, str]:
    """Return a different matplotlib marker for each of up to ten classes."""
    fixed = {name: marker for name, (_, marker) in _FIXED.items()}
    return _assign(classes, fixed, (marker for _, marker in _SPARE))


def _assign(classes: Sequence[str], fixed: Mapping[str, str], spare: Iterable[str]) -> dict[str, str]:
    chosen: dict[str, str] = {}
    for name, value in fixed.items():
        if name in classes and value not in chosen.values():
            chosen[name] = value
    free = [value for value in spare if value not in chosen.values()]
    others = sorted(set(classes) - chosen.keys(), key=lambda name: (name.casefold(), name))
    chosen |= zip(others, free, strict=False)
    return {name: chosen[name] for name in classes}


# Anything but Latin, Greek and Cyrillic letters, punctuation and mathematical signs.
_BEYOND_THE_FONT = re.compile("[^\u0020-\u0525\u1e00-\u22ff]")


def figure_labels(classes: Sequence[str], label: Callable[[str], str] = short_label) -> list[str]:
    """Return each class's label in a figure. One that the font cannot write is called by its position."""
    return [
        f"Group {number}" if _BEYOND_THE_FONT.search(name) else label(name)
        for number, name in enumerate(classes, start=1)
    ]


def stand_in_note(classes: Sequence[str]) -> str:
    """Return the sentence that explains the numbered groups of the figures, or nothing if there are none."""
    shown = zip(classes, figure_labels(classes, class_label), strict=True)
    pairs = [f'"{label}" for {label_in_text(name)}' for name, label in shown if label != class_label(name)]
    return f"The figures' font lacks some letters, so they write {listing(pairs)}." if pairs else ""
