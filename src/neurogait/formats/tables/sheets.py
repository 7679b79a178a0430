"""Turn the bytes of a text file or a workbook into rows of text. Libraries tell how it was saved."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from neurogait.core.errors import DataError
from neurogait.formats import limits
from neurogait.formats.binary import MOST_SHEET_CELLS, content_of
from neurogait.formats.files import as_paths

Row = tuple[int, list[str]]  # the line, counted from 1, and its cells

GUESSED_NAME = "The file is not in UTF-8, so the letters of this person's name are a guess."
SAVE_AS = "Save the table as CSV, xlsx or Parquet."
# Digits and our names are the same in every other code page, so only people's names can suffer.
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
DELIMITERS = ["\t", ";", ",", "|", " "]
XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# clevercsv is shown a number with a decimal comma as 0, or it would take that comma for a separator.
_DECIMAL = r"[-+]?\d[\d.\u00a0\u202f]{0,20},\d+(?:[eE][-+]?\d+)?%?"
DECIMAL = re.compile(rf"(?m)(?<=[\t;| ]){_DECIMAL}(?![^\n\t;| ])|^{_DECIMAL}(?=[\t;| ])")
BLOCK = 1 << 20  # bytes that are parsed at a time


@dataclass(frozen=True)
class Sheet:
    """A text file, or one sheet of a workbook.

    Attributes:
        name: The file's name.
        text: A text file's content, in UTF-8 and with line feeds.
        delimiter: What separates its cells. A sheet of a workbook has none.
        title: The title of a sheet.
        cells: The rows of a sheet.
    """

    name: str
    text: bytes = field(default=b"", repr=False)
    delimiter: str | None = None
    guessed_encoding: bool = False
    title: str | None = None
    cells: Sequence[Row] = field(default=(), repr=False)

    def rows(self, text: bytes | None = None, line: int = 1) -> Iterator[Row]:
        """Yield the rows that are not empty: all of them, or those of one of `blocks`."""
        if self.delimiter is None:
            yield from self.cells
            return
        lines = io.BytesIO(self.text if text is None else text)
        reader = csv.reader(self._lines(lines, line), delimiter=self.delimiter, skipinitialspace=True)
        done, start = 0, 0
        try:
            for cells in reader:
                if reader.line_num > done + 1:  # a quote that is never closed would swallow the rows below it
                    own = io.BytesIO(lines.getvalue()[start : lines.tell()])
                    list(csv.reader(self._lines(own, line), reader.dialect, strict=True))
                # A rule of dashes and a fence pasted from Markdown are as good as empty.
                if (filled := "".join(cells)).strip().strip("-= ") and not filled.startswith("```"):
                    yield line + done, cells
                done, start = reader.line_num, lines.tell()
        except csv.Error:
            cause, remedy = "a quotation mark is never closed", "Close or remove the quotation mark."
            raise DataError(cause, file=self.name, line=line + done, remedy=remedy) from None

    def blocks(self, line: int) -> Iterator[tuple[bytes, int]]:
        """Yield the text from a line on, in parts that can be parsed alone, each with its first line."""
        start = sum(map(len, islice(io.BytesIO(self.text), line - 1)))
        size = BLOCK if self.text.find(b'"', start) < 0 else len(self.text)  # a quote may span lines
        while start < len(self.text):
            end = self.text.find(b"\n", start + size) + 1 or len(self.text)
            yield self.text[start:end], line
            start, line = end, line + self.text.count(b"\n", start, end)

    def _lines(self, stream: io.BytesIO, first: int) -> Iterator[str]:
        for number, line in enumerate(stream, first):
            if len(line) > limits.MAX_LINE:
                cause = f"has a line of more than {limits.MAX_LINE:,} characters, so it is not a table"
                raise DataError(cause, file=self.name, line=number, remedy=SAVE_AS)
            text = line.decode().replace("\ufeff", "")
            yield " ".join(text.split()) + "\n" if self.delimiter == " " else text


def read_sheets(content: bytes, name: str) -> list[Sheet]:
    """Return a text file as one sheet, or the visible sheets of a workbook."""
    limits.check_bytes(len(content), name)
    return _workbook(content, name) if content.startswith((XLSX, XLS)) else [_text(content, name)]


def _text(content: bytes, name: str) -> Sheet:
    from charset_normalizer import from_bytes
    from clevercsv import Detector

    found = from_bytes(content, cp_isolation=ENCODINGS, threshold=100, preemptive_behaviour=False)
    # It lists every encoding that fits. Among mere numbers it has too little to rank them by.
    fitting = [name for match in found for name in match.could_be_from_charset]
    encoding = "utf_8" if "utf_8" in fitting and b"\0" not in content[:99] else next(iter(fitting), "latin_1")
    text = content if encoding == "utf_8" else content.decode(encoding, "replace").encode()
    if b"\0" in text or CONTROL.search(text, 0, 4096):
        cause = "is a binary file, an archive, or text that is damaged or cut off"
        raise DataError(cause, file=name, remedy=SAVE_AS)
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = text.removesuffix(b"\x1a")
    if not re.search(rb"[^\s\xef\xbb\xbf]", text):
        raise DataError("is empty", file=name, remedy="Export or copy the file again.")
    # Some programs leave every other line empty.
    limits.check_size(text.count(b"\n") - text.count(b"\n\n") - limits.TITLE_ROWS, 1, name)
    filled = (line[:2000].strip(b" \n") for line in io.BytesIO(text) if re.match(rb"(?!#|//).*[^\W_]", line))
    lines = list(islice(filled, limits.TITLE_ROWS + 20))
    sample = b"\n".join(lines[:1] + lines[1:][-12:])  # mostly the header, and rows that are below any title
    dialect = Detector().detect(
        re.sub(" *([ |;,]) *", r"\1", DECIMAL.sub("0", sample.decode(errors="ignore"))), DELIMITERS
    )
    return Sheet(name, text, (dialect and dialect.delimiter) or ",", not encoding.startswith("utf"))


def _workbook(content: bytes, name: str) -> list[Sheet]:
    with (
        suppress(zipfile.BadZipFile, NotImplementedError, ValueError),
        zipfile.ZipFile(io.BytesIO(content)) as archive,
    ):
        if content.startswith(XLSX) and not any(part.startswith("xl/") for part in archive.namelist()):
            raise DataError("is a zip archive, but not an xlsx workbook", file=name, remedy=SAVE_AS)
        if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise DataError(cause, file=name, remedy="Save it as CSV, or split it into smaller files.")
    with as_paths({"book": content}) as folder:
        if (sheets := content_of("workbook", folder / "book")) is None:
            cause = (
                f"is a damaged, cut-off or locked workbook, or a sheet spans over {MOST_SHEET_CELLS:,} cells"
            )
            remedy = "Save it again without a password or stray cells, or export it as CSV."
            raise DataError(cause, file=name, remedy=remedy)
    return [Sheet(name, title=title, cells=rows) for title, rows in sheets.items()]
