"""Turn bytes into rows of text cells, however the table was saved."""

import codecs
import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from neurogait.core.errors import DataError
from neurogait.formats.limits import MAX_LINE, TITLE_ROWS, check_bytes, check_size
from neurogait.formats.tables.workbooks import read_sheets

Row = tuple[int, list[str]]  # the line, counted from 1, and its cells

GUESSED_NAME = "The file is not in UTF-8, so the letters of this person's name are a guess."
SAVE_AS = "Save the table as CSV or xlsx."
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls) or a workbook with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
}
BLOCK = 1 << 20  # characters that are split into lines at a time
CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


@dataclass(frozen=True)
class RawTable:
    """A text file or one sheet. `rows` leaves out empty rows, and can be read once."""

    rows: Iterator[Row]
    delimiter: str | None = None  # None for a sheet, whose rows stop at their last filled cell
    sheet: str | None = None
    unterminated: bool = False  # no line break at the end
    guessed_encoding: bool = False
    size: int = 0  # about how many rows there are, if that is known before they are read

    def first(self, count: int) -> "RawTable":
        """Return the table without the rows after its first `count`."""
        return replace(self, rows=islice(self.rows, count), unterminated=False, size=0)


def read_tables(content: bytes, name: str, expected: Callable[[str], bool]) -> list[RawTable]:
    """Return the tables of a file. Its delimiter is the one that gives the most `expected` cells."""
    check_bytes(len(content), name)
    if content.startswith(b"PK\x03\x04"):
        return [RawTable(rows, sheet=title) for title, rows in read_sheets(content, name)]
    text, guessed = _decode(content, name)
    if not text or text.isspace():
        raise DataError("is empty", file=name, remedy="Export or copy the file again.")
    for ending in ("\r\r\n", "\r\n", "\r") if "\r" in text else ():
        text = text.replace(ending, "\n")
    size = text.count("\n") - text.count("\n\n") - TITLE_ROWS  # some programs leave every other line empty
    check_size(size, 1, name)
    delimiter = _delimiter(list(islice(_lines(text, name), 2 * TITLE_ROWS)), expected)
    unterminated = bool(text[text.rfind("\n") + 1 :].strip())
    return [RawTable(_rows(text, delimiter, name), delimiter, None, unterminated, guessed, size)]


def _decode(content: bytes, name: str) -> tuple[str, bool]:
    """Return the text, and whether its encoding is a guess."""
    for start, kind in OTHER_FORMATS.items():
        if content.startswith(start):
            raise DataError(f"is {kind}, which cannot be read", file=name, remedy=SAVE_AS)
    encoding = next((e for mark, e in MARKS.items() if content.startswith(mark)), None)
    if encoding is None:
        even, odd = content[0:1000:2], content[1:1000:2]
        if odd.count(0) > len(odd) / 2 > even.count(0):
            encoding = "utf-16-le"
        elif even.count(0) > len(even) / 2 > odd.count(0):
            encoding = "utf-16-be"
    try:
        text, guessed = content.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            cause = f"is binary, or {encoding.upper()} text that is damaged or cut off"
            raise DataError(cause, file=name, remedy=SAVE_AS) from None
        text, guessed = _guess(content), True
    if "\0" in text or CONTROL.search(text, 0, 4096):
        remedy = f"{SAVE_AS} Of a WFDB record, give the .ts file and not the force signal."
        raise DataError("is a binary file, not a table", file=name, remedy=remedy)
    return text.replace("\ufeff", "").rstrip("\x1a"), guessed


def _guess(content: bytes) -> str:
    """Return text that is not UTF-8.

    Digits and our column names are the same in every legacy code page, so only names can suffer.
    """
    text = content.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return text if sound > damaged or text.startswith("\ufeff") else content.decode("cp1252", "replace")


def _lines(text: str, name: str) -> Iterator[str]:
    """Return the lines one by one. All of them at once would take several times the file's memory."""
    return chain.from_iterable(_blocks(text, name))


def _blocks(text: str, name: str) -> Iterator[list[str]]:
    start = done = 0
    while start <= len(text):
        end = found if (found := text.find("\n", start + BLOCK)) >= 0 else len(text)
        lines = text[start:end].split("\n")
        if len(longest := max(lines, key=len)) > MAX_LINE:
            cause = f"has a line of more than {MAX_LINE:,} characters, so it is not a table"
            raise DataError(cause, file=name, line=done + lines.index(longest) + 1, remedy=SAVE_AS)
        yield lines
        start, done = end + 1, done + len(lines)


def _split(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=strict
    )


def _delimiter(lines: list[str], expected: Callable[[str], bool]) -> str:
    filled = [line for line in lines if line.strip()]
    sample = filled[:30] + filled[30:][-10:]
    present = [d for d in "\t;,| " if any(d in line for line in sample)]

    def score(delimiter: str) -> tuple[float, int]:
        cells = [cell for line in sample for cell in next(_split([line], delimiter))]
        # Spaces also occur inside cells, so they have to win clearly.
        return (0.7 * sum(map(expected, cells)), 0) if delimiter == " " else (sum(map(expected, cells)), 1)

    return present[0] if len(present) == 1 else max(present, key=score, default=",")


def _rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    done = checked = 0
    again = _lines(text, name)
    try:
        for cells in _split(_lines(text, name), delimiter):
            filled = "".join(cells)
            count = 1 + filled.count("\n")
            if count > 1:  # a quote that is never closed would swallow the rows below it
                list(_split(list(islice(again, done - checked, done - checked + count)), delimiter, True))
                checked = done + count
            # A rule of dashes and a fence pasted from Markdown are as good as empty.
            if filled.strip().strip("-= ") and not filled.startswith("```"):
                yield done + 1, cells
            done += count
    except csv.Error:
        remedy = "Close or remove the quotation mark."
        raise DataError("a quotation mark is never closed", file=name, line=done + 1, remedy=remedy) from None
