"""A column of a table, and how its cells of text become numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neurogait.core.text import plain_name, quoted
from neurogait.formats.headings import Meaning
from neurogait.formats.vocabulary import Sense

SAMPLE_ROWS = 20_000  # that are looked at to tell what a column is like
UNKNOWN = Meaning("")
MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-"})
NUMBER = re.compile(r"\s*[-+\u2212]?(?:\d+(?:[.,\u00a0\u202f]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?\s*%?\s*")
PLAIN_MARKS = str.maketrans("\u2212\uff0d\uff0e", "--.")  # the minus sign, and full-width marks
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '\u2019]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '\u2019]\d{3})+(?:,\d*)?"),
}
# A mark that cannot be a thousands separator: after a lone zero, or not before three digits.
DECIMAL = re.compile(r"(?<![\d.,])0([.,])\d|\d([.,])(?:\d{1,2}|\d{4,})(?![\d.,])")


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, with its meaning once that is known.

    Attributes:
        label: Its name in the file, or "" if it has none.
        values: Its numbers, with NaN where a cell is empty or text.
        texts: Its cells, if it has text or may name people. Where only the number was kept, a cell is None.
        is_word: Which cells are text, or None if none is.
        place: Its place in the file, counted from 0.
        meaning: What its name or a mapping says that it holds.
        source: The name of the mapping or the profile that says so.
        entry: The name under which that mapping lists it. A pattern has none.
        given_in: The unit that the file has, if the values have been converted to seconds.
    """

    label: str
    values: np.ndarray
    texts: np.ndarray | None = None
    is_word: np.ndarray | None = None
    place: int = 0
    meaning: Meaning = UNKNOWN
    source: str | None = None
    entry: str | None = None
    given_in: str | None = None

    @property
    def name(self) -> str:
        """Its label, or its place if the label is empty or only a number."""
        return self.label if self.label and not self.label.isdecimal() else f"column {self.place + 1}"

    def __str__(self) -> str:
        return f"column {quoted(self.name)}" if self.name == self.label else self.name

    @cached_property
    def words(self) -> int:
        """The number of cells that are text."""
        return 0 if self.is_word is None else int(self.is_word.sum())

    @cached_property
    def empty(self) -> bool:
        return not self.words and bool(np.isnan(self.values).all())

    @cached_property
    def is_text(self) -> bool:
        return self.words > 0 and (2 * self.words > len(self.values) or bool(np.isnan(self.values).all()))

    @cached_property
    def is_label(self) -> bool:
        """Whether it is empty, text, a row number or a code, and so not a measurement."""
        values = self.values[:SAMPLE_ROWS][np.isfinite(self.values[:SAMPLE_ROWS])]
        if not len(values) or self.is_text:
            return True
        steps = np.diff(values)
        return bool(
            (values == values.round()).all() and (not len(steps) or np.isin(steps, (0, 1)).mean() > 0.7)
        )

    def named(self, sense: Sense | None) -> "Column":
        return (
            replace(self, meaning=sense.meaning, source=sense.source.origin, entry=sense.entry)
            if sense
            else self
        )

    def at(self, rows: np.ndarray) -> np.ndarray:
        """Return the values of some rows that are in rising order, without a copy if they are all."""
        return self.values if len(rows) == len(self.values) else self.values[rows]

    def cells(self, rows: np.ndarray | slice = slice(None)) -> list[str]:
        """Return some or all of its cells as text."""
        values, digits = self.values[rows].tolist(), np.finfo(self.values.dtype).precision
        texts = [None] * len(values) if self.texts is None else self.texts[rows].tolist()
        return [
            text if text is not None else "" if math.isnan(value) else f"{value:.{digits}g}"
            for text, value in zip(texts, values, strict=True)
        ]


def listed(columns: Iterable[Column]) -> str:
    return ", ".join(quoted(c.label) if c.label == c.name else c.name for c in columns)


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in MISSING


def decimal_mark(cells: Iterable[str]) -> str:
    """Return the mark that these cells use. Where nothing settles it, 1,067 is taken for 1.067."""
    text = "\n".join(cells)
    if "," not in text:
        return "."
    numbers = "\n".join(filter(is_number, text.split("\n")))
    marks = "".join(first or second for first, second in DECIMAL.findall(numbers)) or numbers
    return "," if marks.count(",") > marks.count(".") else "."


def to_number(cell: str, mark: str = ".") -> float | None:
    """Return the value of a cell: NaN if it is empty, None if it is text."""
    if "_" not in cell and (mark == "." or "." not in cell):
        with suppress(ValueError):
            return float(cell if mark == "." else cell.replace(",", "."))
    if is_missing(cell):
        return math.nan
    text = " ".join(cell.split()).translate(PLAIN_MARKS).removeprefix("'").removesuffix("%").rstrip()
    if GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def to_column(cells: Sequence[str], mark: str, keep_text: bool) -> Column:
    """Return the numbers in some cells, and their text if any is a word or if that is asked for."""
    known = {cell: to_number(cell, mark) for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], dtype=float)
    is_word = np.array([known[cell] is None for cell in cells]) if None in known.values() else None
    if not keep_text and is_word is None:
        return Column("", values)
    shared = {cell: plain_name(cell) for cell in known}
    return Column("", values, np.array([shared[cell] for cell in cells], dtype=object), is_word)
