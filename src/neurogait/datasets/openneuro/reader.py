"""Read a BIDS folder of healthy people: `participants.tsv`, and one task's events files."""

from pathlib import Path

import pandas as pd

from neurogait.contracts.identical import find_identical, identical_suite
from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import CONTROL
from neurogait.datasets.contents import Contents
from neurogait.datasets.openneuro.base import PARTICIPANTS
from neurogait.datasets.openneuro.events import STRIKE, between, read_events, walk_of
from neurogait.datasets.releases import read_lines
from neurogait.formats.files import InputFile
from neurogait.formats.tables.cells import to_number

# Two walks are one recording if this many right heel strikes have the same onsets. Whole files would not
# tell: ds003039 has one recording twice, with different events missing.
BEGINNING = 20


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
