"""Recognise a table's layout, and read it. A table with a header is read by its names or not at all."""

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.limits import check_strides
from neurogait.formats.tables import force_layouts, stride_layouts
from neurogait.formats.tables.event_tables import event_walks
from neurogait.formats.tables.footfall_tables import footfall_walks, takes_turns
from neurogait.formats.tables.force_tables import force_walks
from neurogait.formats.tables.parsing import ParsedTable
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.stride_tables import stride_walks


def table_walks(table: ParsedTable) -> list[Walk]:
    """Return a walk for each person in a table.

    Raises:
        OneFoot: If it holds one foot.
        NeedsMapping: If its columns cannot be told.
    """
    selection = Selection(table)
    selection.check_mapping()
    with np.errstate(all="ignore"):  # zeros and infinities are for the cleaning to judge
        return _by_header(selection) if table.has_header else _by_position(selection)


def _by_position(selection: Selection) -> list[Walk]:
    if layout := force_layouts.by_position(selection):
        return force_walks(selection, layout)
    return stride_walks(selection, stride_layouts.by_position(selection.table))


def _by_header(selection: Selection) -> list[Walk]:
    if layout := force_layouts.by_header(selection):
        return force_walks(selection, layout)
    feet = [side for side in SIDES if stride_layouts.stride_columns(selection, side)]
    own_clocks = all(selection.all("time", side) or selection.all("heel_strike", side) for side in SIDES)
    if len(feet) == 2 and not takes_turns(selection) and (selection.best("time") or not own_clocks):
        return stride_walks(selection, stride_layouts.by_header(selection))
    if feet or any(selection.best(name, side) for name in ("side", "event", "heel_strike") for side in SIDES):
        check_strides(len(selection.table.lines), selection.table.name)
    if walks := footfall_walks(selection) or event_walks(Selection(selection.table)):
        return walks
    raise selection.lacks("time" if feet or selection.best("stride") else "strides, events or force")
