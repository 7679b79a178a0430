"""The format of tables, of strides or of force, saved as text or as a workbook.

A table passes four steps, once each. Its bytes become rows of text (`rows`), and these become a header and
columns of numbers (`parsing`). Its layout is recognised (`force_layouts`, or else `stride_layouts`). Then
that layout is read (`force_tables` or `stride_tables`).
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.formats.base import Format
from neurogait.formats.files import InputFile
from neurogait.formats.tables.cells import is_number
from neurogait.formats.tables.force_layouts import force_layout
from neurogait.formats.tables.force_tables import force_walks
from neurogait.formats.tables.parsing import WHAT_WE_READ, NoStrides, ParsedTable, parse_frame, parse_table
from neurogait.formats.tables.rows import GUESSED_NAME, RawTable, read_tables
from neurogait.formats.tables.stride_layouts import stride_layout
from neurogait.formats.tables.stride_tables import stride_walks


class TableFormat(Format):
    """Any file that no other format takes. How it was saved is told from its content, never from its name."""

    suffixes = (".ts", ".csv", ".tsv", ".txt", ".xlsx")
    is_last_resort = True

    def recognises(self, file: InputFile) -> bool:
        return True

    def read(self, file: InputFile) -> list[Walk]:
        found: dict[str, list[Walk]] = {}
        misses: list[NoStrides] = []
        for raw in read_tables(file.content, file.name, is_number):
            try:
                found[raw.sheet or ""] = _sheet_walks(raw, file.name)
            except NoStrides as miss:  # a sheet of notes may stand beside the walks
                misses.append(miss)
        if len(found) > 1:
            what = "walks" if any(walks[0].force for walks in found.values()) else "strides"
            raise DataError(
                f"has {what} on several sheets: {', '.join(map(quoted, found))}",
                file=file.name,
                remedy="Save each sheet as a file of its own, or stack them with a subject column.",
            )
        if found:
            return found.popitem()[1]
        if misses:
            raise next((miss for miss in misses if miss.line), misses[0])
        raise DataError("has no visible sheet", file=file.name, remedy=WHAT_WE_READ)


def frame_recording(frame: pd.DataFrame, name: str) -> list[Walk]:
    """Return a walk for each person in a DataFrame. The labels 0, 1, 2... mean that it has no header."""
    return _walks(parse_frame(frame, name))


def _sheet_walks(raw: RawTable, name: str) -> list[Walk]:
    return [
        replace(walk, notes=(*walk.notes, GUESSED_NAME))
        if raw.guessed_encoding and not (walk.subject or "").isascii()
        else walk
        for walk in _walks(parse_table(raw, name))
    ]


def _walks(table: ParsedTable) -> list[Walk]:
    with np.errstate(all="ignore"):  # zeros and infinities are for the cleaning to judge
        if layout := force_layout(table):
            return force_walks(table, layout)
        return stride_walks(table, stride_layout(table))
