"""Read a table of strides into walks. Nothing is cleaned or derived here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.data.cohort import Walk
from neurogait.data.passes import join_strides, joined_note
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.data.statistics import middle
from neurogait.formats.feet.steps import LONGEST_FIRST
from neurogait.formats.limits import check_strides
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe
from neurogait.formats.tables.naming import in_seconds
from neurogait.formats.tables.passes import passes_of
from neurogait.formats.tables.people import Person, people_in
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.stride_layouts import StrideLayout, confirm
from neurogait.formats.tables.units import BASIC, Converter, Measure

LAYOUT = "a row for each stride"
FEWEST_SAMPLES = 10  # in a stride; fewer are seconds

Measures = Sequence[tuple[str, str | None, Column]]


def stride_walks(selection: Selection, layout: StrideLayout) -> list[Walk]:
    """Return a walk for each person in the table, in seconds and percent."""
    check_strides(len(selection.table.lines), selection.table.name)
    rows = selection.numeric_rows([column for *_, column in layout.measures], "stride")
    walks = [_walk(selection, layout, person) for person in people_in(selection, layout.subject, rows)]
    notes, reading = selection.closing_notes(), selection.reading(LAYOUT)
    return [
        replace(walk, notes=(*walk.notes, *notes), reading=replace(reading, passes=passes))
        for walk, passes in walks
    ]


def converted(selection: Selection, measures: Measures, rows: np.ndarray) -> tuple[pd.DataFrame, list[str]]:
    """Return some rows of the measures in seconds and percent, indexed by row, and notes."""
    table = selection.table
    measures = _counted_in_seconds(measures, table.mapping.rate_hz, table.mapping.lenient)
    columns = {column.place: column for *_, column in measures}
    for quantity, _, column in measures:
        if column.unit == "samples":
            selection.use(column, quantity)  # which asks for the rate
    found = [Measure(q, unit, describe(c), c.values[rows], c.place) for q, unit, c in measures]
    converter = Converter(table.name, table.lines[rows])
    values, notes = converter.convert(
        [m for m in found if m.quantity in BASIC or not np.isnan(m.values).all()]
    )
    for place, (quantity, unit) in converter.read_as.items():
        meaning = columns[place].meaning
        selection.use(
            columns[place], meaning.name if meaning and meaning.quantity != "foot" else quantity, unit
        )
    return pd.DataFrame(np.column_stack(list(values.values())), index=rows, columns=list(values)), notes


def _counted_in_seconds(measures: Measures, rate_hz: float | None, for_a_folder: bool) -> Measures:
    """Return the measures with those that have no unit taken as samples, if a rate was given."""
    sizes = [
        middle(column.values)
        for quantity, unit, column in measures
        if quantity.endswith("stride") and not unit
    ]
    if not (rate_hz and sizes and sizes[0] > FEWEST_SAMPLES):
        return measures
    if for_a_folder and not 0.6 < sizes[0] / rate_hz < 2:
        return measures
    return [(q, unit or "s", in_seconds(column, rate_hz, "samples")) for q, unit, column in measures]


def _walk(selection: Selection, layout: StrideLayout, person: Person) -> tuple[Walk, int]:
    table = selection.table
    strides, notes = converted(selection, layout.measures, person.rows)
    if not table.has_header:
        confirm(table, {str(name): values.to_numpy() for name, values in strides.items()})
    elapsed = np.full(len(table.lines), np.nan)
    elapsed[person.rows] = strides["elapsed_s"]
    passes = passes_of(selection, person, elapsed)
    # Rows that were pasted twice are no new pass. They keep their clock, so that the contracts find them.
    if len(passes) > 1 and strides.duplicated(list(BASIC_COLUMNS)).sum() <= 1 + len(strides) / 50:
        count = len(strides)
        strides = join_strides(_without_seams([strides.loc[rows] for rows in passes.values()], strides))
        notes.append(joined_note(len(passes)))
        notes += [f"Strides across a seam are left out: {count - len(strides)} here."] * (
            len(strides) < count
        )
    else:
        passes = {("", 0): person.rows}
    strides = strides.set_axis(table.lines[strides.index])
    return Walk(table.name, strides, person.name, (*notes, *person.notes)), len(passes)


def _without_seams(passes: list[pd.DataFrame], whole: pd.DataFrame) -> list[pd.DataFrame]:
    """Return the passes without a first stride that is so long that it began in the pass before."""
    feet = list(BASIC_COLUMNS[1:])
    longest = LONGEST_FIRST * whole[feet].median()
    return passes[:1] + [own.iloc[int((own[feet].iloc[0] > longest).any()) :] for own in passes[1:]]
