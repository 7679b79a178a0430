"""Turn cells of text into numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neurogait.core.text import plain_name
from neurogait.formats.meanings import Meaning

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
        meaning: What its name or the user says that it holds.
        entry: The name in the user's mapping that gave it that meaning.
        given_in: The unit that the file has, if the values have been converted to seconds.
        clock: The column from which its values were taken, if the file only flags its rows.
    """

    label: str
    values: np.ndarray
    texts: np.ndarray | None = None
    is_word: np.ndarray | None = None
    place: int = 0
    meaning: Meaning | None = None
    entry: str | None = None
    given_in: str | None = None
    clock: "Column | None" = None

    @property
    def unit(self) -> str | None:
        return self.meaning.unit if self.meaning else None

    @cached_property
    def words(self) -> int:
        """The number of cells that are text."""
        return 0 if self.is_word is None else int(self.is_word.sum())

    @cached_property
    def empty(self) -> bool:
        return not self.words and bool(np.isnan(self.values).all())

    def cells(self, rows: np.ndarray | slice = slice(None)) -> list[str]:
        """Return some or all of its cells as text."""
        values = self.values[rows].tolist()
        texts = [None] * len(values) if self.texts is None else self.texts[rows].tolist()
        return [
            text if text is not None else "" if math.isnan(value) else f"{value:.15g}"
            for text, value in zip(texts, values, strict=True)
        ]

    def take(self, rows: np.ndarray) -> "Column":
        texts, is_word = (None if cells is None else cells[rows] for cells in (self.texts, self.is_word))
        return replace(self, values=self.values[rows], texts=texts, is_word=is_word)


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
    if is_missing(cell):
        return math.nan
    text = " ".join(cell.split()).translate(PLAIN_MARKS).removeprefix("'").removesuffix("%").rstrip()
    if GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def to_column(label: str, cells: Sequence[str], mark: str, keep_text: bool) -> Column:
    values, is_word = _plain_numbers(cells, mark), None
    if values is None:
        known = {cell: to_number(cell, mark) for cell in set(cells)}
        numbers = [known[cell] for cell in cells]
        values = np.array(numbers, dtype=float)
        is_word = np.array([number is None for number in numbers]) if None in known.values() else None
    if not keep_text and is_word is None:
        return Column(label, values)
    shared = {cell: plain_name(cell) for cell in set(cells)}
    return Column(label, values, np.array([shared[cell] for cell in cells], dtype=object), is_word)


def _plain_numbers(cells: Sequence[str], mark: str) -> np.ndarray | None:
    """Return the values quickly if every cell is a plain number or empty, or else None."""
    joined = "".join(cells)
    if "_" in joined or (mark != "." and "." in joined):
        return None
    plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
    try:
        return np.fromiter(
            map(float, [c or "nan" for c in plain] if "" in plain else plain), float, len(cells)
        )
    except ValueError:
        return None


def join_columns(parts: Sequence[Column]) -> Column:
    """Return one column from its consecutive parts."""

    def joined(arrays: list[np.ndarray | None], absent: object) -> np.ndarray | None:
        if all(array is None for array in arrays):
            return None
        pairs = zip(arrays, parts, strict=True)
        return np.concatenate([np.full(len(p.values), absent) if a is None else a for a, p in pairs])

    texts, is_word = joined([p.texts for p in parts], None), joined([p.is_word for p in parts], False)
    return Column(parts[0].label, np.concatenate([part.values for part in parts]), texts, is_word)
