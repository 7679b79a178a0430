"""The `columns.yaml` files of a user's data set, and what in them fits no file."""

import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

from neurogait.contracts.checks import Check, Finding
from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk
from neurogait.formats.files import is_file
from neurogait.formats.mapping import ColumnMap
from neurogait.formats.mapping_files import COLUMNS_FILE, PROFILES_FOLDER, FolderMappings, profiles_in


class Mappings:
    """Gives each file the mapping that prediction would: that of its own folder, or else the data set's.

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
        return (
            [Check("columns.used", f"Every name in {COLUMNS_FILE} fits a file", findings)] if findings else []
        )

    def _load(self, name: str) -> bool:
        """Return whether a `columns.yaml` exists. It is read the first time."""
        if name not in self._loaded and is_file(self._folder / name):
            try:
                self._loaded[name] = FolderMappings.load(self._folder / name, f"{self._dataset}/{name}")
            except DataError as error:
                self._loaded[name] = None
                self.problems.append(error)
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
