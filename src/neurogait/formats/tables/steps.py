"""Read a table in which each foot has rows or times of its own: footfalls, or heel strikes and toe-offs."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neurogait.core.text import quoted
from neurogait.data.cleaning import STRIDE_RANGE_S, middle
from neurogait.data.cohort import Walk
from neurogait.data.feet.steps import (
    FootSteps,
    NoWholeStride,
    PassKey,
    by_stride,
    knock_notes,
    strides_between,
)
from neurogait.data.schema import SIDES
from neurogait.formats.headings import EVENTS, PHASES
from neurogait.formats.mapping import name_key
from neurogait.formats.pairs import Foot
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.feet import refuse_sideless, rows_by_foot, sides_of_rows, walks_of
from neurogait.formats.tables.people import Person, passes_of, people_in
from neurogait.formats.tables.strides import stride_columns
from neurogait.formats.tables.table import Table
from neurogait.formats.tables.units import converted, counted_in_seconds

MOST_DOUBT = 0.015  # of a stride, by which a column called only `stride` may miss the time between footfalls
MOST_NAMES = 10  # of other events, in a note
MOST_KINDS = 1000  # of words in a column that may name events, although its heading does not say so

Passes = dict[PassKey, np.ndarray]


@dataclass(frozen=True, eq=False)
class FootRows:
    """Where one foot is in a table.

    Attributes:
        time: The column with the times of its heel strikes.
        series: The rows of each kind that comes once in a stride: its footfalls, or its strikes and toe-offs.
        others: Its further columns, by their quantity.
    """

    time: Column
    series: Sequence[np.ndarray]
    others: Mapping[str, Sequence[Column]]


Feet = dict[str | None, FootRows]


def step_walks(table: Table) -> list[Walk] | None:
    """Return a walk for each person, or None if the table has no footfalls and no events.

    Raises:
        OneFoot: If the table holds one foot.
    """
    if feet := _footfalls(table):
        layout, each, read_foot = "a row for each footfall", "footfall", _from_footfalls
    elif feet := _event_rows(table):
        layout, each, read_foot = "a row for each event", "event", _from_events
    elif feet := _event_columns(table):
        layout, each, read_foot = "a row of events for each footfall", "event", _from_events
    else:
        return None

    def read(key: str | None, side: str) -> list[Foot]:
        return [read_foot(table, feet[key], side, *found) for found in _people(table, feet, feet[key], each)]

    return walks_of(table, layout, list(feet), read)


def _people(table: Table, feet: Feet, own: FootRows, each: str) -> Iterator[tuple[Person, Passes]]:
    """Yield each person with a foot's rows, and those by pass. The other foot's help to find the passes."""
    kinds, is_own = np.full(len(table.lines), -1), np.zeros(len(table.lines), bool)
    for kind, rows in enumerate(
        rows for foot in feet.values() if foot.time is own.time for rows in foot.series
    ):
        kinds[rows] = kind
    is_own[np.concatenate(own.series)] = True
    for person in people_in(table, np.flatnonzero(kinds >= 0), each):
        if is_own[person.rows].any():
            passes = passes_of(table, person, own.time.values[person.rows], kinds[person.rows])
            by_pass = {key: rows[is_own[rows]] for key, rows in passes.items()}
            yield replace(person, rows=person.rows[is_own[person.rows]]), by_pass


def _with_rows(
    table: Table, found: Mapping[str | None, tuple[Column, Mapping[str, Sequence[Column]]]]
) -> Feet:
    """Return the feet of columns that are each foot's own, or that serve either (None)."""
    used = [c for time, others in found.values() for own in ([time], *others.values()) for c in own]
    if None in found:
        rows = rows_by_foot(table, used, "footfall")
    else:
        rows = dict.fromkeys(found, table.measured_rows(list(dict.fromkeys(used)), "footfall"))
    feet = {side: found[side if side in found else None] for side in rows}
    return {side: FootRows(time, [rows[side]], others) for side, (time, others) in feet.items()}


def _footfalls(table: Table) -> Feet:
    found = {}
    sides: list[str | None] = [side for side in SIDES if stride_columns(table, side)]
    for side in sides or [None]:
        stride = table.only(stride_columns(table, side), "a stride") if side else table.one("stride")
        if stride is None:
            return {}
        clocks = table.best("heel_strike", side) + table.best("time", side)
        clocks.sort(key=lambda column: column.meaning.rank if column.entry else np.inf)
        phases = {phase: table.best(phase, side) for phase in PHASES}
        if not clocks or (table.best("toe_off", side) and not (phases["swing"] or phases["stance"])):
            return {}
        time = table.one(clocks[0].meaning.quantity, side)
        assert time
        if not stride.entry and name_key(stride.label) == "stride" and not _is_time(table, stride, time):
            return {}
        found[side] = time, {"stride": [stride], **phases}
    feet = _with_rows(table, found)
    for side in sides:  # the other foot's rows are blank here
        (rows,) = feet[side].series
        feet[side] = replace(feet[side], series=[rows[feet[side].others["stride"][0].values[rows] > 0]])
    return feet


def _is_time(table: Table, stride: Column, time: Column) -> bool:
    """Return whether a stride is the time between footfalls. On a walkway, it is often a length."""
    sides = sides_of_rows(table)
    for rows in [slice(None)] if sides is None else [sides == side for side in SIDES]:
        steps, values = np.diff(time.values[rows]), stride.values[rows]
        ratios = (steps / (part * scale) for part in (values[1:], values[:-1]) for scale in (1e-3, 1, 1e3))
        if any(middle(np.abs(ratio - 1)) < MOST_DOUBT for ratio in ratios):
            return True
    return False


def _from_footfalls(table: Table, foot: FootRows, side: str, person: Person, passes: Passes) -> Foot:
    named = {name if name == "double_support" else f"{side}_{name}": own for name, own in foot.others.items()}
    found, notes = converted(table, counted_in_seconds(table, {"elapsed": [foot.time], **named}), person.rows)
    found = found.rename(columns=lambda name: name.removeprefix(f"{side}_").replace("elapsed", "time"))
    is_timed = np.isfinite(found["time_s"])
    table.leave_out(found.index[~is_timed].to_numpy())
    begins = dict(next((one.begins for one in table.vocabulary.mappings if one.begins), ()))
    strides = {}
    for key, rows in passes.items():
        own = found.loc[rows][is_timed.loc[rows]].drop_duplicates().sort_values("time_s", kind="stable")
        strides[key] = by_stride(own.set_axis(table.lines[own.index].astype(int)), begins)
    if repeated := is_timed.sum() - sum(map(len, strides.values())):
        notes.append(f"Footfalls of the {side} foot that are listed twice count once: {repeated} here.")
    return Foot(
        FootSteps(strides, False, begins.get("stride"), table.mapping.overground),
        person.name,
        (*notes, *person.notes),
    )


def _event_rows(table: Table) -> Feet:
    """Return the feet of a table with a column whose words name heel strikes."""
    others = (c for c in table.columns if c.words and not c.entry and len(set(c.cells())) <= MOST_KINDS)
    for column in (*table.all("event"), *others) if table.best("time") else ():
        cells = column.cells()
        senses = {cell: sense for cell in dict.fromkeys(cells) if (sense := table.vocabulary.event(cell))}
        if any(sense.meaning.quantity == EVENTS[0] for sense in senses.values()):
            break
    else:
        return {}
    time = table.one("time")
    assert time
    table.use(column, "event")
    table.words |= {(sense.source.origin, sense.entry) for sense in senses.values()}
    if ignored := [quoted(cell) for cell in dict.fromkeys(cells) if cell not in senses]:
        more = f" and {len(ignored) - MOST_NAMES} more" * (len(ignored) > MOST_NAMES)
        table.notes.append(f"These events are ignored: {', '.join(ignored[:MOST_NAMES])}{more}.")
    kinds = np.array([senses[cell].meaning.quantity if cell in senses else "" for cell in cells])
    sides = np.array([(cell in senses and senses[cell].meaning.side) or "" for cell in cells], dtype=object)
    is_timed = np.isfinite(time.values)
    if time.is_word is not None and len(wrong := np.flatnonzero((kinds != "") & time.is_word)[:1]):
        cause = f"{time} holds {quoted(time.cells(wrong)[0])}, which is not a time"
        raise table.fault(cause, wrong[0], "Correct the value, or remove the row.")
    table.leave_out(np.flatnonzero((kinds != "") & ~is_timed))
    rows = np.flatnonzero((kinds != "") & is_timed)
    given = sides_of_rows(table) if "" in sides[rows] else None
    sides = sides if given is None else np.where(sides == "", given, sides)
    if given is not None or len(set(sides[rows])) > 1:
        refuse_sideless(table, rows[sides[rows] == ""], column if given is None else table.one("side"))
    return {
        side or None: FootRows(
            time, [rows[(sides[rows] == side) & (kinds[rows] == kind)] for kind in EVENTS], {}
        )
        for side in [side for side in SIDES if side in sides[rows]] or [""]
    }


def _event_columns(table: Table) -> Feet:
    """Return the feet of a table with a column for each kind of event."""
    found = {}
    sides: list[str | None] = [side for side in SIDES if table.all("heel_strike", side)]
    for side in sides or [None]:
        strike = _as_times(table, table.one("heel_strike", side)) or _time_of_footfalls(table)
        if strike is None or strike.is_text:
            return {}
        others = {
            name: [c]
            for name in ("toe_off", "previous_strike")
            if (c := _as_times(table, table.one(name, side)))
        }
        stances = [
            c for c in table.best("stance", side) if c.meaning.unit == "s" and 0.05 < middle(c.values) < 3
        ]
        found[side] = strike, others or ({"stance": stances[:1]} if stances else {})
    return _with_rows(table, found)


def _as_times(table: Table, column: Column | None) -> Column | None:
    """Return a column that marks its events with 1 as the times of those rows, and any other as it is."""
    if not (column and np.isin(np.nan_to_num(column.values), (0, 1)).all() and (time := table.one("time"))):
        return column
    table.use(time, unit=time.meaning.unit)
    values = np.where(np.diff(np.nan_to_num(column.values), prepend=0) > 0, time.values, np.nan)
    return replace(column, values=values, meaning=replace(column.meaning, unit=time.meaning.unit))


def _time_of_footfalls(table: Table) -> Column | None:
    """Return a plain time if the feet take turns row by row, as they do not with toe-offs among them."""
    if (sides := sides_of_rows(table)) is None or not (time := table.one("time")):
        return None
    rows = np.flatnonzero(sides != "")
    orders = sides[rows], sides[rows[np.argsort(time.values[rows], kind="stable")]]
    is_labelled = any(column.is_text and len(set(column.cells())) > 1 for column in table.all("event"))
    is_labelled |= any(
        table.vocabulary.event(w) for c in table.columns if c.words for w in set(c.cells(slice(99)))
    )
    return time if max(np.mean(own[1:] != own[:-1]) for own in orders) > 0.8 and not is_labelled else None


def _from_events(table: Table, foot: FootRows, side: str, person: Person, passes: Passes) -> Foot:
    def rows_of(series: np.ndarray, rows: np.ndarray, column: Column) -> np.ndarray:
        """Return those of a person's rows that are in a series, and have a value."""
        places = np.searchsorted(series, rows).clip(max=len(series) - 1)
        return rows[(series[places] == rows) & np.isfinite(column.values[rows])] if len(series) else series

    def seconds(column: Column, rows: np.ndarray) -> np.ndarray:
        own = column.meaning.unit or unit
        column = table.in_seconds(replace(column, values=column.values[rows]), own)
        table.use(replace(column, values=foot.time.values), unit=own)
        return column.values / 1000 if own == "ms" else column.values

    unit = _unit(table, foot.time, rows_of(foot.series[0], person.rows, foot.time), side)
    off, previous, stance = (
        next(iter(foot.others.get(name, ())), None) for name in ("toe_off", "previous_strike", "stance")
    )
    off = foot.time if len(foot.series) == 2 else off
    strides, knocks = {}, 0
    for key, rows in passes.items():
        own = rows_of(foot.series[0], rows, foot.time)
        strikes = pd.Series(seconds(foot.time, own), table.lines[own].astype(int))
        if previous:  # each row is a whole stride
            starts, lifts = seconds(previous, own), seconds(off, own) if off else np.nan
            swings = (strikes - lifts).where((starts < lifts) & (lifts < strikes))
            whole = pd.DataFrame({"time_s": strikes, "stride_s": strikes - starts, "swing_s": swings})
            strides[key] = whole.round(9).drop_duplicates().sort_values("time_s", kind="stable")
            continue
        offs = seconds(off, rows_of(foot.series[-1], rows, off)) if off else np.empty(0)
        offs = (strikes + seconds(stance, own)).dropna().to_numpy() if stance else offs
        strides[key], count = strides_between(strikes, offs)
        knocks += count
    notes = ["Converted from milliseconds to seconds: the times of the events."] * (unit == "ms")
    notes += knock_notes(knocks, f"on the {side}")
    return Foot(
        FootSteps(strides, True, False, table.mapping.overground), person.name, (*person.notes, *notes)
    )


def _unit(table: Table, column: Column, rows: np.ndarray, side: str) -> str:
    """Return the events' unit. Only seconds are told by their size, as a sample may be a millisecond."""
    if len(rows) < 2:
        raise NoWholeStride(
            f"has fewer than two {side} heel strikes", file=table.name, remedy="Give a whole walk."
        )
    times, stated = column.values[rows], column.meaning.unit
    steps = np.abs(np.diff(np.sort(times) if np.mean(np.diff(times) < 0) > 0.4 else times))
    stride = middle(steps[steps > 0])
    unit = stated or ("samples" if stride > 2 * STRIDE_RANGE_S[1] else "s")
    if unit == "samples" and not table.mapping.rate_hz:
        cause = f"{column} counts samples, with {stride:.4g} in a stride"
        raise table.needs_rate(cause, "" if stated else "\nFor milliseconds, that is 1000.")
    seconds = stride / {"s": 1, "ms": 1000}.get(unit, table.mapping.rate_hz or 1)
    if not STRIDE_RANGE_S[0] <= seconds <= 2 * STRIDE_RANGE_S[1]:
        raise table.refusal(f"a stride would last {seconds:.3g} s by {column}, so its unit or rate is wrong")
    return unit
