"""Read a DataFrame into the columns that a file would give."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.formats.limits import TITLE_ROWS, check_columns, check_size
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.tables.cells import (
    Column,
    decimal_mark,
    to_column,
)
from neurogait.formats.tables.header import is_data
from neurogait.formats.tables.headings import are_placeholders
from neurogait.formats.tables.naming import with_meanings
from neurogait.formats.tables.parsing import WHAT_WE_READ, ParsedTable, names_people


def parse_frame(frame: pd.DataFrame, name: str, mapping: ColumnMap) -> ParsedTable:
    """Return a DataFrame's columns. Rows are counted from 1, whatever the frame's index."""
    check_size(len(frame), frame.shape[1], name)
    check_columns(frame.shape[1], name)
    if frame.empty:
        raise DataError("is empty", file=name, remedy=WHAT_WE_READ)
    labels = [_frame_label(label) for label in frame.columns]
    has_header = not are_placeholders(labels)
    if has_header and is_data(labels) and not any(map(mapping.find, labels)):
        remedy = "Read the file with header=None, or name the columns."
        raise DataError("has a row of numbers in place of column names", file=name, remedy=remedy)
    named: list[tuple[str, pd.Series | pd.Index]] = [
        (label, series) for label, (_, series) in zip(labels, frame.items(), strict=True)
    ]
    for level, title in enumerate(frame.index.names):
        if has_header and isinstance(title, str) and title not in labels:
            named.append((title, frame.index.get_level_values(level)))
    columns = [
        replace(_frame_column(label, series, names_people(label, i, mapping), has_header), place=i)
        for i, (label, series) in enumerate(named)
    ]
    columns = [column for column in columns if not (has_header and column.empty)]
    columns, notes = with_meanings(columns, [c.label if has_header else "" for c in columns], mapping)
    has_header |= any(column.entry for column in columns)
    return ParsedTable(
        name, np.arange(1, len(frame) + 1), columns, has_header, None, mapping, notes=tuple(notes)
    )


def _frame_label(label: object) -> str:
    levels = [str(level) for level in label] if isinstance(label, tuple) else [str(label)]
    return " ".join(level for level in levels if not re.fullmatch(r"Unnamed: \d+_level_\d+", level))


def _frame_column(label: str, series: pd.Series | pd.Index, keep_text: bool, has_header: bool) -> Column:
    if series.dtype.kind == "f" or (series.dtype.kind in "iu" and not keep_text):
        values = series.to_numpy(float, na_value=np.nan, copy=True)
        return Column(label, values)
    cells = ["" if gone else str(cell) for cell, gone in zip(series, series.isna(), strict=True)]
    return to_column(label, cells, decimal_mark(cells[:TITLE_ROWS]), keep_text or not has_header)
