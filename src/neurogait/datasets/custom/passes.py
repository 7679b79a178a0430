"""Read the files that subjects.csv lists, pair the feet, and give each person what is theirs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from neurogait.core.errors import DataError, suggestion
from neurogait.core.text import person_key, quoted
from neurogait.data.cohort import Walk
from neurogait.data.feet.steps import NoWholeStride
from neurogait.data.schema import ROSTER
from neurogait.datasets.custom.listed_files import ListedFile
from neurogait.datasets.custom.mappings import Mappings
from neurogait.formats.joining import Outcome, paired
from neurogait.formats.mapping import OPTION
from neurogait.formats.mapping_files import COLUMNS_FILE
from neurogait.formats.pairs import OneFoot
from neurogait.formats.reading import read_paths

# What a data set has in place of each option that a remedy may name.
IN_A_DATA_SET = {
    "--join": f"In {ROSTER}, a + between files, or after a single one, does what --join does.",
    OPTION: f"In a data set, {COLUMNS_FILE} does what {OPTION} does.",
}


@dataclass(frozen=True)
class Pass:
    """What one file, or a file for each foot, holds of one person. It may be a whole walk."""

    walk: Walk
    files: tuple[ListedFile, ...]

    @property
    def line(self) -> int:
        return self.files[0].entry.line


class PassReader:
    """Reads each file of a data set once.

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
        try:
            for walk in self._claim(files, found) if entry.id else ():
                notes = tuple(dict.fromkeys(walk.notes + entry.notes))
                yield Pass(replace(walk, subject=entry.id, notes=notes), tuple(files))
        except DataError as error:
            self.problems.append(error)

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
