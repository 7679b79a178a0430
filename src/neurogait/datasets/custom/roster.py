"""Read subjects.csv, the list of the people in a user's data set, and find the files that it names."""

import math
import posixpath
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PureWindowsPath

from neurogait.contracts.checks import Check, Finding, check_if_any, noting
from neurogait.core.errors import DataError
from neurogait.core.files import real_path
from neurogait.core.text import person_key, plain_name, quoted
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import CONTROL, diagnosis_key, known_diagnosis, standard_name
from neurogait.data.schema import ROSTER
from neurogait.formats.files import natural_order
from neurogait.formats.headings import words
from neurogait.formats.limits import TITLE_ROWS
from neurogait.formats.mapping import fits
from neurogait.formats.tables.cells import is_missing, to_number
from neurogait.formats.tables.sheets import GUESSED_NAME, Row, Sheet, read_sheets

REQUIRED = ("subject", "diagnosis", "file")
# Each column's names, in order of preference.
HEADINGS = {
    "subject": "subject subjectid participant participantid patient patientid person personid id mrn",
    "diagnosis": "diagnosis dx group class label condition disease",
    "file": "file filename filepath path files",
    "age": "age ageyears ageyrs ageinyears agey",
    "sex": "sex gender sexmf sexfm",
    "severity": "severity durationseverity severityduration",
}
SEXES = {
    **dict.fromkeys(["f", "female", "w", "woman"], "f"),
    **dict.fromkeys(["m", "male", "man"], "m"),
    **dict.fromkeys(["x", "d", "u", "other", "diverse", "nonbinary", "intersex"], None),
}
UNKNOWN = {"unknown", "missing", "?"}

_PLUS = re.compile(r"\s+\+(?:\s+|$)")


@dataclass(frozen=True)
class Entry:
    """One row of subjects.csv. Its `subject` is None if the row lacks the person or the diagnosis."""

    line: int
    id: str
    subject: Subject | None
    file: str
    notes: tuple[str, ...] = ()


def read_roster(content: bytes, name: str, dataset: str) -> tuple[list[Entry], list[DataError], list[Check]]:
    """Return the rows of a subjects.csv, their problems, and a warning if a column is ignored.

    `name` stands for the file in messages.
    """
    entries: list[Entry] = []
    problems: list[DataError] = []
    checks: list[Check] = []
    with noting(problems):
        table = next(iter(read_sheets(content, name)), Sheet(name))
        rows = table.rows()
        header_line, header, places = _header(rows, name)
        # Another column of people, such as the patient beside the visit. A plain `id` may count anything.
        rivals = [
            i for i, label in enumerate(header) if _key(label) in {*HEADINGS["subject"].split()} - {"id"}
        ]
        owners: dict[tuple[int, str], str] = {}
        filled = {i for i, label in enumerate(header) if label.strip()}
        for line, cells in rows:
            if cells == header or (cells[0].lstrip().startswith("#") and not "".join(cells[1:]).strip()):
                continue
            if table.delimiter and "".join(cells[len(header) :]).strip():
                cause = f"the row has {len(cells)} cells, but the header has {len(header)}"
                remedy = "Put quotation marks around a cell that contains the separator."
                problems.append(DataError(cause, file=name, line=line, remedy=remedy))
                continue
            filled.update(i for i, cell in enumerate(cells) if cell.strip())
            row = {column: cells[i].strip() if i < len(cells) else "" for column, i in places.items()}
            entry, faults = _entry(row, line, dataset)
            for i in (i for i in rivals if i < len(cells) and entry.id and _names_someone(cells[i])):
                other = owners.setdefault((i, person_key(cells[i])), entry.id)
                if person_key(other) != person_key(entry.id):
                    cause = f"{quoted(entry.id)} and {quoted(other)} are one person by {quoted(header[i])}"
                    faults.append((cause, "Keep the column that names the people, and rename the other."))
            guessed = table.guessed_encoding and not entry.id.isascii()
            entries.append(replace(entry, notes=(GUESSED_NAME,)) if guessed else entry)
            problems += [DataError(cause, file=name, line=line, remedy=remedy) for cause, remedy in faults]
        labels = {i: header[i].strip() if i < len(header) else "" for i in sorted(filled)}
        ignored = _ignored_columns(labels, places, name, header_line)
        checks = check_if_any("subjects.columns", f"Every column of {ROSTER} is understood", ignored)
    if not entries and not problems:
        problems.append(DataError("lists nobody", file=name, remedy="Add a row for each recording."))
    return entries, problems, checks


def _ignored_columns(
    labels: dict[int, str], places: dict[str, int], name: str, line: int
) -> Iterator[Finding]:
    """Yield a warning for each column that lost to a preferred one, and one for all unknown columns."""
    meanings = {key: column for column, names in HEADINGS.items() for key in names.split()}
    unknown = []
    for i, label in labels.items():
        if i in places.values():
            continue
        if column := meanings.get(_key(label)):
            preferred = quoted(labels[places[column]])
            cause = f"the column {quoted(label)} is ignored, since {preferred} gives the {column}"
            yield Finding(name, line, cause, "If it is the right one, remove the other.", status="warned")
        else:
            unknown.append(quoted(label) if label else f"number {i + 1}, which has no name")
    if unknown:
        cause = f"{'a column is' if len(unknown) == 1 else 'columns are'} not understood, and ignored"
        remedy = f"Rename a column that holds one of these: {', '.join(HEADINGS)}. Others do no harm."
        yield Finding(name, line, f"{cause}: {', '.join(unknown)}", remedy, status="warned")


def _key(text: str) -> str:
    return "".join(words(text))


def _is_given(cell: str) -> bool:
    return not is_missing(cell) and cell.strip().lower() not in UNKNOWN


def _names_someone(cell: str) -> bool:
    """Return whether a cell is an id. A column called `patient` may also say who is one."""
    is_flag = _key(cell) in {"yes", "no", "y", "n", "true", "false", "0", "1", "x", "patient"}
    return _is_given(cell) and not (is_flag or known_diagnosis(cell))


def _header(rows: Iterator[Row], name: str) -> tuple[int, list[str], dict[str, int]]:
    """Return the header's line, its cells, and the position of each column that is understood."""
    nearest: tuple[int | None, dict[str, int]] = None, {}
    for line, cells in islice(rows, TITLE_ROWS):
        keys = [_key(cell) for cell in cells]
        places = {}
        for column, names in HEADINGS.items():
            if key := next((key for key in names.split() if key in keys), None):
                places[column] = keys.index(key)
        if all(column in places for column in REQUIRED):
            if twice := [cells[i] for i in places.values() if keys.count(keys[i]) > 1]:
                cause = f"has two columns called {quoted(twice[0])}"
                raise DataError(cause, file=name, line=line, remedy="Remove or rename one.")
            return line, cells, places
        if nearest[0] is None or len(places) > len(nearest[1]):
            nearest = line, places
    missing = " or ".join(f"'{column}'" for column in REQUIRED if column not in nearest[1])
    remedy = "Begin with the header subject,diagnosis,file. The columns age, sex and severity are optional."
    raise DataError(f"has no column {missing}", file=name, line=nearest[0], remedy=remedy)


def _entry(row: dict[str, str], line: int, dataset: str) -> tuple[Entry, list[tuple[str, str]]]:
    """Return the row's entry, and the cause and remedy of each fault in it."""
    faults = [(f"the {c} is empty", "Fill it in, or remove the row.") for c in REQUIRED if not row[c]]
    given = {c: text for c, text in row.items() if _is_given(text)}

    written, diagnosis = row["diagnosis"], None
    if len({known_diagnosis(part) for part in written.split("(")} - {None}) > 1:
        faults.append((f"{quoted(written)} names two diagnoses", "Keep one of them."))
    elif "diagnosis" in given and diagnosis_key(written):
        diagnosis = standard_name(written)
    elif written:
        faults.append((f"{quoted(written)} is not a diagnosis", "Fill it in, or remove the row."))
    sex = _key(given.get("sex", ""))
    if "sex" in given and sex not in SEXES:
        faults.append((f"unknown sex {quoted(given['sex'])}", "Write f, m or other, or leave it empty."))
    numbers: dict[str, float] = {}
    for column, highest in {"age": 120, "severity": math.inf}.items():
        if column in given and not (column == "severity" and diagnosis == CONTROL):
            value = to_number(given[column])
            if value is not None and 0 <= value < highest:
                numbers[column] = value
            else:
                wanted = "the age in years" if column == "age" else "a number from 0 upwards"
                cause = f"{quoted(given[column])} is not a possible {column}"
                faults.append((cause, f"Write {wanted}, or leave it empty."))

    who, subject = plain_name(row["subject"]), None
    if who and diagnosis:
        subject = Subject(
            who, diagnosis, dataset, numbers.get("age"), SEXES.get(sex), numbers.get("severity")
        )
    return Entry(line, who, subject, row["file"]), faults


@dataclass(frozen=True)
class ListedFile:
    """One file in one row of subjects.csv."""

    entry: Entry
    path: Path  # without links, but for one into DVC's cache
    relative: str  # to the data set's folder
    source: str  # as messages name it
    joined: bool = False  # the row has a +, so all its files and sheets are one walk


def listed_files(folder: Path, entry: Entry, roster: str) -> list[ListedFile]:
    """Return the file that a row names, or each of several that have a + between them or fit a *.

    Raises:
        DataError: If one of them does not exist, or lies outside the folder.
    """

    def several(names: list[str]) -> list[ListedFile]:
        found = (one for name in names if name for one in _fitting(folder, name))
        return [replace(_locate(folder, name, entry, roster), joined=True) for name in found]

    try:
        return [_locate(folder, entry.file, entry, roster)]
    except DataError:
        if _PLUS.search(entry.file) or "*" in entry.file:
            return several(_PLUS.split(entry.file))
        with suppress(DataError):  # without spaces, a + is as likely a part of a mistyped name
            if files := several([name.strip() for name in entry.file.split("+")]):
                return files
        raise


def file_names(folder: Path, cell: str) -> set[str]:
    """Return every name that a row's `file` may stand for, relative to the folder, in Unicode's NFC."""
    names = {cell, *_PLUS.split(cell), *(name.strip() for name in cell.split("+"))}
    return {
        unicodedata.normalize("NFC", _relative(one))
        for name in names
        if name
        for one in _fitting(folder, name)
    }


def _fitting(folder: Path, name: str) -> list[str]:
    """Return the files that fit a name with * in its last part, in their order, or else the name."""
    parent, own = posixpath.split(_relative(name))
    beside = (folder / parent).glob("[!.]*") if "*" in own else ()
    files = sorted((file for file in beside if fits(own.lower(), file.name.lower())), key=natural_order)
    return [posixpath.join(parent, file.name) for file in files] or [name]


def _relative(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/"))


def _locate(folder: Path, name: str, entry: Entry, roster: str) -> ListedFile:
    relative = _relative(name)
    outside = DataError(
        f"the file {quoted(name)} is outside the data set's folder, or not named relative to it",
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
            path = real_path(folder / spelling)
            if not path.is_relative_to(folder.resolve()):
                raise outside
            if path.is_file():
                return ListedFile(entry, path, spelling, f"{posixpath.dirname(roster)}/{spelling}")
        beside = [other.name for other in (folder / relative).parent.iterdir() if other.is_file()]
        wanted = posixpath.basename(relative).lower()
        if near := [name for name in beside if wanted in (name.lower(), Path(name).stem.lower())]:
            remedy = f"Did you mean '{posixpath.join(posixpath.dirname(relative), min(near))}'?"
    except (OSError, RuntimeError):  # no such folder, a name that is too long, a loop of links
        pass
    raise DataError(
        f"the file {quoted(relative)} does not exist", file=roster, line=entry.line, remedy=remedy
    )
