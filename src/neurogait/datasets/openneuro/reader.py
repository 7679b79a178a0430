"""Read a BIDS folder of healthy people: `participants.tsv`, and one task's events files."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.contracts.duplicates import find_identical, identical_suite
from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CONTROL
from neurogait.data.events import table_of_contacts
from neurogait.data.feet.steps import contacts_of, knock_notes
from neurogait.data.schema import SIDES
from neurogait.datasets.base import Contents
from neurogait.datasets.openneuro.base import PARTICIPANTS
from neurogait.datasets.releases import read_lines
from neurogait.formats.files import InputFile
from neurogait.formats.headings import EVENTS
from neurogait.formats.tables.cells import decimal_mark, to_number
from neurogait.formats.tables.sheets import Row, read_sheets
from neurogait.formats.vocabulary import gait_event

# Two walks are one recording if this many right heel strikes have the same onsets. Whole files would not
# tell: ds003039 has one recording twice, with different events missing.
BEGINNING = 20

NAME_COLUMNS = ("value", "trial_type")  # BIDS lets either name an event
STRIKE, OFF = EVENTS
NAME_THEM = "Name each foot's heel strikes and toe-offs as in LHS and RTO, LeftHS and RightTO, or IC_Left."


def read_contents(folder: Path, task: str, markers: tuple[str, str]) -> Contents:
    """Return the participants and their walks, each from the first marker to the second."""
    subjects = _participants(folder)
    walks, beginnings, problems = [], [], []
    for subject in subjects.values():
        for path in sorted(folder.glob(f"{subject.id}/*/{subject.id}_task-{task}_*events.tsv")):
            source = f"{folder.name}/{path.relative_to(folder).as_posix()}"
            try:
                events = between(read_events(InputFile.from_path(path, source)), *markers, source)
                walks.append(walk_of(events, source, subject.id))
                beginnings.append(tuple(e.onset_s for e in events if e.gait == ("right", STRIKE))[:BEGINNING])
            except DataError as error:
                problems.append(error)
    identical = find_identical(walks, beginnings, same_diagnosis=True)
    rows = [(f"{folder.name}/{PARTICIPANTS}", line, s.id, s.diagnosis, s.age) for line, s in subjects.items()]
    return Contents(
        list(subjects.values()),
        walks,
        problems,
        suites=[identical_suite([walk.source for walk in walks], identical, "events")],
        people=pd.DataFrame(rows, columns=["file", "line", "subject", "diagnosis", "age"]),
        identical=identical,
    )


def _participants(folder: Path) -> dict[int, Subject]:
    """Return each participant by their line."""
    (_, header), *rows = read_lines(folder, PARTICIPANTS).items()
    subjects = {}
    for line, row in rows:
        cells = dict(zip(header.split(), row.split(), strict=False))
        name, age = cells.get("participant_id", ""), to_number(cells.get("age", ""))
        if not name.removeprefix("sub-").isalnum() or age is None:
            cause = f"is not a participant_id with an age: {quoted(row)}"
            raise DataError(cause, file=PARTICIPANTS, line=line)
        subjects[line] = Subject(
            name, CONTROL, age=age, sex={"F": "f", "M": "m"}.get(cells.get("gender", ""))
        )
    return subjects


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
