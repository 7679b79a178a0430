"""Read a BIDS folder of healthy people: `participants.tsv`, and one task's events files.

A folder is read only after the release's files have matched their checksums, so their layout is known.
"""

import csv
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from neurogait.contracts.duplicates import find_identical, identical_suite
from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import CONTROL
from neurogait.data.events import table_of_contacts
from neurogait.data.feet.steps import contacts_of, knock_notes
from neurogait.data.schema import SIDES
from neurogait.datasets.base import Contents
from neurogait.datasets.openneuro.base import PARTICIPANTS
from neurogait.datasets.people import people_table
from neurogait.formats.files import InputFile
from neurogait.formats.headings import EVENTS
from neurogait.formats.tables.cells import to_number
from neurogait.formats.vocabulary import gait_event

# Two walks are one recording if this many right heel strikes have the same onsets. Whole files would not
# tell: ds003039 has one recording twice, with different events missing.
BEGINNING = 20

STRIKE, OFF = EVENTS


def read_contents(folder: Path, task: str, markers: tuple[str, str]) -> Contents:
    """Return the participants and their walks, each from the first marker to the second."""
    people, sexes = _rows(InputFile.from_path(folder / PARTICIPANTS)), {"F": "f", "M": "m"}
    subjects = {
        line: Subject(row["participant_id"], CONTROL, age=to_number(row["age"]), sex=sexes.get(row["gender"]))
        for line, row in people.items()
    }
    walks, beginnings = [], []
    for subject in subjects.values():
        for path in sorted(folder.glob(f"{subject.id}/*/{subject.id}_task-{task}_*events.tsv")):
            source = f"{folder.name}/{path.relative_to(folder).as_posix()}"
            events = between(read_events(InputFile.from_path(path, source)), *markers, source)
            walks.append(walk_of(events, source, subject.id))
            beginnings.append(tuple(e.onset_s for e in events if e.gait == ("right", STRIKE))[:BEGINNING])
    identical = find_identical(walks, beginnings, same_diagnosis=True)
    suite = identical_suite([walk.source for walk in walks], identical, "events")
    table = people_table(f"{folder.name}/{PARTICIPANTS}", subjects.items())
    return Contents(list(subjects.values()), walks, suites=[suite], people=table, identical=identical)


@dataclass(frozen=True)
class Event:
    """One row of an events file."""

    onset_s: float
    name: str
    line: int

    @property
    def gait(self) -> tuple[str | None, str] | None:
        """The foot and what it did, or None for any other event."""
        return gait_event(self.name)


def read_events(file: InputFile) -> list[Event]:
    """Return a file's events in the order of their onsets."""
    try:
        events = [Event(float(row["onset"]), row["value"] or "", line) for line, row in _rows(file).items()]
    except (KeyError, ValueError, TypeError, csv.Error) as error:  # in a file that the release does not list
        raise DataError("is not a BIDS table of events", file=file.name, remedy="Remove it.") from error
    return sorted(events, key=lambda event: event.onset_s)


def between(events: list[Event], first: str, last: str, source: str) -> list[Event]:
    """Return the events between the two that have these names."""
    ends = []
    for name in first, last:
        if len(found := [event for event in events if event.name == name]) != 1:
            cause = f"has the event {name} {len(found)} times, and needs it once to mark the walk"
            raise DataError(cause, file=source, line=found[1].line if found else None)
        ends.append(found[0].onset_s)
    return [event for event in events if ends[0] <= event.onset_s <= ends[1]]


def walk_of(events: list[Event], source: str, subject: str | None = None) -> Walk:
    """Return the walk whose strides lie between the heel strikes."""
    # An event that is listed twice counts once.
    gait = {(kind, event.onset_s): event.line for event in events if (kind := event.gait)}
    times = {(s, e): np.array([at for kind, at in gait if kind == (s, e)]) for s in SIDES for e in EVENTS}
    feet = [contacts_of(times[side, STRIKE], times[side, OFF]) for side in SIDES]
    table = table_of_contacts(feet[0], feet[1])
    lines = [gait[(SIDES[0], STRIKE), at] for at in table["elapsed_s"]]
    walk = Walk.from_strides(source, table, subject, lines=lines)
    knocks = sum(len(times[side, STRIKE]) for side in SIDES) - sum(len(strikes) for strikes, _ in feet)
    return replace(walk, notes=tuple(knock_notes(knocks)))


def _rows(file: InputFile) -> dict[int, dict[str, str]]:
    """Return the rows of a BIDS table by their lines."""
    return dict(enumerate(csv.DictReader(file.content.decode().splitlines(), delimiter="\t"), start=2))
