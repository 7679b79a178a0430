"""Read a table with a row for each stride of both feet. Nothing is cleaned or derived here."""

from dataclasses import replace

import numpy as np
import pandas as pd

from neurogait.data.cohort import Walk
from neurogait.data.feet.steps import LONGEST_FIRST
from neurogait.data.passes import from_zero, join_strides, joined_note
from neurogait.data.schema import BASIC_COLUMNS, SIDES
from neurogait.formats.headings import Meaning
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.order import confirm
from neurogait.formats.tables.people import Person, passes_of, people_in
from neurogait.formats.tables.table import Table
from neurogait.formats.tables.units import Measures, converted, counted_in_seconds

SUMMED_TIME = "The file has no time, so the strides are taken to follow each other without a pause."


def stride_columns(table: Table, side: str) -> list[Column]:
    """Return the columns that name one foot's stride. So does a plain `left`."""
    found = table.all("stride", side) + table.all("foot", side)
    return [column for column in found if column.entry] or found


def add_summed_time(table: Table) -> None:
    """Add a clock that adds up the strides. Where the feet take turns, a row is half a stride."""
    strides = [own[0] for side in SIDES if (own := stride_columns(table, side))] or table.best("stride")[:1]
    if strides:
        feet = np.array([column.values for column in strides])
        has_both = np.isfinite(feet).sum(axis=0).mean() > 1.5
        steps = np.where(np.isfinite(feet[0]), feet[0], feet[-1]) / (1 if has_both else 2)
        meaning = Meaning("time", None, strides[0].meaning.unit)
        table.columns.append(Column("", np.nancumsum(steps).round(9), place=-1, meaning=meaning))
        table.notes.append(SUMMED_TIME)


def stride_walks(table: Table) -> list[Walk]:
    """Return a walk for each person, in seconds and percent."""
    if not table.best("time"):
        raise table.refusal("has no column for elapsed time")
    measures = {"elapsed": table.best("time")}
    for side in SIDES:
        measures[f"{side}_stride"] = stride_columns(table, side)
        measures |= {f"{side}_{phase}": table.all(phase, side) for phase in ("swing", "stance")}
    measures["double_support"] = table.best("double_support")
    rows = table.measured_rows([column for own in measures.values() for column in own], "stride")
    in_seconds = counted_in_seconds(table, measures)
    walks = [_walk(table, in_seconds, person) for person in people_in(table, rows, "stride")]
    notes, reading = table.account("a row for each stride")
    return [
        replace(walk, notes=(*walk.notes, *notes), reading=replace(reading, passes=passes))
        for walk, passes in walks
    ]


def _walk(table: Table, measures: Measures, person: Person) -> tuple[Walk, int]:
    strides, notes = converted(table, measures, person.rows)
    if not table.has_header:
        confirm(table, strides)
    count, feet = len(strides), list(BASIC_COLUMNS[1:])
    passes = passes_of(table, person, strides["elapsed_s"].to_numpy(), np.zeros(count, int))
    # Rows that were pasted twice are no new pass. They keep their clock, so that the contracts find them.
    if is_joined := len(passes) > 1 and strides.duplicated(list(BASIC_COLUMNS)).sum() <= 1 + count / 50:
        first, *others = (strides.loc[rows] for rows in passes.values())
        longest: pd.Series = LONGEST_FIRST * strides[feet].median()
        strides = join_strides(
            [first, *(own.iloc[int((own[feet].iloc[0] > longest).any()) :] for own in others)]
        )
        notes.append(joined_note(len(passes)))
        notes += [f"Strides across a seam are left out: {count - len(strides)} here."] * (
            len(strides) < count
        )
    strides, moved = from_zero(strides.set_axis(table.lines[strides.index].astype(int)))
    return Walk(table.name, strides, person.name, (*notes, *moved, *person.notes)), len(
        passes
    ) if is_joined else 1
