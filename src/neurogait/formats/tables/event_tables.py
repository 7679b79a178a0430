"""Read a table of heel strikes and toe-offs: with a row for each event, or with a column for each kind."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cleaning import STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.data.statistics import middle
from neurogait.formats.feet.events import gait_event, knock_notes, strides_between
from neurogait.formats.feet.pairs import Foot
from neurogait.formats.feet.steps import FootSteps, NoWholeStride, PassKey
from neurogait.formats.meanings import EVENTS
from neurogait.formats.tables.advice import needs_rate
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, is_text
from neurogait.formats.tables.naming import in_seconds
from neurogait.formats.tables.passes import people_with_passes
from neurogait.formats.tables.people import Person, subject_column
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.sides import refuse_other_sides, rows_of_each_foot, side_column, walks_of

MOST_NAMES = 10  # of other events, in a note


@dataclass(frozen=True, eq=False)
class FootEvents:
    """Where one foot's events are in a table.

    Attributes:
        rows: The foot's rows.
        strike: The column with the times of its heel strikes.
        off: That of its toe-offs, if there is one.
        previous: That of the strike before, if each row is a whole stride.
        stance: That of the time from each strike to its toe-off, if that stands for `off`.
        kinds: For a row for each event, which of EVENTS each row of the table is.
    """

    rows: np.ndarray
    strike: Column
    off: Column | None = None
    previous: Column | None = None
    stance: Column | None = None
    kinds: np.ndarray | None = None

    def rows_of(self, event: str, rows: np.ndarray | None = None) -> np.ndarray:
        """Return those of some rows, by default all the foot's, that may hold one of EVENTS."""
        rows = self.rows if rows is None else rows
        return rows if self.kinds is None else rows[self.kinds[rows] == event]


def event_walks(selection: Selection) -> list[Walk] | None:
    """Return a walk for each person, or None if the table names no heel strike.

    Raises:
        OneFoot: If the table holds one foot.
    """
    names = _event_column(selection)
    feet = _by_rows(selection, *names) if names else _by_columns(selection)
    if not feet:
        return None
    subject = subject_column(selection, other_than=names and names[0])

    def read(side: str) -> list[Foot]:
        own = feet[side if side in feet else None]
        shared = [
            foot.rows_of(kind) for foot in feet.values() if foot.strike is own.strike for kind in EVENTS
        ]
        people = people_with_passes(selection, subject, own.rows, shared, own.strike, "event")
        return [_foot(selection, own, side, person, passes) for person, passes in people]

    layout = "a row for each event" if names else "a row of events for each footfall"
    return walks_of(selection, layout, list(feet), read)


def _event_column(selection: Selection) -> tuple[Column, dict[str, tuple[str | None, str]]] | None:
    """Return the column that names the events, with the foot and the event that each of its words means."""
    mapping, named = selection.table.mapping, selection.all("event")
    others = [column for column in selection.table.columns if column.words and not column.entry]
    for column in named if named and named[0].entry else named + others:
        known, entries = {}, set()
        for cell in set(column.cells()):
            if (entry := mapping.find(cell)) and entry[1].quantity in EVENTS:
                known[cell] = entry[1].side, entry[1].quantity
                entries.add(entry[0])
            elif not entry and (event := gait_event(cell)):
                known[cell] = event
        if any(event == EVENTS[0] for _, event in known.values()) and selection.best("time"):
            selection.entries |= entries
            return column, known
    return None


def _by_rows(
    selection: Selection, names: Column, known: dict[str, tuple[str | None, str]]
) -> dict[str | None, FootEvents]:
    time, cells = selection.one("time"), names.cells()
    assert time
    selection.use(names, "event")
    sides = np.array([known.get(cell, ("", ""))[0] or "" for cell in cells], dtype=object)
    kinds = np.array([known.get(cell, ("", ""))[1] for cell in cells], dtype=object)
    rows = np.flatnonzero(kinds != "")
    if others := list(dict.fromkeys(cell for cell in cells if cell not in known)):
        more = f" and {len(others) - MOST_NAMES} more" if len(others) > MOST_NAMES else ""
        selection.notes.append(
            f"These events are ignored: {', '.join(map(quoted, others[:MOST_NAMES]))}{more}."
        )
    if len(untimed := rows[~np.isfinite(time.values[rows])]):
        cause = f"{describe(time)} holds {quoted(time.cells(untimed[:1])[0])}, which is not a time"
        line, remedy = int(selection.table.lines[untimed[0]]), "Correct the value, or remove the row."
        raise DataError(cause, file=selection.table.name, line=line, remedy=remedy)
    if "" in sides[rows] and (found := side_column(selection)):
        sides = np.where(sides == "", found[1], sides)
        selection.use(found[0], "side")
        refuse_other_sides(selection, found[0], rows[sides[rows] == ""])
    elif len(set(sides[rows])) > 1:
        refuse_other_sides(selection, names, rows[sides[rows] == ""])
    feet = [side for side in (*SIDES, "") if side in sides[rows]]
    return {side or None: FootEvents(rows[sides[rows] == side], time, time, kinds=kinds) for side in feet}


def _by_columns(selection: Selection) -> dict[str | None, FootEvents]:
    found: dict[str | None, tuple[Column, Column | None, Column | None, Column | None]] = {}
    named: list[str | None] = [side for side in SIDES if selection.all("heel_strike", side)]
    for side in named or [None]:
        strike = selection.one("heel_strike", side)
        strike = strike or _time_of_footfalls(selection)
        if strike is None or is_text(strike):
            return {}
        off, previous = selection.one("toe_off", side), selection.one("previous_strike", side)
        stances = [c for c in selection.best("stance", side) if 0.05 < middle(c.values) < STRIDE_RANGE_S[1]]
        stances = [c for c in stances if c.unit == "s" and not (off or previous)]
        found[side] = strike, off, previous, next(iter(stances), None)
    rows = rows_of_each_foot(selection, {s: [c for c in own if c] for s, own in found.items()}, "footfall")
    return {side: FootEvents(own, *found[side if side in found else None]) for side, own in rows.items()}


def _time_of_footfalls(selection: Selection) -> Column | None:
    """Return a plain time if the feet take turns row by row, as they do not with toe-offs among them."""
    if not ((found := side_column(selection)) and (time := selection.one("time"))):
        return None
    rows = np.flatnonzero(found[1] != "")
    orders = found[1][rows], found[1][rows[np.argsort(time.values[rows], kind="stable")]]
    is_labelled = any(is_text(column) and len(set(column.cells())) > 1 for column in selection.all("event"))
    is_labelled |= any(
        gait_event(cell) for c in selection.table.columns if c.words for cell in set(c.cells())
    )
    takes_turns = max(np.mean(sides[1:] != sides[:-1]) for sides in orders) > 0.8
    return time if takes_turns and not is_labelled else None


def _foot(
    selection: Selection, foot: FootEvents, side: str, person: Person, passes: dict[PassKey, np.ndarray]
) -> Foot:
    def strike_rows(rows: np.ndarray) -> np.ndarray:
        rows = foot.rows_of(EVENTS[0], rows)
        return rows[np.isfinite(foot.strike.values[rows])]

    unit, notes = _unit(selection, foot, strike_rows(person.rows), side), list(person.notes)
    strikes, offs, previous = (_seconds(selection, c, unit) for c in (foot.strike, foot.off, foot.previous))
    if foot.stance:
        offs = strikes + _seconds(selection, foot.stance, "s")
    notes += ["Converted from milliseconds to seconds: the times of the events."] * (unit == "ms")
    lines, knocks, strides = selection.table.lines, 0, {}
    for key, rows in passes.items():
        own = strike_rows(rows)
        if foot.previous:
            ends, starts, lifts = strikes[own], previous[own], offs[own]
            swings = np.where((starts < lifts) & (lifts < ends), ends - lifts, np.nan)
            table = pd.DataFrame({"time_s": ends, "stride_s": ends - starts, "swing_s": swings}, lines[own])
            strides[key] = table.round(9).drop_duplicates().sort_values("time_s", kind="stable")
        else:
            lifts = offs[foot.rows_of(EVENTS[1], rows)]
            strides[key], count = strides_between(
                pd.Series(strikes[own], lines[own]), lifts[np.isfinite(lifts)]
            )
            knocks += count
    notes += knock_notes(knocks, f"on the {side}")
    return Foot(FootSteps(strides, from_events=True), person.name, tuple(notes))


def _unit(selection: Selection, foot: FootEvents, rows: np.ndarray, side: str) -> str:
    """Return the events' unit. Only seconds are told by their size, as a sample may be a millisecond."""
    table, column = selection.table, foot.strike
    if len(rows) < 2:
        raise NoWholeStride(
            f"has fewer than two {side} heel strikes", file=table.name, remedy="Give a whole walk."
        )
    steps = np.abs(np.diff(column.values[rows]))
    if np.mean(np.diff(column.values[rows]) < 0) > 0.4:
        steps = np.diff(np.sort(column.values[rows]))
    stride, stated = middle(steps[steps > 0]), column.unit
    unit = stated or ("s" if not stride > 2 * STRIDE_RANGE_S[1] else "samples")
    if unit == "samples" and not table.mapping.rate_hz:
        cause = f"{describe(column)} counts samples, with {stride:.4g} in a stride"
        raise needs_rate(table, cause, "" if stated else "\nFor milliseconds, that is 1000.")
    seconds = stride / {"s": 1, "ms": 1000}.get(unit, table.mapping.rate_hz or 1)
    if not STRIDE_RANGE_S[0] <= seconds <= 2 * STRIDE_RANGE_S[1]:
        raise selection.refusal(
            f"a stride would last {seconds:.3g} s by {describe(column)}, so its unit or rate is wrong"
        )
    return unit


def _seconds(selection: Selection, column: Column | None, unit: str) -> np.ndarray:
    """Return a column of events in seconds, or NaN if there is none. Its own unit comes first."""
    if column is None or column.meaning is None:
        return np.full(len(selection.table.lines), np.nan)
    name, unit = column.meaning.name, column.meaning.unit or unit
    column = in_seconds(column, selection.table.mapping.rate_hz, unit)
    selection.use(column, name, unit)
    return column.values / 1000 if unit == "ms" else column.values
