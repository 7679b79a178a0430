"""Read a user's own data set: a folder with subjects.csv and the recordings that it lists."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from neurogait.contracts.passes import passes_suite
from neurogait.core.errors import DataError
from neurogait.core.text import person_key
from neurogait.data.schema import ROSTER
from neurogait.datasets.contents import Contents
from neurogait.datasets.custom.listed_files import ListedFile, listed_files
from neurogait.datasets.custom.mappings import Mappings
from neurogait.datasets.custom.passes import PassReader
from neurogait.datasets.custom.roster import Entry, read_roster
from neurogait.datasets.custom.walks import Recording, recordings_of
from neurogait.datasets.persons import Persons
from neurogait.formats.files import read_content


def read_contents(folder: Path) -> Contents:
    """Return the people who have a readable walk, their raw walks, and every problem that was found."""
    dataset = folder.resolve().name if folder.name in ("", "..") else folder.name
    roster = f"{dataset}/{ROSTER}"
    try:
        content = read_content(folder / ROSTER, roster)
    except DataError as error:
        if not (folder / ROSTER).exists():
            error.remedy = "Create it, with the columns subject, diagnosis and file."
        return Contents(problems=[error])
    entries, problems, checks = read_roster(content, roster, dataset)
    persons = Persons(roster)
    for entry in entries:
        if entry.subject:
            persons.add(entry.subject, entry.line)
    problems += persons.problems
    entries = [replace(entry, id=persons.id_of(entry.id) or entry.id) for entry in entries]

    files: list[ListedFile] = []
    for entry in entries:
        try:
            files += listed_files(folder, entry, roster) if entry.file else []
        except DataError as error:
            problems.append(error)
    mappings = Mappings(folder, dataset)
    reader = PassReader(files, {person_key(entry.id) for entry in entries}, mappings, roster)
    recordings = [one for one in _recordings(files, reader) if persons.id_of(str(one.walk.subject))]

    problems += [*mappings.problems, *reader.problems]
    problems.sort(key=lambda problem: (problem.line or 0) if problem.file == roster else float("inf"))
    walked = {one.walk.subject for one in recordings}
    joined = [one for one in recordings if len(one.passes) > 1]
    return Contents(
        [person for person in persons.subjects if person.id in walked],
        [one.walk for one in recordings],
        problems,
        suites=[passes_suite([each.walk for one in recordings for each in one.passes])] if joined else [],
        people=_table(entries, roster),
        # A file that was not read may be the one that a mapping is for.
        checks=[*checks, *persons.checks(), *([] if problems else mappings.checks())],
        parts={(one.walk.source, str(one.walk.subject)): one.parts() for one in recordings},
    )


def _recordings(files: list[ListedFile], reader: PassReader) -> list[Recording]:
    """Return everyone's walks, in the order of the rows on which they start."""
    by_person: dict[str, list[ListedFile]] = {}
    for file in files:
        by_person.setdefault(file.entry.id, []).append(file)
    recordings = [one for own in by_person.values() for one in recordings_of(own, reader)]
    return sorted(recordings, key=lambda one: one.passes[0].line)


def _table(entries: list[Entry], roster: str) -> pd.DataFrame:
    """Return the rows that name a person and a diagnosis, for the contracts on people."""
    rows = [(roster, e.line, e.id, s.diagnosis, s.age, s.severity) for e in entries if (s := e.subject)]
    table = pd.DataFrame(rows, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    return table.astype({"age": float, "severity": float})
