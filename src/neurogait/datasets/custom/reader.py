"""Read a user's own data set: the recordings that subjects.csv lists, as walks of the people there."""

import posixpath
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from itertools import groupby
from pathlib import Path

from neurogait.contracts.checks import Check, Finding, check_if_any, noting
from neurogait.contracts.duplicates import passes_suite
from neurogait.contracts.records import Part
from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import person_key, quoted
from neurogait.data.cleaning import MIN_STRIDES, STRIDE_RANGE_S
from neurogait.data.cohort import Walk
from neurogait.data.events import stride_table
from neurogait.data.feet.steps import NoWholeStride
from neurogait.data.passes import join_walks
from neurogait.data.rules.force import MIN_DURATION_S
from neurogait.data.schema import ROSTER
from neurogait.datasets.base import Contents
from neurogait.datasets.custom.roster import ListedFile, listed_files, read_roster
from neurogait.datasets.people import Persons, people_table
from neurogait.formats.files import is_file, read_content
from neurogait.formats.joining import Outcome, paired
from neurogait.formats.mapping import OPTION, ColumnMap
from neurogait.formats.mapping_files import COLUMNS_FILE, PROFILES_FOLDER, FolderMappings, profiles_in
from neurogait.formats.pairs import OneFoot
from neurogait.formats.reading import read_paths

# What a data set has in place of each option that a remedy may name.
IN_A_DATA_SET = {
    "--join": f"In {ROSTER}, a + between files, or after a single one, does what --join does.",
    OPTION: f"In a data set, {COLUMNS_FILE} does what {OPTION} does.",
}

TOO_SHORT_ALONE = "Its recordings are joined because each is too short to stand alone."


class Mappings:
    """The `columns.yaml` files and the profiles of a data set, with a record of which names were used.

    As in prediction, a file gets the mapping of its own folder, or else that of the data set.

    Attributes:
        problems: An error for each `columns.yaml` that cannot be read.
    """

    def __init__(self, folder: Path, dataset: str) -> None:
        self.problems: list[DataError] = []
        self._folder, self._dataset = folder, dataset
        self._loaded: dict[str, FolderMappings | None] = {}  # by the path of the columns.yaml
        self._served: dict[str, set[str]] = {}  # the files that each was asked about, relative to it
        self._used: set[tuple[ColumnMap, str]] = set()
        self._profiles: dict[str, list[ColumnMap] | None] = {}  # by the folder that has them
        self._load(COLUMNS_FILE)

    def for_file(self, relative: str) -> ColumnMap | None:
        """Return the mapping of a file in the folder, which may be empty, or None if it cannot be read."""
        mapping = self._mapping(relative)
        beside, at_top = (self._profiles_in(folder) for folder in (posixpath.dirname(relative), ""))
        if mapping is None or beside is None or at_top is None:
            return None
        return replace(mapping, profiles=(*beside, *at_top * (beside is not at_top)))

    def _profiles_in(self, folder: str) -> list[ColumnMap] | None:
        if folder not in self._profiles:
            try:
                self._profiles[folder] = profiles_in(self._folder / folder / PROFILES_FOLDER)
            except DataError as error:
                self._profiles[folder] = None
                error.file = posixpath.join(self._dataset, folder, str(error.file))
                self.problems.append(error)
        return self._profiles[folder]

    def _mapping(self, relative: str) -> ColumnMap | None:
        beside = posixpath.join(posixpath.dirname(relative), COLUMNS_FILE)
        for name, within in (beside, posixpath.basename(relative)), (COLUMNS_FILE, relative):
            if self._load(name):
                self._served.setdefault(name, set()).add(within)
                saved = self._loaded[name]
                return saved.for_file(within) if saved else None
        return ColumnMap()

    def note_use(self, relative: str, walks: Sequence[Walk]) -> None:
        """Note which names of a file's mapping were found in it."""
        mapping = self.for_file(relative) or ColumnMap()
        for reading in (walk.reading for walk in walks if walk.reading):
            names = (*(column.entry for column in reading.columns), *reading.mapped_words)
            self._used.update((mapping, name) for name in names if name)

    def checks(self) -> list[Check]:
        """Return a warning for each pattern and name that fits no file, or no check if there is none."""
        findings = tuple(
            Finding(f"{self._dataset}/{name}", None, cause, "Correct or remove it.", status="warned")
            for name, saved in self._loaded.items()
            if saved
            for cause in self._unused(saved, self._served.get(name, set()))
        )
        return check_if_any("columns.used", f"Every name in {COLUMNS_FILE} fits a file", findings)

    def _load(self, name: str) -> bool:
        """Return whether a `columns.yaml` exists. It is read the first time."""
        if name not in self._loaded and is_file(self._folder / name):
            self._loaded[name] = None
            with noting(self.problems):
                self._loaded[name] = FolderMappings.load(self._folder / name, f"{self._dataset}/{name}")
        return name in self._loaded

    def _unused(self, saved: FolderMappings, files: set[str]) -> Iterator[str]:
        for pattern, mapping in saved.by_pattern:
            fitting = {file for file in files if fnmatchcase(file.lower(), pattern.lower())}
            if fitting:
                yield from self._unused_names(mapping, f"no file that fits {quoted(pattern)}")
            else:
                yield f"the pattern {quoted(pattern)} fits no listed file, or none that an earlier one leaves"
            files = files - fitting
        yield from self._unused_names(saved.default, "no file")

    def _unused_names(self, mapping: ColumnMap, where: str) -> Iterator[str]:
        if names := [
            name for name, _ in mapping.entries if (mapping, name) not in self._used and not mapping.identify
        ]:
            yield f"{where} has {' or '.join(map(quoted, names))}"


@dataclass(frozen=True)
class Pass:
    """One person's recording from one file, or from a file for each foot. It may be a whole walk."""

    walk: Walk
    files: tuple[ListedFile, ...]


class PassReader:
    """Reads each listed file once, pairs the files of two feet, and gives each person their own walks.

    Attributes:
        problems: An error for each file or row that cannot be used.
    """

    def __init__(
        self, files: Sequence[ListedFile], everyone: set[str], mappings: Mappings, roster: str
    ) -> None:
        """Prepare for these `files`. `everyone` has the key of each person in the table `roster`."""
        self.problems: list[DataError] = []
        self._everyone, self._mappings, self._roster = everyone, mappings, roster
        self._listings = Counter(file.path for file in files)
        self._shared: dict[Path, Outcome] = {}  # of the files that several rows list
        self._taken: dict[tuple[Path, str], int] = {}  # the line that has each person's part of a file

    def passes(self, files: Sequence[ListedFile]) -> list[Pass]:
        """Return the passes in some of a person's files, in their order. Files of one foot are paired."""
        outcomes = [(file, found) for file in files if (found := self._read(file))]
        too_short = {
            file: found for file, found in outcomes if file.joined and isinstance(found, NoWholeStride)
        }
        notes = tuple(error.note for error in too_short.values() if len(too_short) < len(outcomes))
        outcomes = [(file, found) for file, found in outcomes if not (notes and file in too_short)]
        feet = {file: found for file, found in outcomes if isinstance(found, OneFoot)}
        whole = [([file], found) for file, found in outcomes if file not in feet]
        for found in paired(feet.values(), join=all(file.joined for file in files)):
            whole.append(([file for file in feet if _is_read_from(found, file.source)], found))
        passes = [one for own, found in whole for one in self._own_passes(own, found)]
        passes[:1] = [
            replace(one, walk=replace(one.walk, notes=one.walk.notes + notes)) for one in passes[:1]
        ]
        return sorted(passes, key=lambda one: files.index(one.files[0]))

    def _read(self, file: ListedFile) -> Outcome | None:
        """Return a file's outcome, or None if the mapping that it needs is broken."""
        if file.path in self._shared:
            return self._shared[file.path]
        if (mapping := self._mappings.for_file(file.relative)) is None:
            return None
        is_shared = self._listings[file.path] > 1
        (found,) = read_paths([file.path], mapping, file.joined, [file.source], one_person=not is_shared)
        if is_shared:
            self._shared[file.path] = found
        return found

    def _own_passes(self, files: Sequence[ListedFile], found: Outcome) -> Iterator[Pass]:
        if isinstance(found, DataError):
            hints = [hint for option, hint in IN_A_DATA_SET.items() if option in (found.remedy or "")]
            remedy = "\n".join(filter(None, [found.remedy, *hints])) or None
            self.problems.append(DataError(found.cause, file=found.file, line=found.line, remedy=remedy))
            return
        for file in files:
            self._mappings.note_use(file.relative, found)
        entry = files[0].entry
        with noting(self.problems):
            for walk in self._claim(files, found) if entry.id else ():
                notes = tuple(dict.fromkeys(walk.notes + entry.notes))
                yield Pass(replace(walk, subject=entry.id, notes=notes), tuple(files))

    def _claim(self, files: Sequence[ListedFile], found: list[Walk]) -> list[Walk]:
        """Return those of the walks that are the listed person's. Nobody else can then have them."""
        entry, inside = files[0].entry, {person_key(walk.subject or "") for walk in found}
        # A file of one person may call them by another name, as long as that is not somebody else's.
        anyones = len(inside) == 1 and (found[0].subject is None or not inside & self._everyone)
        key = min(inside) if anyones else person_key(entry.id)
        if key not in inside:
            cause = f"{found[0].source} has no rows for {quoted(entry.id)}"
            remedy = suggestion(entry.id, [walk.subject or "" for walk in found[:50]])
            raise DataError(cause, file=self._roster, line=entry.line, remedy=remedy)
        for file in files:
            if line := self._taken.get((file.path, key)):
                cause = f"{file.source} is listed twice: here and on line {line}"
                remedy = "List each recording once. A file of several people needs a subject column."
                raise DataError(cause, file=self._roster, line=file.entry.line, remedy=remedy)
            self._taken[file.path, key] = file.entry.line
        return [walk for walk in found if person_key(walk.subject or "") == key]


def _is_read_from(pair: Outcome, source: str) -> bool:
    name = "" if isinstance(pair, DataError) else pair[0].source
    return name == source or name.startswith(f"{source} + ") or name.endswith(f" + {source}")


@dataclass(frozen=True)
class Recording:
    """One walk, and the passes that it was made of."""

    walk: Walk
    passes: Sequence[Pass]

    def parts(self) -> list[Part]:
        """Return the files of each pass. The walk's lines count on from one pass to the next."""
        parts, lines = [], 0
        for one in self.passes:
            parts.append(Part(one.walk.source, tuple(file.source for file in one.files), lines))
            lines += int(one.walk.strides.index.to_numpy().max(initial=0))
        return parts


def recordings_of(files: Sequence[ListedFile], reader: PassReader) -> Iterator[Recording]:
    """Yield the walks in one person's files. What cannot be joined becomes one of the reader's problems."""
    rows = groupby((file for file in files if file.joined), key=lambda file: file.entry.line)
    groups: list[tuple[list[Pass], tuple[str, ...]]] = [(reader.passes(list(row)), ()) for _, row in rows]
    alone = reader.passes([file for file in files if not file.joined])
    short = [one for one in alone if len(alone) > 1 and _is_short(one.walk)]
    groups += [([one], ()) for one in alone if one not in short]
    for has_force in (True, False):
        alike = [one for one in short if bool(one.walk.force) == has_force]
        groups.append((alike, (TOO_SHORT_ALONE,) if len(alike) > 1 else ()))
    for passes, notes in groups:
        with noting(reader.problems):
            if passes:
                walk = join_walks([one.walk for one in passes])
                yield Recording(replace(walk, notes=(*walk.notes, *notes)), passes)


def _is_short(walk: Walk) -> bool:
    """Return whether a walk has too few strides or seconds. One that is long but damaged is not short."""
    if not (walk.force and walk.strides.empty):
        return len(walk.strides) < MIN_STRIDES
    seconds = walk.force.duration_s
    surely_long = seconds > MIN_STRIDES * STRIDE_RANGE_S[1]
    return seconds < MIN_DURATION_S or (not surely_long and len(stride_table(walk.force)) < MIN_STRIDES)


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
        with noting(problems):
            files += listed_files(folder, entry, roster) if entry.file else []
    mappings = Mappings(folder, dataset)
    reader = PassReader(files, {person_key(entry.id) for entry in entries}, mappings, roster)
    by_person: dict[str, list[ListedFile]] = {}
    for file in files:
        by_person.setdefault(file.entry.id, []).append(file)
    found = [one for own in by_person.values() for one in recordings_of(own, reader)]
    recordings = [one for one in found if persons.id_of(str(one.walk.subject))]
    recordings.sort(key=lambda one: one.passes[0].files[0].entry.line)

    problems += [*mappings.problems, *reader.problems]
    problems.sort(key=lambda problem: (problem.line or 0) if problem.file == roster else float("inf"))
    walked = {one.walk.subject for one in recordings}
    joined = [one for one in recordings if len(one.passes) > 1]
    return Contents(
        [person for person in persons.subjects if person.id in walked],
        [one.walk for one in recordings],
        problems,
        suites=[passes_suite([each.walk for one in recordings for each in one.passes])] if joined else [],
        people=people_table(roster, ((e.line, replace(e.subject, id=e.id)) for e in entries if e.subject)),
        # A file that was not read may be the one that a mapping is for.
        checks=[*checks, *persons.checks(), *([] if problems else mappings.checks())],
        parts={(one.walk.source, str(one.walk.subject)): one.parts() for one in recordings},
    )
