"""Read a table with a row for each footfall, which gives one foot's stride and perhaps its phases."""

import numpy as np

from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.data.statistics import middle
from neurogait.formats.feet.pairs import Foot
from neurogait.formats.feet.steps import FootSteps, PassKey
from neurogait.formats.meanings import PHASES
from neurogait.formats.tables.passes import people_with_passes
from neurogait.formats.tables.people import Person, subject_column
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.sides import rows_of_each_foot, walks_of
from neurogait.formats.tables.stride_layouts import stride_columns
from neurogait.formats.tables.stride_tables import Measures, converted

LAYOUT = "a row for each footfall"
MOST_DOUBT = 0.015  # of a stride, by which a column called only `stride` may miss the time between footfalls


def takes_turns(selection: Selection) -> bool:
    """Return whether the left and the right stride stand in different rows, and not side by side."""
    left, right = (stride_columns(selection, side)[0].values > 0 for side in SIDES)
    return bool(
        min(left.sum(), right.sum()) > 1 and (left & right).sum() <= 0.2 * min(left.sum(), right.sum())
    )


def footfall_walks(selection: Selection) -> list[Walk] | None:
    """Return a walk for each person, or None if the table does not give both a time and a stride.

    Raises:
        OneFoot: If the table holds one foot.
    """
    sides: list[str | None] = [side for side in SIDES if stride_columns(selection, side)]
    found = {side: _measures(selection, side) for side in sides or [None]}
    if not all(found.values()):
        return None
    rows = rows_of_each_foot(
        selection, {side: [c for *_, c in own] for side, own in found.items()}, "footfall"
    )
    if None in found and not _holds_times(found[None], rows):
        return None
    subject = subject_column(selection)

    if None not in found:  # the other foot's rows are blank here
        rows = {side: own[found[side][1][2].values[own] > 0] for side, own in rows.items()}
    clocks = {side: found[side if side in found else None][0][2] for side in rows}

    def read(side: str) -> list[Foot]:
        key = side if side in rows else None
        measures = found[key if key in found else None]
        named = [(q if q in ("elapsed", "double_support") else f"{side}_{q}", u, c) for q, u, c in measures]
        shared = [own for other, own in rows.items() if clocks[other] is clocks[key]]
        people = people_with_passes(selection, subject, rows[key], shared, clocks[key], "footfall")
        return [_foot(selection, named, side, person, passes) for person, passes in people]

    return walks_of(selection, LAYOUT, list(rows), read)


def _measures(selection: Selection, side: str | None) -> Measures:
    """Return one foot's time, stride and phases, in that order, or nothing without the first two."""
    time = selection.one("heel_strike", side) or selection.one("time", side)
    if named := selection.all("time", side) + selection.all("time"):
        time = next((column for column in named if column.entry), time)
    stride = selection.only(stride_columns(selection, side), "a stride") if side else selection.one("stride")
    phases = [(phase, column) for phase in PHASES for column in selection.best(phase, side)]
    has_events = selection.best("toe_off", side) and not {"swing", "stance"} & {phase for phase, _ in phases}
    if time is None or stride is None or has_events:
        return []
    found = [("elapsed", time), ("stride", stride), *phases]
    return [(quantity, column.unit, column) for quantity, column in found]


def _holds_times(measures: Measures, rows: dict[str | None, np.ndarray]) -> bool:
    """Return whether the stride is a time. On a walkway, a column called only `stride` is often a length."""
    (*_, time), (*_, stride) = measures[:2]
    if not stride.meaning or stride.meaning.rank <= 0:
        return True
    for own in rows.values():
        steps, values = np.diff(time.values[own]), stride.values[own]
        ratios = [steps / (part * scale) for part in (values[1:], values[:-1]) for scale in (1e-3, 1, 1e3)]
        if any(middle(np.abs(ratio - 1)) < MOST_DOUBT for ratio in ratios):
            return True
    return False


def _foot(
    selection: Selection, measures: Measures, side: str, person: Person, passes: dict[PassKey, np.ndarray]
) -> Foot:
    table, notes = converted(selection, measures, person.rows)
    table = table.rename(columns=lambda name: name.removeprefix(f"{side}_").replace("elapsed", "time"))
    is_timed = np.isfinite(table["time_s"])
    selection.leave_out(table.index[~is_timed].to_numpy())
    strides = {}
    for key, rows in passes.items():
        own = table.loc[rows][is_timed.loc[rows]].drop_duplicates().sort_values("time_s", kind="stable")
        strides[key] = own.set_axis(selection.table.lines[own.index])
    if repeated := is_timed.sum() - sum(map(len, strides.values())):
        notes.append(f"Footfalls of the {side} foot that are listed twice count once: {repeated} here.")
    return Foot(FootSteps(strides, from_events=False), person.name, (*notes, *person.notes))
