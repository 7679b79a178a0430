"""Read a table of force into each foot's evenly sampled signal. Time gives the rate, and is dropped."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cleaning import STRIDE_RANGE_S, middle
from neurogait.data.cohort import Walk
from neurogait.data.feet.clock import Clock, Stretch, even_clock, usual_step
from neurogait.data.feet.force import FootForce, Signals, with_blanks_read
from neurogait.data.force import Force
from neurogait.data.schema import SIDES
from neurogait.formats.files import InputFile
from neurogait.formats.headings import Meaning
from neurogait.formats.mapping import OPTION, ColumnMap, option
from neurogait.formats.pairs import Foot
from neurogait.formats.tables.cells import SAMPLE_ROWS, Column, listed
from neurogait.formats.tables.feet import rows_by_foot, walks_of
from neurogait.formats.tables.people import Person, pass_labels, people_in, require_one_person
from neurogait.formats.tables.table import Table
from neurogait.formats.tables.units import wrong_unit
from neurogait.formats.vocabulary import Vocabulary

LONGEST_STEP_S = 0.1  # a larger step between samples is in milliseconds
MOST_RATE_ERROR = 0.02
FEWEST_IN_A_PASS = 50  # samples
EIGHT = [str(number) for number in range(1, 9)]
EVERY_SAMPLE = "Give the samples of a walk in order, at one rate. Leave the force of a lost sample empty."
# What insoles give beside force. Like a sensor, these can rest at zero in the swing.
NOT_FORCE = re.compile(r"(?i)cop|cent(er|re).*pres|acc|gyr|angul|moment|torque|area|(?<![a-z])[pmf]?[xy]\b")


@dataclass(frozen=True, eq=False)
class FootColumns:
    """One foot's clock, the columns that add up to its force, and its single sensors if they are eight."""

    time: Column | None
    parts: Sequence[Column]
    sensors: Sequence[Column]


def is_signal(time: Column | None, feet: Sequence[Column]) -> bool:
    """Return whether time moves by a sample a row, and not by a stride.

    A sample in milliseconds can be as long as a stride in seconds. Then a foot must also rise and fall
    smoothly, which is all that counts where there is no time.
    """
    signals, (low, high) = [column.values[:SAMPLE_ROWS] for column in feet], STRIDE_RANGE_S
    if time is not None and time.meaning.unit != "samples":
        stamps = time.values[:SAMPLE_ROWS][np.isfinite(time.values[:SAMPLE_ROWS])]
        step = usual_step(stamps if stamps[-1] >= stamps[0] else -stamps) if len(stamps) > 10 else np.nan
        if not step <= 1000 * LONGEST_STEP_S:
            return False
        as_strides = (np.mean((one >= k * low) & (one <= k * high)) for one in signals for k in (1, 1000))
        if step <= LONGEST_STEP_S and max(as_strides) <= 0.8:  # or they have their time in minutes
            return True
    return any(map(_swings, signals))


def force_walks(table: Table) -> list[Walk] | None:
    """Return a walk for each person, or None if the table holds no force.

    Raises:
        OneFoot: If the table holds one foot.
    """
    if not (feet := _feet(table)):
        return None
    used = [c for foot in feet.values() for c in (foot.time, *foot.parts, *foot.sensors) if c]
    if None in feet:
        rows = rows_by_foot(table, used, "sample")
    else:
        rows = dict.fromkeys(feet, table.measured_rows(list(dict.fromkeys(used)), "sample"))
    clocks: dict[tuple[Column | None, int, int], Clock] = {}  # both feet often have the same

    def read_foot(columns: FootColumns, person: Person) -> Foot:
        own = _own_rows(columns, person.rows)
        key = columns.time, int(own[:1].sum()), int(own.sum())
        clock = clocks[key] = clocks.get(key) or _clock(table, columns.time, person, own)
        notes, signals = list(clock.notes), {}
        for column in dict.fromkeys((*columns.parts, *columns.sensors)):
            signals[column], said = with_blanks_read(_signed(column, own), clock.rate_hz)
            notes += said
            table.use(column, f"{column.meaning.side}_force" if column.meaning.quantity == "foot" else None)
        total = signals[columns.parts[0]]
        if len(columns.parts) > 1:
            total = sum((signals[column] for column in columns.parts), np.zeros(len(own))).astype(np.float32)
            notes.append(f"The force under a foot is the sum of its {len(columns.parts)} sensors.")
        values = (
            np.column_stack([total, *(signals[c] for c in columns.sensors)])
            if columns.sensors
            else total[:, None]
        )
        stretches = tuple(Signals(one.lap, one.start_s, one.sampled(values)) for one in clock.stretches)
        return Foot(FootForce(clock.rate_hz, stretches), person.name, (*notes, *person.notes))

    def read(key: str | None, _: str) -> list[Foot]:
        columns = feet[key if key in feet else None]
        return [read_foot(columns, person) for person in people_in(table, rows[key], "sample")]

    return walks_of(table, "a row for each sample of force", list(rows), read)


def channel_table(
    file: InputFile, channels: Sequence[tuple[str, np.ndarray]], source: str, feet: Mapping[int, str] = {}
) -> Table:
    """Return a recording's named signals as a table. `feet` has the side of some, by their place."""
    entries = tuple((f"#{place + 1}", Meaning("force", side)) for place, side in feet.items())
    vocabulary = Vocabulary(file.columns)
    vocabulary.mappings[bool(vocabulary.users) :] = [ColumnMap(entries, origin=source)]
    columns = [
        Column(name, values, place=i).named(vocabulary.sense(f"#{i + 1}", name))
        for i, (name, values) in enumerate(channels)
    ]
    return Table(file.name, np.arange(1, len(columns[0].values) + 1), columns, vocabulary, has_header=True)


def channel_walk(table: Table, rate_hz: float, layout: str) -> Walk:
    """Return the walk in the channels of a recording that has a rate of its own. A foot's are summed."""
    table.check_mapping(of_one_foot=False)
    feet = [[c for c in table.all("force", side) + table.all("foot", side) if c.entry] for side in SIDES]
    if not all(feet):
        advice = f'Say which foot is on which, with {OPTION} "NAME=left_force,NAME=right_force".'
        raise table.refusal("does not say which of its signals are the left and the right foot", advice)
    for side, own in zip(SIDES, feet, strict=True):
        for column in own:
            table.use(column, f"{side}_force")
    counts = np.column_stack([sum(_signed(column, table.lines) for column in own) for own in feet])
    notes, reading = table.account(layout)
    return replace(Walk.from_force(table.name, Force(counts, rate_hz), notes=notes), reading=reading)


def _signed(column: Column, rows: np.ndarray) -> np.ndarray:
    return 0 - column.at(rows) if column.meaning.unit == "reversed" else column.at(rows)


def _feet(table: Table) -> dict[str | None, FootColumns]:
    """Return the columns of each foot, with None for a foot that they do not name, if they hold force."""
    found: dict[str | None, tuple[list[Column], list[Column]]] = {}
    for side in *SIDES, None:
        totals = [c for c in table.all("force", side) + table.all("foot", side) if not c.is_text]
        sensors = [column for column in table.all("sensor", side) if not column.is_text]
        if any(column.entry for column in totals + sensors):
            totals = [column for column in totals if column.entry]
        # One place alone, such as `left lateral`, is not the foot's force, and may be an axis.
        has_sensors = len(sensors) > 1 or any(c.entry or _part(c).isdecimal() for c in sensors)
        if (totals or (has_sensors and not all(c.empty for c in sensors))) and (side or not found):
            found[side] = totals, sensors
    named = [column for totals, sensors in found.values() for column in totals + sensors]
    stated = [column for column in named if column.meaning.quantity != "foot"]
    is_sure = any(column.meaning.quantity == "force" for column in stated) or len(stated) >= 4
    is_sure &= not any(c.meaning.quantity in ("stride", "heel_strike", "event") for c in table.columns)
    clock = next((c for side in found for c in table.best("time", side) if not c.is_text), None)
    if not (any(column.entry for column in stated) or (is_sure and None not in found)):
        words = {cell for c in table.columns if c.is_text and None in found for cell in c.cells(slice(99))}
        if not named or any(map(table.vocabulary.event, words)) or not is_signal(clock, named):
            return {}
    feet = {side: _columns(table, side, *own) for side, own in found.items()}
    _check_sums(
        table,
        {side: f.parts for side, f in feet.items() if f.parts[0] in found[side][1] and not f.parts[0].entry},
    )
    return feet


def _columns(table: Table, side: str | None, totals: list[Column], sensors: list[Column]) -> FootColumns:
    what, time = " ".join(filter(None, [side, "force"])), table.one("time", side)
    if time is None and len(clocks := [c for own in SIDES for c in table.all("time", own)]) == 1:
        time = clocks[0]
    time = None if time and time.is_text and table.mapping.rate_hz else time  # a time of day is not needed
    sensors = sorted(sensors, key=lambda column: (len(_part(column)), _part(column)))
    eight = sensors if list(map(_part, sensors)) == EIGHT else []
    if not totals:
        parts = [
            table.only([c for c in sensors if _part(c) == part], "one sensor")
            for part in dict.fromkeys(map(_part, sensors))
        ]
        return FootColumns(time, [column for column in parts if column and not column.empty], eight)
    if totals[0].entry and (
        "*" in totals[0].entry or len({column.entry for column in totals}) == len(totals)
    ):
        return FootColumns(time, totals, eight)
    totals = [column for column in totals if column.meaning.quantity == "force"] or totals
    rank = min(column.meaning.rank for column in totals)
    totals = [column for column in totals if column.meaning.rank == rank or _part(column)]
    if side is None and len(set(map(_part, totals))) < len(totals):
        raise table.refusal(f"has several columns of force, and does not say whose each is: {listed(totals)}")
    total = table.only(_vertical(table, totals, what), what)
    assert total
    if len(sensors) > 1 and not is_signal(None, [total]) and is_signal(None, sensors):
        raise table.refusal(f"{total} does not rise and fall as that foot's sensors do")
    return FootColumns(time, [total], eight)


def _part(column: Column) -> str:
    return column.meaning.part or ""


def _vertical(table: Table, columns: list[Column], what: str) -> list[Column]:
    """Return the columns without the horizontal axes. Up is y in some laboratories, and z in others."""
    axes = set(map(_part, columns))
    if axes <= {"", "z"} or axes == {"", "x"}:
        return [column for column in columns if _part(column) != "x"]
    spans = {column: np.percentile(np.nan_to_num(column.values[::7]), [5, 95]) for column in columns}
    loads = {column: float(np.abs(np.nan_to_num(column.values)).mean()) for column in columns}
    upright = [
        column for column in columns if _part(column) != "x" and 3 * loads[column] > max(loads.values())
    ]
    presses_one_way = all(
        min(-low, high) < 0.15 * max(-low, high) for low, high in map(spans.__getitem__, upright)
    )
    if ("x" in axes and not {"y", "z"} <= axes) or not upright or not presses_one_way:
        raise table.refusal(f"does not show which axis of the {what} is vertical: {listed(columns)}")
    return upright + [column for column in columns if not _part(column) and column not in upright]


def _check_sums(table: Table, summed: dict[str | None, Sequence[Column]]) -> None:
    """Refuse sensors that are summed by their names, if one of them seems to go by another name."""
    names = {side: set(map(_part, table.all("sensor", side))) for side in summed}
    every = set[str]().union(*names.values())
    counts_on = (
        len(every) == sum(map(len, names.values())) and len(set(map(len, names.values()))) == 1
    )  # L8, R9
    for side, own in ({None: every} if counts_on and "".join(every).isdecimal() else names).items():
        numbers = [int(part) for part in own if part.isdecimal()]
        if lacking := every.union(map(str, range(1, min(max(numbers, default=0), 300)))) - own:
            raise table.refusal(f"has no column for {' '.join(filter(None, [side, 'sensor', min(lacking)]))}")
    unknown = [c for c in table.columns if not (c.meaning.quantity or NOT_FORCE.search(c.label))]
    for parts in summed.values():
        total = np.nansum([part.values[:SAMPLE_ROWS] for part in parts], axis=0)
        in_air = total <= total.min() + 0.02 * np.ptp(total)
        for column in unknown if 0.1 < in_air.mean() < 1 else ():
            load = np.nan_to_num(column.values[:SAMPLE_ROWS])
            load -= load.min()
            if len(np.unique(load)) > 10 and np.median(load[in_air]) < 0.05 * load[~in_air].mean():
                raise table.refusal(
                    f"{column} rises with a foot's sensors, and its name does not say if it is one"
                )


def _swings(values: np.ndarray) -> bool:
    """Return whether the values cross a wide range again and again, in small steps."""
    if len(values := values[np.isfinite(values)]) < 50:
        return False
    low, high = np.percentile(values, [10, 90])
    crossings = np.count_nonzero(np.diff(values > (low + high) / 2))
    is_wide = high - low > 0.2 * abs(low + high) / 2
    return bool(is_wide and crossings >= 4 and middle(np.abs(np.diff(values))) < 0.1 * (high - low))


def _own_rows(columns: FootColumns, rows: np.ndarray) -> np.ndarray:
    """Return the rows without those that are only there for the other foot."""
    blank = np.all([np.isnan(column.at(rows)) for column in columns.parts], axis=0)
    if columns.time is None or not blank.any():
        return rows
    if blank.mean() > 0.4 and np.mean(blank[1:] != blank[:-1]) > 0.6:  # the feet take turns row by row
        return rows[~blank]
    time = columns.time.at(rows)
    repeats = time[1:] == time[:-1]
    has_twin = np.r_[False, repeats & ~blank[:-1]] | np.r_[repeats & ~blank[1:], False]
    return rows[~(blank & (np.isnan(time) | has_twin))]


def _clock(table: Table, column: Column | None, person: Person, rows: np.ndarray) -> Clock:
    """Return the clock of a foot's rows, and refuse them if they may be of several people."""
    labels, given_hz = pass_labels(table, rows, FEWEST_IN_A_PASS), table.mapping.rate_hz
    cuts = np.flatnonzero(labels[1:] != labels[:-1]) + 1
    if column is not None:
        clock = _stamped_clock(table, column, rows, cuts)
    elif given_hz:
        edges = pairwise([0, *cuts.tolist(), len(rows)])
        clock = Clock(
            given_hz, tuple(Stretch(0, start / given_hz, range(start, end)) for start, end in edges)
        )
    else:
        raise table.refusal("has no column for time")
    seen, restart = set(), None
    for before, stretch in pairwise(clock.stretches):  # a pass with a label of its own may start again
        seen.add(labels[before.rows[0]])
        if restart is None and stretch.lap > before.lap and labels[stretch.rows[0]] in seen:
            restart = int(rows[stretch.rows[0]])
    require_one_person(table, person, len(rows) / clock.rate_hz, restart)
    return clock


def _stamped_clock(table: Table, column: Column, rows: np.ndarray, cuts: np.ndarray) -> Clock:
    def fault(what: str, row: int = 0, remedy: str = EVERY_SAMPLE) -> DataError:
        return table.fault(f"time in {column} {what}", rows[row] if len(rows) else 0, remedy)

    time, given_hz, unit = column.at(rows), table.mapping.rate_hz, column.meaning.unit
    if len(rows) < 2:
        raise fault("has one sample, which gives no sampling rate")
    if (absent := ~((time > -1e19) & (time < 1e19))).any():
        raise fault("is missing or infinite", int(absent.argmax()))
    step = usual_step(time)
    if unit is None and np.mean(np.diff(time[:SAMPLE_ROWS]) == 1) > 0.8:
        if not given_hz:
            cause = f"time in {column} counts 1 a row, so it may be a sample's number or milliseconds"
            raise table.needs_rate(cause, "\nFor milliseconds, that is 1000.")
        column, unit = table.in_seconds(column, "samples"), "s"
    elif (unit == "s" and step >= 1) or (unit == "ms" and step < 0.05):  # under 1 Hz, or over 20,000 Hz
        cause, remedy = wrong_unit(column)
        raise table.fault(f"time in {cause}", rows[0], remedy)
    elif unit is None and step > 1000 * LONGEST_STEP_S:
        remedy = f"Give its unit, with {OPTION} NAME=time:UNIT. The units are s, ms, us, min and samples."
        raise fault(f"advances by {step:.4g} a row, in no known unit", 0, remedy)
    unit = unit or ("ms" if step > 1.01 * LONGEST_STEP_S else "s")
    table.use(column, unit=unit)
    clock = even_clock(column.at(rows) / 1000 if unit == "ms" else column.at(rows), cuts, fault)
    is_bound = (column.given_in or "").startswith("samples") or not table.mapping.lenient
    if given_hz and is_bound and abs(clock.rate_hz / given_hz - 1) > MOST_RATE_ERROR:
        remedy = f"Leave out the rate, or else the column: {option([(table.key(column), 'ignore')])}"
        raise fault(
            f"gives a rate of {clock.rate_hz:.5g} Hz, and {table.mapping.origin} {given_hz:g} Hz", 0, remedy
        )
    notes = ("Converted from milliseconds to seconds: time.",) * (unit == "ms")
    return replace(clock, notes=(*notes, *clock.notes))
