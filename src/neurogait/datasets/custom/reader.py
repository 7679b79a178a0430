"""Read a user's own data set: a folder with subjects.csv and the recordings that it lists."""

import posixpath
import unicodedata
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pandas as pd

from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Walk
from neurogait.data.schema import ROSTER
from neurogait.datasets.contents import Contents
from neurogait.datasets.custom.roster import Entry, read_roster
from neurogait.datasets.persons import Persons
from neurogait.formats.files import read_content
from neurogait.formats.reading import read_recording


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

    listings: dict[Path, tuple[str, list[Entry]]] = {}
    for entry in entries:
        if entry.file:
            try:
                path, relative = _locate(folder, entry, roster)
                listings.setdefault(path, (f"{dataset}/{relative}", []))[1].append(entry)
            except DataError as error:
                problems.append(error)

    everyone = {person_key(entry.id) for entry in entries}
    by_line: dict[int, list[Walk]] = {}
    for path, (source, listed) in listings.items():
        try:
            found = read_recording(path, source)
        except DataError as error:
            problems.append(error)
        else:
            by_line |= _walks_by_line(found, listed, everyone, roster, problems)
    walks = [w for line in sorted(by_line) for w in by_line[line] if persons.id_of(str(w.subject))]
    walked = {walk.subject for walk in walks}
    problems.sort(key=lambda problem: (problem.line or 0) if problem.file == roster else float("inf"))
    subjects = [person for person in persons.subjects if person.id in walked]
    return Contents(
        subjects, walks, problems, people=_table(entries, roster), checks=[*checks, *persons.checks()]
    )


def _table(entries: list[Entry], roster: str) -> pd.DataFrame:
    """Return the rows that name a person and a diagnosis, for the contracts on people."""
    rows = [(roster, e.line, e.id, s.diagnosis, s.age, s.severity) for e in entries if (s := e.subject)]
    table = pd.DataFrame(rows, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    return table.astype({"age": float, "severity": float})


def _locate(folder: Path, entry: Entry, roster: str) -> tuple[Path, str]:
    """Return the file's real path, and its name relative to the folder."""
    relative = posixpath.normpath(entry.file.replace("\\", "/"))
    outside = DataError(
        f"the file {quoted(entry.file)} is outside the data set's folder, or not named relative to it",
        file=roster,
        line=entry.line,
        remedy="Copy it into the folder, and give its path from there.",
    )
    if PureWindowsPath(relative).anchor or relative.split("/")[0] == "..":
        raise outside
    remedy = "Put the file there, or correct its name."
    try:
        # macOS and Windows compose accents differently.
        for spelling in (relative, *(unicodedata.normalize(form, relative) for form in ("NFC", "NFD"))):
            path = (folder / spelling).resolve()
            if not path.is_relative_to(folder.resolve()):
                raise outside
            if path.is_file():
                return path, spelling
        beside = [other.name for other in (folder / relative).parent.iterdir() if other.is_file()]
        wanted = posixpath.basename(relative).lower()
        if near := [name for name in beside if wanted in (name.lower(), Path(name).stem.lower())]:
            remedy = f"Did you mean '{posixpath.join(posixpath.dirname(relative), min(near))}'?"
    except (OSError, RuntimeError):  # no such folder, a name that is too long, a loop of links
        pass
    raise DataError(
        f"the file {quoted(relative)} does not exist", file=roster, line=entry.line, remedy=remedy
    )


def _walks_by_line(
    found: list[Walk], listed: list[Entry], everyone: set[str], roster: str, problems: list[DataError]
) -> dict[int, list[Walk]]:
    """Return the walks of each row that lists one file, by its line. `everyone` has each person's key."""
    inside: dict[str, list[Walk]] = {}
    for walk in found:
        inside.setdefault(person_key(walk.subject or ""), []).append(walk)
    # A file of one person may call them by another name, as long as that is not somebody else's.
    anyones = len(inside) == 1 and (found[0].subject is None or not inside.keys() & everyone)
    source = found[0].source
    walks: dict[int, list[Walk]] = {}
    taken: dict[Walk, int] = {}
    for entry in listed:
        if not entry.id:
            continue
        own = found if anyones else inside.get(person_key(entry.id))
        if own is None:
            cause = f"{source} has no rows for {quoted(entry.id)}"
            remedy = suggestion(entry.id, [walk.subject or "" for walk in found[:50]])
        elif own[0] in taken:
            cause = f"{source} is listed twice: here and on line {taken[own[0]]}"
            remedy = "List each recording once. A file of several people needs a subject column."
        else:
            taken[own[0]] = entry.line
            walks[entry.line] = [
                replace(walk, subject=entry.id, notes=tuple(dict.fromkeys(walk.notes + entry.notes)))
                for walk in own
            ]
            continue
        problems.append(DataError(cause, file=roster, line=entry.line, remedy=remedy))
    return walks
