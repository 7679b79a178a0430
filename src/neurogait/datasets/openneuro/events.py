"""Read the events of a published BIDS cohort, and make strides of those between two markers."""

import math
from dataclasses import dataclass, replace

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.data.events import table_of_contacts
from neurogait.data.feet.steps import contacts_of, knock_notes
from neurogait.data.schema import SIDES
from neurogait.formats.files import InputFile
from neurogait.formats.headings import EVENTS
from neurogait.formats.tables.cells import decimal_mark, to_number
from neurogait.formats.tables.sheets import Row, read_sheets
from neurogait.formats.vocabulary import gait_event

NAME_COLUMNS = ("value", "trial_type")  # BIDS lets either name an event
STRIKE, OFF = EVENTS
NAME_THEM = "Name each foot's heel strikes and toe-offs as in LHS and RTO, LeftHS and RightTO, or IC_Left."


@dataclass(frozen=True)
class Event:
    """One row of the file."""

    onset_s: float
    names: tuple[str, ...]
    line: int

    @property
    def gait(self) -> tuple[str, str] | None:
        """The foot and what it did, or None for any other event."""
        found = filter(None, map(gait_event, self.names))
        return next(((side, event) for side, event in found if side), None)


def read_events(file: InputFile) -> list[Event]:
    """Return a file's events in the order of their onsets."""
    rows = list(read_sheets(file.content, file.name)[0].rows())
    start = next((i for i, (_, cells) in enumerate(rows) if "onset" in _headings(cells)), 0)
    line, headings = (rows[start][0], _headings(rows[start][1])) if rows else (1, [])
    if "onset" not in headings or not set(NAME_COLUMNS) & set(headings):
        cause = "needs the column onset, and value or trial_type to name each event"
        raise DataError(cause, file=file.name, line=line, remedy="Give a BIDS events.tsv with its header.")
    rows, onset = rows[start + 1 :], headings.index("onset")
    mark = decimal_mark(cell for _, cells in rows for cell in cells[onset : onset + 1])
    events = [_event(row, headings, mark, file.name) for row in rows if _headings(row[1]) != headings]
    return sorted((event for event in events if not math.isnan(event.onset_s)), key=lambda e: e.onset_s)


def between(events: list[Event], first: str, last: str, source: str) -> list[Event]:
    """Return the events between the two that have these names."""
    ends = []
    for name in first, last:
        if len(found := [event for event in events if name in event.names]) != 1:
            cause = f"has the event {name} {len(found)} times, and needs it once to mark the walk"
            raise DataError(cause, file=source, line=found[1].line if found else None)
        ends.append(found[0].onset_s)
    return [event for event in events if ends[0] <= event.onset_s <= ends[1]]


def walk_of(events: list[Event], source: str, subject: str | None = None) -> Walk:
    """Return the strides between the heel strikes. Without any toe-off, the walk has stride times alone."""
    # An event that is listed twice counts once.
    gait = {(kind, event.onset_s): event.line for event in events if (kind := event.gait)}
    times = {(s, e): np.array([at for kind, at in gait if kind == (s, e)]) for s in SIDES for e in EVENTS}
    feet = [contacts_of(times[side, STRIKE], times[side, OFF]) for side in SIDES]
    for side, (strikes, _) in zip(SIDES, feet, strict=True):
        if len(strikes) < 2:
            raise DataError(f"has fewer than two {side} heel strikes", file=source, remedy=NAME_THEM)
    table = table_of_contacts(feet[0], feet[1])
    lines = [gait[(SIDES[0], STRIKE), at] for at in table["elapsed_s"]]
    lacking = [column for column in table.columns[3:] if table[column].isna().all()]
    walk = Walk.from_strides(source, table.drop(columns=lacking), subject, lines=lines)
    knocks = sum(len(times[side, STRIKE]) for side in SIDES) - sum(len(strikes) for strikes, _ in feet)
    return replace(walk, notes=tuple(knock_notes(knocks)))


def _headings(cells: list[str]) -> list[str]:
    return [cell.strip().lower() for cell in cells]


def _event(row: Row, headings: list[str], mark: str, source: str) -> Event:
    line, cells = row
    own = dict(zip(headings, cells, strict=False))
    onset = to_number(own.get("onset", ""), mark)
    event = Event(onset or 0.0, tuple(own[name].strip() for name in NAME_COLUMNS if name in own), line)
    if any(cell.strip() for cell in cells[len(headings) :]) or not event.names:
        cause = f"has {len(cells)} cells, where the header has {len(headings)}"
        raise DataError(cause, file=source, line=line, remedy="Complete or remove the row.")
    if onset is None or math.isinf(onset) or (math.isnan(onset) and event.gait):
        cause = f"the onset is {quoted(own.get('onset', ''))}, which is not a number of seconds"
        raise DataError(cause, file=source, line=line, remedy="Correct the value, or remove the row.")
    return event
