"""The one reader of stride tables, for training and for prediction.

Bytes become rows (`tables`), rows become columns of numbers (`grids`), the columns get their meaning
(`layouts`), and each person's values get their unit (`units`). Nothing is cleaned or derived here.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.formats.limits import MAX_BYTES, MAX_ROWS
from neurogait.formats.tables.cells import is_number
from neurogait.formats.tables.columns import describe, refuse_text
from neurogait.formats.tables.headings import BASIC
from neurogait.formats.tables.parsing import WHAT_WE_READ, NoStrides, ParsedTable, parse_frame, parse_table
from neurogait.formats.tables.people import people, restarts
from neurogait.formats.tables.rows import GUESSED_NAME, RawTable, read_content, read_tables
from neurogait.formats.tables.stride_layouts import Layout, confirm, find_layout
from neurogait.formats.tables.units import Converter, Measure

__all__ = ["MAX_BYTES", "MAX_ROWS", "SUFFIXES", "frame_walks", "parse_walks", "read_walks"]

SUFFIXES = (".ts", ".csv", ".tsv", ".txt", ".xlsx")

Interpreter = Callable[[ParsedTable], list[Walk]]


def read_walks(path: Path, name: str | None = None) -> list[Walk]:
    """One walk per person in a file. `name` stands for the file in the walks and in errors."""
    name = str(path) if name is None else name
    return parse_walks(read_content(path, name), name)


def parse_walks(content: bytes, name: str, interpret: Interpreter | None = None) -> list[Walk]:
    """The same for a file in memory. Its format is told from the content, never from the name.

    `interpret` takes the place of `grid_walks`, for a reader that knows other tables too.
    """
    tables = read_tables(content, name, is_number)
    found: dict[str, list[Walk]] = {}
    misses: list[NoStrides] = []
    for table in tables:
        try:
            found[table.sheet or ""] = _table_walks(table, name, interpret or grid_walks)
        except NoStrides as miss:  # a sheet of notes may stand beside the strides
            misses.append(miss)
    if len(found) > 1:
        what = "walks" if any(walks[0].force for walks in found.values()) else "strides"
        raise DataError(
            f"has {what} on several sheets: {', '.join(map(quoted, found))}",
            file=name,
            remedy="Save each sheet as a file of its own, or stack them with a subject column.",
        )
    if not found:
        telling = [miss for miss in misses if miss.line] or misses
        raise telling[0] if telling else DataError("has no visible sheet", file=name, remedy=WHAT_WE_READ)
    return found.popitem()[1]


def frame_walks(frame: pd.DataFrame, name: str) -> list[Walk]:
    """The same for a DataFrame. Labels 0, 1, 2... mean no header, and an empty column is absent."""
    return grid_walks(parse_frame(frame, name))


def _table_walks(raw: RawTable, name: str, interpret: Interpreter) -> list[Walk]:
    walks = interpret(parse_table(raw, name))
    return [
        replace(walk, notes=(*walk.notes, GUESSED_NAME))
        if raw.guessed_encoding and not (walk.subject or "").isascii()
        else walk
        for walk in walks
    ]


def grid_walks(table: ParsedTable) -> list[Walk]:
    with np.errstate(all="ignore"):  # zeros and infinities are for the cleaning to judge
        layout = find_layout(table)
        refuse_text(table, [column for _, column in layout.measures])
        return [
            _walk(table, layout, subject, rows) for subject, rows in people(table, layout.subject).items()
        ]


def _walk(table: ParsedTable, layout: Layout, subject: str | None, rows: np.ndarray) -> Walk:
    lines = table.lines[rows]
    measures = [
        Measure(found.quantity, found.unit, describe(c.label, table.columns.index(c)), c.values[rows])
        for found, c in layout.measures
    ]
    measures = [m for m in measures if m.quantity in BASIC or not np.isnan(m.values).all()]
    columns, notes = Converter(table.name, lines).convert(measures)
    if not table.has_header:
        confirm(table, columns)
    if len(starts := restarts(columns["elapsed_s"])):
        notes.append(
            f"Elapsed time starts again at line {lines[starts[0]]}. All rows are read as one person's; "
            "if they are not, tell the people apart in a column called subject."
        )
    strides = pd.DataFrame(np.column_stack(list(columns.values())), index=lines, columns=list(columns))
    return Walk(table.name, strides, subject, tuple(notes))
