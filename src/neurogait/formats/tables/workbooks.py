"""The sheets of an xlsx workbook as rows of text cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from neurogait.core.errors import DataError
from neurogait.formats.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, TITLE_ROWS, check_size

EXCEL_ROWS = 1_048_576
ROW_TAG = re.compile(rb"[<:]row[ >]")


def read_sheets(content: bytes, name: str) -> list[tuple[str, Iterator[tuple[int, list[str]]]]]:
    """Return the title and the filled rows of each visible sheet."""
    with _readable(name):
        _check_size(content, name)
        import openpyxl

        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True, keep_links=False
            )
        return [(s.title, _rows(s, name)) for s in book.worksheets if s.sheet_state == "visible"]


def _check_size(content: bytes, name: str) -> None:
    """Refuse a workbook that expands hugely, before any of its XML is parsed."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if not any(part.filename.startswith("xl/") and part.filename.endswith(".xml") for part in parts):
            remedy = "Unpack it, or save the table as CSV or xlsx."
            raise DataError("is a zip archive, but not an xlsx workbook", file=name, remedy=remedy)
        # zipfile never unpacks more than the size that a part declares.
        if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
            cause = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
            raise DataError(cause, file=name, remedy="Save it as CSV, or split it into smaller files.")
        rows = 0
        for part in parts:
            if "worksheets/" in part.filename:
                with archive.open(part) as stream:
                    while block := stream.read(1 << 20):
                        rows += len(ROW_TAG.findall(block))
                        check_size(rows - TITLE_ROWS, 1, name)


def _rows(sheet: Any, name: str) -> Iterator[tuple[int, list[str]]]:
    with _readable(name):
        sheet.reset_dimensions()  # the stored ones are often wrong
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if line > EXCEL_ROWS:
                raise ValueError("no spreadsheet has so many rows")
            cells = ["" if value is None else str(value) for value in values[:MAX_COLUMNS]]
            while cells and not cells[-1].strip():
                cells.pop()
            if cells:
                yield line, cells


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, ImportError, MemoryError):
        raise
    except Exception as error:  # zip, zlib, XML and openpyxl each fail in many ways
        remedy = "Save the workbook again, or export it as CSV."
        raise DataError("is a damaged or cut-off workbook", file=name, remedy=remedy) from error
