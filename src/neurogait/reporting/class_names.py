"""The names of classes as the figures write them. Their font has only some of the world's scripts."""

import re
from collections.abc import Callable, Sequence

from neurogait.reporting.wording import class_label, label_in_text, listing, short_label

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
