"""Read a table of strides into walks. Nothing is cleaned or derived here."""

import numpy as np
import pandas as pd

from neurogait.data.cohort import Walk
from neurogait.formats.limits import check_strides
from neurogait.formats.tables.columns import describe, refuse_text
from neurogait.formats.tables.headings import BASIC
from neurogait.formats.tables.parsing import ParsedTable
from neurogait.formats.tables.people import restarts, rows_by_person
from neurogait.formats.tables.stride_layouts import StrideLayout, confirm
from neurogait.formats.tables.units import Converter, Measure


def stride_walks(table: ParsedTable, layout: StrideLayout) -> list[Walk]:
    """Return a walk for each person in the table, in seconds and percent."""
    check_strides(len(table.lines), table.name)
    refuse_text(table, [column for _, column in layout.measures])
    return [
        _walk(table, layout, subject, rows) for subject, rows in rows_by_person(table, layout.subject).items()
    ]


def _walk(table: ParsedTable, layout: StrideLayout, subject: str | None, rows: np.ndarray) -> Walk:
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
