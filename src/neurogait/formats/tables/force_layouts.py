"""Whether a table holds force, and which of its columns make up each foot's."""

import re
from dataclasses import dataclass

import numpy as np

from neurogait.data.schema import SIDES
from neurogait.formats.feet.events import gait_event
from neurogait.formats.tables import insoles
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, is_label, is_text, listed
from neurogait.formats.tables.headings import AXES, words
from neurogait.formats.tables.people import subject_column, unnamed_subject
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.signals import SAMPLE_ROWS, is_signal
from neurogait.formats.tables.stride_layouts import SHORTEST_PROVABLE

EIGHT = [str(number) for number in range(1, 9)]
LEAST_CORRELATION = 0.5  # of a total and the sum of its sensors, which may cover only heel and toe
# What insoles give beside force. Like a sensor, these can rest at zero in the swing.
NOT_FORCE = re.compile(r"(?i)cop|cent(er|re).*pres|acc|gyr|angul|moment|torque|area|(?<![a-z])[pm]?[xy]\b")


@dataclass(frozen=True, eq=False)
class FootColumns:
    """The columns of one foot's force.

    Attributes:
        time: Its clock, or None if only a rate is given.
        parts: Its total, or else the columns that add up to it.
        sensors: Its single sensors if they are eight, as in gaitpdb, and otherwise none.
    """

    time: Column | None
    parts: tuple[Column, ...]
    sensors: tuple[Column, ...] = ()


@dataclass(frozen=True, eq=False)
class ForceLayout:
    """The columns of a table of force. Those of a foot that their names do not tell are under None."""

    feet: dict[str | None, FootColumns]
    subject: Column | None = None


def by_header(selection: Selection) -> ForceLayout | None:
    """Return the layout of a table whose names speak of force, or None for any other."""
    found: dict[str | None, tuple[list[Column], list[Column]]] = {}
    for side in *SIDES, None:
        totals = selection.all("force", side) + (selection.all("foot", side) if side else [])
        totals, sensors = (
            [c for c in own if not is_text(c)] for own in (totals, selection.all("sensor", side))
        )
        if any(column.entry for column in totals + sensors):
            totals = [column for column in totals if column.entry]
        # One place alone, such as `left lateral`, is not the foot's force, and may be an axis.
        has_sensors = len(sensors) > 1 or any(c.entry or _part(c).isdecimal() for c in sensors)
        if (totals or (has_sensors and not all(c.empty for c in sensors))) and (side or not found):
            found[side] = totals, sensors
    if not found or not _is_force(selection, found):
        return None
    feet = {side: _foot(selection, side, *columns) for side, columns in found.items()}
    _check_sums(selection, feet)
    return ForceLayout(feet, subject_column(selection))


def by_position(selection: Selection) -> ForceLayout | None:
    """Return the layout of a table without a header if its values prove that it is force, or else None."""
    table = selection.table
    if found := insoles.by_position(table):
        front, behind = table.columns[: found.time.place], table.columns[found.right.place + 1 :]
        left = FootColumns(found.time, (found.left,), found.sensors[:8])
        right = FootColumns(found.time, (found.right,), found.sensors[8:])
        subject = unnamed_subject(table, found.time.values, front + behind, front)
        return ForceLayout({"left": left, "right": right}, subject)
    columns = list(table.columns)
    if len(columns) >= SHORTEST_PROVABLE:
        return None
    while len(columns) > 3 and columns[-1].empty:
        columns.pop()
    while len(columns) > 3 and is_label(columns[0]):
        columns.pop(0)
    while len(columns) > 3 and is_label(columns[-1]):
        columns.pop()
    if len(columns) != 3 or not is_signal(columns[0], columns[1:]):
        return None
    front, behind = table.columns[: columns[0].place], table.columns[columns[2].place + 1 :]
    subject = unnamed_subject(table, columns[0].values, front + behind, front)
    return ForceLayout(
        {s: FootColumns(columns[0], (c,)) for s, c in zip(SIDES, columns[1:], strict=True)}, subject
    )


def _is_force(selection: Selection, found: dict[str | None, tuple[list[Column], list[Column]]]) -> bool:
    """Return whether the names say force, and do not say strides too. Otherwise the values decide."""
    columns = [column for totals, sensors in found.values() for column in totals + sensors]
    if any(column.entry and column.meaning and column.meaning.quantity != "foot" for column in columns):
        return True
    texts = [column for column in selection.table.columns if is_text(column)] if None in found else []
    if any(gait_event(cell) for column in texts for cell in set(column.cells(slice(SAMPLE_ROWS)))):
        return False
    meanings = [column.meaning for column in selection.table.columns if column.meaning]
    others = any(meaning.quantity in ("stride", "heel_strike", "event") for meaning in meanings)
    sure = any(c.meaning and c.meaning.quantity == "force" and c.meaning.rank < 2 for c in columns)
    sure |= sum(len(sensors) for _, sensors in found.values()) >= 4
    clock = next((c for side in found for c in selection.best("time", side) if not is_text(c)), None)
    is_sampled = clock is not None and clock.unit == "samples"
    return (sure and not others and None not in found) or is_signal(None if is_sampled else clock, columns)


def _foot(selection: Selection, side: str | None, totals: list[Column], sensors: list[Column]) -> FootColumns:
    what, time = " ".join(filter(None, [side, "force"])), selection.one("time", side)
    if time is None and len(clocks := [c for own in SIDES for c in selection.all("time", own)]) == 1:
        time = clocks[0]
    by_part: dict[str, Column] = {}
    for sensor in sorted(sensors, key=_load, reverse=True):
        first = by_part.setdefault(_part(sensor), sensor)
        is_shear = _load(first) > 3 * _load(sensor) and AXES.keys() & set(words(sensor.label))
        if first is not sensor and not totals and not is_shear:
            selection.only([first, sensor], "one sensor")
    eight = tuple(by_part[part] for part in EIGHT) if sorted(map(_part, sensors)) == EIGHT else ()
    if totals and totals[0].entry:
        return FootColumns(time, tuple(totals), eight)
    if totals:
        rank = min(_rank(column) for column in totals)
        total = selection.only(_vertical(selection, [c for c in totals if _rank(c) == rank], what), what)
        assert total
        if (
            len(sensors) > 1
            and not is_signal(None, [total])
            and _correlation(total, sensors) < LEAST_CORRELATION
        ):
            cause = f"{describe(total)} does not rise and fall with the sum of that foot's sensors"
            raise selection.refusal(cause, [total])
        return FootColumns(time, (total,), eight)
    ordered = sorted(by_part, key=lambda part: (len(part), part))
    return FootColumns(time, tuple(by_part[part] for part in ordered if not by_part[part].empty), eight)


def _correlation(total: Column, sensors: list[Column]) -> float:
    """Return how closely a total follows its sensors, or NaN if they never change."""
    summed = np.nansum([sensor.values[:SAMPLE_ROWS] for sensor in sensors], axis=0)
    known = np.isfinite(total.values[:SAMPLE_ROWS])
    if known.sum() < 3 or not np.ptp(summed):
        return np.nan
    values = total.values[:SAMPLE_ROWS][known]
    return abs(float(np.corrcoef(values, summed[known])[0, 1])) if np.ptp(values) else 0.0


def _part(column: Column) -> str:
    return (column.meaning.part if column.meaning else None) or ""


def _load(column: Column) -> float:
    return float(np.abs(np.nan_to_num(column.values)).mean())


def _rank(column: Column) -> float:
    """Return how surely a column is a foot's force. A plain `left` comes after a `left force`."""
    return 0 if not column.meaning else 1.5 if column.meaning.quantity == "foot" else column.meaning.rank


def _vertical(selection: Selection, columns: list[Column], what: str) -> list[Column]:
    """Return the columns without the horizontal axes. Up is y in some laboratories, and z in others."""
    axes = {_part(column) for column in columns} - {""}
    if not axes or axes == {"z"}:
        return columns
    plain = [column for column in columns if not _part(column)]
    if axes == {"x"} and plain:
        return plain
    loads = {column: _load(column) for column in columns if _part(column)}
    upright = [column for column in loads if _part(column) != "x" and 3 * loads[column] > max(loads.values())]
    is_whole = "x" not in axes or {"y", "z"} <= axes
    if not is_whole or not upright or not all(map(_presses_one_way, upright)):
        raise selection.refusal(f"does not show which axis of the {what} is vertical: {listed(columns)}")
    return upright + plain


def _presses_one_way(column: Column) -> bool:
    low, high = np.percentile(np.nan_to_num(column.values), [5, 95])
    return bool(min(-low, high) < 0.15 * max(-low, high))


def _check_sums(selection: Selection, feet: dict[str | None, FootColumns]) -> None:
    """Refuse sensors that are summed by their names, if one of them seems to go by another name."""
    summed = {
        side: foot.parts
        for side, foot in feet.items()
        if _is_sensor(foot.parts[0]) and not foot.parts[0].entry
    }
    names = {side: {_part(column) for column in selection.all("sensor", side)} for side in summed}
    if _are_numbered_through(list(names.values())):
        names = {}
    for side, own in names.items():
        numbers = sorted(int(part) for part in own if part.isdecimal())
        lacking = set().union(*names.values()) - own
        lacking |= (
            {str(n) for n in range(min(1, *numbers), min(numbers[-1], 300))} - own if numbers else set()
        )
        if lacking:
            raise selection.lacks(" ".join(filter(None, [side, "sensor", min(lacking)])))
    unknown = [c for c in selection.table.columns if not (c.meaning or c.entry or NOT_FORCE.search(c.label))]
    for parts in summed.values():
        total = np.nansum([part.values[:SAMPLE_ROWS] for part in parts], axis=0)
        in_air = total <= total.min() + 0.02 * np.ptp(total)
        for column in unknown:
            values = np.nan_to_num(column.values[:SAMPLE_ROWS])
            if in_air.mean() > 0.1 and len(np.unique(values)) > 10 and _rests(values, in_air):
                cause = (
                    f"{describe(column)} rises with a foot's sensors, and its name does not say if it is one"
                )
                raise selection.refusal(cause, [column])


def _are_numbered_through(feet: list[set[str]]) -> bool:
    """Return whether the second foot's sensors count on from the first's, as in L1 to L8 and R9 to R16."""
    if len(feet) != 2 or len(feet[0]) != len(feet[1]):
        return False
    return any(feet[0] | feet[1] == set(map(str, range(n, n + 2 * len(feet[0])))) for n in (0, 1))


def _rests(values: np.ndarray, in_air: np.ndarray) -> bool:
    """Return whether a column is at its lowest for most of the swing, and well above under load."""
    load = values - values.min()
    return bool((~in_air).any() and np.median(load[in_air]) < 0.05 * load[~in_air].mean())


def _is_sensor(column: Column) -> bool:
    return column.meaning is not None and column.meaning.quantity == "sensor"
