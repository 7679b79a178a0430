"""Turn cells of text into numbers."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from neurogait.core.text import plain_name

MISSING = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "-"})
NUMBER = re.compile(r"\s*[-+\u2212]?(?:\d+(?:[.,\u00a0\u202f]\d+)*\.?|[.,]\d+)(?:[eE][-+]?\d+)?\s*%?\s*")
GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '\u2019]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '\u2019]\d{3})+(?:,\d*)?"),
}
# A mark that cannot be a thousands separator: after a lone zero, or not before three digits.
DECIMAL = re.compile(r"(?<![\d.,])0([.,])\d|\d([.,])(?:\d{1,2}|\d{4,})(?![\d.,])")


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a table, before we know what it means."""

    label: str
    values: np.ndarray  # NaN where a cell is empty or text
    texts: Sequence[str] | None = None  # kept where the column may name people
    words: int = 0  # how many cells are text
    first_word: tuple[int, str] | None = None  # its row and content

    @property
    def empty(self) -> bool:
        return not self.words and bool(np.isnan(self.values).all())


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
    text = " ".join(cell.split()).replace("\u2212", "-").removeprefix("'").removesuffix("%").rstrip()
    if GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-+\d{mark}]", "", text)
    try:
        return None if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return None


def to_column(label: str, cells: Sequence[str], mark: str, keep_text: bool) -> Column:
    texts = None
    if keep_text:
        shared = {cell: plain_name(cell) for cell in set(cells)}
        texts = [shared[cell] for cell in cells]
    joined = "".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
        try:
            return Column(label, np.fromiter(map(float, plain), float, len(cells)), texts)
        except ValueError:
            pass
    known = {cell: to_number(cell, mark) for cell in set(cells)}
    numbers = [known[cell] for cell in cells]
    words = numbers.count(None)
    first = (numbers.index(None), cells[numbers.index(None)].strip()) if words else None
    return Column(label, np.array(numbers, dtype=float), texts, words, first)


def join_columns(parts: Sequence[Column]) -> Column:
    """Return one column from its consecutive parts."""
    first, start = None, 0
    for part in parts:
        if first is None and part.first_word:
            first = start + part.first_word[0], part.first_word[1]
        start += len(part.values)
    texts = None if parts[0].texts is None else [text for part in parts for text in part.texts or ()]
    values = np.concatenate([part.values for part in parts])
    return Column(parts[0].label, values, texts, sum(part.words for part in parts), first)
