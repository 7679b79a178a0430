"""Read a table of force into each foot's evenly sampled signal. Time gives the rate, and is dropped."""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.schema import SIDES
from neurogait.formats.feet.blanks import with_blanks_read
from neurogait.formats.feet.clock import Clock, Stretch, even_clock, usual_step
from neurogait.formats.feet.force import FootForce, Signals
from neurogait.formats.feet.pairs import Foot
from neurogait.formats.mapping import option
from neurogait.formats.meanings import Meaning
from neurogait.formats.tables.advice import key_of, needs_rate
from neurogait.formats.tables.cells import Column
from neurogait.formats.tables.columns import describe, is_text
from neurogait.formats.tables.force_layouts import FootColumns, ForceLayout
from neurogait.formats.tables.headings import AXES, words
from neurogait.formats.tables.naming import in_seconds
from neurogait.formats.tables.passes import pass_labels
from neurogait.formats.tables.people import Person, people_in, require_one_person
from neurogait.formats.tables.selection import Selection
from neurogait.formats.tables.sides import refuse_other_sides, side_column, walks_of
from neurogait.formats.tables.signals import LONGEST_STEP_S

LAYOUT = "a row for each sample of force"
FROM_MS = "Converted from milliseconds to seconds: time."
REVERSED = "The vertical force is negative under load, so its sign is reversed."
EVERY_SAMPLE = "Give the samples of a walk in order, at one rate. Leave the force of a lost sample empty."
LEAST_SWING_SHARE = 0.2
MOST_RATE_ERROR = 0.02
FEWEST_IN_A_PASS = 50  # samples


def force_walks(selection: Selection, layout: ForceLayout) -> list[Walk]:
    """Return a walk for each person in the table.

    Raises:
        OneFoot: If the table holds one foot.
    """
    if selection.table.mapping.rate_hz:  # a time of day is then not needed
        feet = {s: replace(f, time=None) if f.time and is_text(f.time) else f for s, f in layout.feet.items()}
        layout = replace(layout, feet=feet)
    columns = [c for foot in layout.feet.values() for c in (foot.time, *foot.parts, *foot.sensors) if c]
    rows = selection.numeric_rows(list(dict.fromkeys(columns)), "sample")
    by_side = dict.fromkeys(layout.feet, rows)
    if None in layout.feet and (found := side_column(selection)):
        column, sides = found
        refuse_other_sides(selection, column, rows[sides[rows] == ""])
        selection.use(column, "side")
        by_side = {side: rows[sides[rows] == side] for side in SIDES if side in sides[rows]}

    def read(side: str) -> list[Foot]:
        named = side if side in layout.feet else None
        people = people_in(selection, layout.subject, by_side[side if side in by_side else None], "sample")
        return [_foot(selection, layout.feet[named], named, person) for person in people]

    return walks_of(selection, LAYOUT, list(by_side), read)


def _foot(selection: Selection, columns: FootColumns, side: str | None, person: Person) -> Foot:
    rows = _own_rows(columns, person.rows)
    labels = pass_labels(selection, rows, FEWEST_IN_A_PASS)
    clock = _clock(selection, columns.time, rows, np.flatnonzero(labels[1:] != labels[:-1]) + 1)
    require_one_person(selection, person, len(rows) / clock.rate_hz, _restart(clock, labels, rows))
    notes, read = list(clock.notes), {}
    for column in dict.fromkeys((*columns.parts, *columns.sensors)):
        read[column], own = with_blanks_read(column.values[rows], clock.rate_hz)
        notes += own
        selection.use(column, _read_as(column, columns, side).name)
    total = np.sum([read[column] for column in columns.parts], axis=0, dtype=float).astype(np.float32)
    if len(columns.parts) > 1:
        notes.append(f"The force under a foot is the sum of its {len(columns.parts)} sensors.")
    elif _is_vertical(columns.parts[0]) and _is_negative(total):
        total = 0 - total
        notes.append(REVERSED)
    signals = np.column_stack([total, *(read[column] for column in columns.sensors)])
    stretches = tuple(Signals(one.lap, one.start_s, one.sampled(signals)) for one in clock.stretches)
    return Foot(FootForce(clock.rate_hz, stretches), person.name, (*notes, *person.notes))


def _read_as(column: Column, columns: FootColumns, side: str | None) -> Meaning:
    if column in columns.sensors:
        return Meaning("sensor", side, part=str(columns.sensors.index(column) + 1))
    return (
        column.meaning if column.meaning and column.meaning.quantity == "sensor" else Meaning("force", side)
    )


def _is_vertical(column: Column) -> bool:
    """Return whether a column is named as an axis, so that its sign may be either."""
    is_axis = column.meaning is not None and column.meaning.quantity == "force" and bool(column.meaning.part)
    return is_axis or any(word in AXES or word.startswith("vert") for word in words(column.label))


def _own_rows(columns: FootColumns, rows: np.ndarray) -> np.ndarray:
    """Return the rows without those that are only there for the other foot."""
    if columns.time is None:
        return rows
    time, blank = columns.time.values[rows], np.all([np.isnan(c.values[rows]) for c in columns.parts], axis=0)
    if blank.mean() > 0.4 and np.mean(blank[1:] != blank[:-1]) > 0.6:  # the feet take turns row by row
        return rows[~blank]
    repeats = time[1:] == time[:-1]
    has_twin = np.r_[False, repeats & ~blank[:-1]] | np.r_[repeats & ~blank[1:], False]
    return rows[~(blank & (np.isnan(time) | has_twin))]


def _is_negative(force: np.ndarray) -> bool:
    """Return whether a force rests at zero and is negative under load, as if its axis points down.

    Raw counts with an offset may also peak near zero, but do not stay there for a swing.
    """
    force = np.nan_to_num(force)
    low, high = np.percentile(force, [5, 95])
    return bool(abs(high) < 0.05 * -low and np.mean(np.abs(force) < 0.05 * -low) > LEAST_SWING_SHARE)


def _restart(clock: Clock, labels: np.ndarray, rows: np.ndarray) -> int | None:
    """Return the first row at which the clock starts again, unless its pass has a label of its own."""
    seen = set()
    for before, stretch in pairwise(clock.stretches):
        seen.add(labels[before.rows[0]])
        if stretch.lap > before.lap and labels[stretch.rows[0]] in seen:
            return int(rows[stretch.rows[0]])
    return None


def _clock(selection: Selection, column: Column | None, rows: np.ndarray, cuts: np.ndarray) -> Clock:
    table, given_hz = selection.table, selection.table.mapping.rate_hz
    if column is None and not given_hz:
        raise selection.lacks("time")
    if column is None:
        assert given_hz
        return Clock(
            given_hz,
            tuple(Stretch(0, own[0] / given_hz, own) for own in np.split(np.arange(len(rows)), cuts)),
        )
    fault = partial(_fault, selection, column, rows)
    if len(rows) < 2:
        raise fault("has one sample, which gives no sampling rate", 0)
    if (absent := ~(np.abs(column.values[rows]) < 1e19)).any():
        raise fault("is missing or infinite", int(absent.argmax()))
    column, unit = _with_unit(selection, column, rows)
    selection.use(column, column.meaning.name if column.meaning else "time", unit)
    clock = even_clock(column.values[rows] / (1000 if unit == "ms" else 1), cuts, fault)
    counts_samples = (column.given_in or "").startswith("samples")
    if (
        given_hz
        and abs(clock.rate_hz / given_hz - 1) > MOST_RATE_ERROR
        and (counts_samples or not table.mapping.lenient)
    ):
        pairs = [(key_of(table, column), "ignore"), ("rate", f"{given_hz:g}")]
        remedy = f"Leave out the rate, or else the column: {option(pairs)}"
        raise fault(
            f"gives a rate of {clock.rate_hz:.5g} Hz, and {table.mapping.origin} {given_hz:g} Hz", 0, remedy
        )
    return replace(clock, notes=(FROM_MS, *clock.notes)) if unit == "ms" else clock


def _with_unit(selection: Selection, column: Column, rows: np.ndarray) -> tuple[Column, str]:
    """Return the clock with its unit, "s" or "ms". One that counts samples is converted by the given rate."""
    stated, time = column.unit, column.values[rows]
    step, rate_hz = usual_step(time), selection.table.mapping.rate_hz
    if stated is None and np.mean(np.diff(time) == 1) > 0.8:
        if not rate_hz:
            cause = (
                f"time in {describe(column)} counts 1 a row, so it may be a sample's number or milliseconds"
            )
            raise needs_rate(selection.table, cause, "\nFor milliseconds, that is 1000.")
        return in_seconds(replace(column, meaning=column.meaning or Meaning("time")), rate_hz, "samples"), "s"
    # A stated unit is believed unless it gives a rate under 1 Hz or over 20,000 Hz.
    if (stated == "s" and step >= 1) or (stated == "ms" and step < 0.05):
        said, found = ("seconds", "milliseconds") if stated == "s" else ("milliseconds", "seconds")
        remedy = "Correct the unit in the column's name, or convert its values."
        raise _fault(
            selection, column, rows, f"is named as {said}, but its values look like {found}", 0, remedy
        )
    if stated is None and step > 1000 * LONGEST_STEP_S:
        remedy = f"Give its unit, as in {option([(key_of(selection.table, column), 'time:us')])}"
        raise _fault(selection, column, rows, f"advances by {step:.4g} a row, in no known unit", 0, remedy)
    return column, stated if stated in ("s", "ms") else "ms" if step > 1.01 * LONGEST_STEP_S else "s"


def _fault(
    selection: Selection, column: Column, rows: np.ndarray, what: str, row: int, remedy: str = EVERY_SAMPLE
) -> DataError:
    line = int(selection.table.lines[rows[row]]) if len(rows) else None
    return DataError(
        f"time in {describe(column)} {what}", file=selection.table.name, line=line, remedy=remedy
    )
