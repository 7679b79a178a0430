"""Read a user's own data set: a folder with subjects.csv and the recordings that it lists."""

import posixpath
import unicodedata
from dataclasses import replace
from pathlib import Path, PureWindowsPath

import pandas as pd

from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import quoted
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import diagnosis_key
from neurogait.data.schema import ROSTER
from neurogait.datasets.contents import Contents
from neurogait.datasets.custom.roster import Entry, read_roster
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
    entries, problems = read_roster(content, roster, dataset)
    people = _people(entries, roster, problems)

    listings: dict[Path, tuple[str, list[Entry]]] = {}
    for entry in entries:
        if entry.file:
            try:
                path, relative = _locate(folder, entry, roster)
                listings.setdefault(path, (f"{dataset}/{relative}", []))[1].append(entry)
            except DataError as error:
                problems.append(error)

    everyone = {entry.id for entry in entries}
    by_line: dict[int, Walk] = {}
    for path, (source, listed) in listings.items():
        try:
            found = read_recording(path, source)
        except DataError as error:
            problems.append(error)
        else:
            by_line |= _walks_by_line(found, listed, everyone, roster, problems)
    walks = [walk for _, walk in sorted(by_line.items()) if walk.subject in people]
    walked = {walk.subject for walk in walks}
    problems.sort(key=lambda problem: (problem.line or 0) if problem.file == roster else float("inf"))
    subjects = [person for person in people.values() if person.id in walked]
    return Contents(subjects, walks, problems, people=_table(entries, roster))


def _table(entries: list[Entry], roster: str) -> pd.DataFrame:
    """Return the rows that name a person and a diagnosis, for the contracts on people."""
    rows = [(roster, e.line, s.id, s.diagnosis, s.age, s.severity) for e in entries if (s := e.subject)]
    table = pd.DataFrame(rows, columns=["file", "line", "subject", "diagnosis", "age", "severity"])
    return table.astype({"age": float, "severity": float})


def _people(entries: list[Entry], roster: str, problems: list[DataError]) -> dict[str, Subject]:
    """Return a Subject for each person. Age and severity change between visits, so the first row counts."""
    people: dict[str, Subject] = {}
    stated: dict[tuple[str, str], tuple[str, int]] = {}
    for entry in entries:
        if (new := entry.subject) is None:
            continue
        for column, value in {"diagnosis": new.diagnosis, "sex": new.sex}.items():
            if value is None:
                continue
            first, line = stated.setdefault((new.id, column), (value, entry.line))
            if value != first and (column == "sex" or diagnosis_key(value) != diagnosis_key(first)):
                cause = f"{quoted(new.id)} has the {column} '{value}' here, but '{first}' on line {line}"
                remedy = "Correct one of the rows, or give different people different ids."
                problems.append(DataError(cause, file=roster, line=entry.line, remedy=remedy))
        old = people.setdefault(new.id, new)
        if diagnosis_key(old.diagnosis) == diagnosis_key(new.diagnosis):
            people[new.id] = replace(
                old,
                age=new.age if old.age is None else old.age,
                sex=old.sex or new.sex,
                severity=new.severity if old.severity is None else old.severity,
            )
    return people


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
) -> dict[int, Walk]:
    """Return the walk of each row that lists one file, by the row's line."""
    inside = {walk.subject or "": walk for walk in found}
    # A file of one person may call them by another name, as long as that is not somebody else's.
    anyones = len(found) == 1 and (found[0].subject is None or not inside.keys() & everyone)
    source = found[0].source
    walks: dict[int, Walk] = {}
    taken: dict[Walk, int] = {}
    for entry in listed:
        if not entry.id:
            continue
        walk = found[0] if anyones else inside.get(entry.id)
        if walk is None:
            cause = f"{source} has no rows for {quoted(entry.id)}"
            remedy = suggestion(entry.id, list(inside)[:50])
        elif walk in taken:
            cause = f"{source} is listed twice: here and on line {taken[walk]}"
            remedy = "List each recording once. A file of several people needs a subject column."
        else:
            taken[walk] = entry.line
            walks[entry.line] = replace(
                walk, subject=entry.id, notes=tuple(dict.fromkeys(walk.notes + entry.notes))
            )
            continue
        problems.append(DataError(cause, file=roster, line=entry.line, remedy=remedy))
    return walks
