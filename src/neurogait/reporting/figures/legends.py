"""Room in a figure for many classes, or for long names."""

from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

MOST_IN_PLACE = 5  # classes that a figure can name beside their marks
LEGEND_SIZE = 9  # points
LINE, BETWEEN = 0.15, 0.07  # inches: the height of a legend's line, and the gap between its entries
_COLUMN = 3.6  # inches: the text in one of a legend's two columns


def text_width(text: str, size: float) -> float:
    """Return the width in inches of one line of text, at a size in points."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(size=size), False)[0] / 72


def fit_in_place(labels: Sequence[str], width: float, size: float = LEGEND_SIZE) -> bool:
    """Return whether the labels are few, and none is wider than `width` inches."""
    return len(labels) <= MOST_IN_PLACE and all(text_width(label, size) <= width for label in labels)


def wrapped(text: str, width: float, size: float = LEGEND_SIZE) -> str:
    """Return the text in lines of at most `width` inches. A word is split only if it is wider than that."""
    lines = [""]
    for word in text.split():
        if text_width(joined := f"{lines[-1]} {word}".strip(), size) <= width:
            lines[-1] = joined
            continue
        lines.append("")
        for letter in word:
            if text_width(lines[-1] + letter, size) > width:
                lines.append("")
            lines[-1] += letter
    return "\n".join(filter(None, lines))


def legend_height(labels: Sequence[str]) -> float:
    """Return the inches that one column of wrapped labels takes."""
    return sum(LINE * (1 + label.count("\n")) + BETWEEN for label in labels)


def room_below(labels: Sequence[str]) -> float:
    """Return the inches that `legend_below` needs at the foot of a figure."""
    texts, half = [wrapped(label, _COLUMN) for label in labels], (len(labels) + 1) // 2
    return 0.35 + max(legend_height(texts[:half]), legend_height(texts[half:]))


def legend_below(figure: Figure, marks: Sequence[Artist], labels: Sequence[str], title: str = "") -> None:
    """Put a legend of two columns at the foot of a figure."""
    texts = [wrapped(label, _COLUMN) for label in labels]
    figure.legend(marks, texts, loc="lower center", ncols=2, title=title, alignment="left", columnspacing=1.2)
