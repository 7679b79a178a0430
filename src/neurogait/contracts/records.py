"""The names of a walk in messages and in waivers: its files, its person and the passes that it joins."""

import posixpath
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from neurogait.contracts.checks import Check, Finding
from neurogait.core.text import person_key, plain_name
from neurogait.data.cohort import Walk


@dataclass(frozen=True)
class Part:
    """One pass of a walk, with its file or the file of each foot."""

    source: str
    files: tuple[str, ...]
    lines_before: int = 0  # by which its lines are shifted in the walk


@dataclass(frozen=True)
class WalkNames:
    """The names under which one walk is known. The paths start with the data set's folder."""

    shown: str  # in most findings: the source, with the person if the file holds several
    source: str
    person: str
    parts: tuple[Part, ...]

    @property
    def files(self) -> list[str]:
        return [file for part in self.parts for file in part.files]


def as_shown(walks: Sequence[Walk]) -> list[Walk]:
    """Return the walks as messages name them: with the person, where a file holds several."""
    held = Counter(walk.source for walk in walks)

    def shown(walk: Walk) -> str:
        # An id that two data sets use has got the folder's name before it.
        own_id = str(walk.subject).removeprefix(f"{walk.source.partition('/')[0]}/")
        return walk.source if held[walk.source] == 1 else f"{walk.source} ({own_id})"

    return [replace(walk, source=shown(walk)) for walk in walks]


def walk_names(walks: Sequence[Walk], parts: Mapping[tuple[str, str], Sequence[Part]]) -> list[WalkNames]:
    """Return the names of each walk of a data set. `parts` is that of its `Contents`."""
    names = []
    for shown, walk in zip(as_shown(walks), walks, strict=True):
        own = parts.get((walk.source, str(walk.subject)), [Part(walk.source, (walk.source,))])
        names.append(WalkNames(shown.source, walk.source, str(walk.subject), tuple(own)))
    return names


@dataclass(frozen=True)
class Record:
    """The `record` of a waiver, as a path and as the walks of that file or of that person."""

    path: str
    walks: tuple[WalkNames, ...]

    @classmethod
    def named(cls, name: str, folder: str, walks: Sequence[WalkNames]) -> "Record":
        """Return the record with this path, or else this id, or else the only one with this file name."""
        relative = posixpath.normpath(name.replace("\\", "/"))
        prefixes = (f"{folder}/", f"data/{folder}/")
        inside = next((relative.removeprefix(p) for p in prefixes if relative.startswith(p)), relative)
        for path in (f"{folder}/{relative}", f"{folder}/{inside}"):
            if found := [w for w in walks if path in map(plain_name, (w.shown, w.source, *w.files))]:
                return cls(path, tuple(found))
        if found := [walk for walk in walks if person_key(walk.person) == person_key(name)]:
            return cls(path, tuple(found))
        alike = {file for walk in walks for file in walk.files if inside.casefold() in _short_names(file)}
        return cls(
            path, tuple(walk for walk in walks if len(alike) == 1 and not alike.isdisjoint(walk.files))
        )

    def has(self, finding: Finding, sources: set[str]) -> bool:
        """Return whether a finding is about this record. `sources` are those of all the data set's walks."""
        if plain_name(finding.file or "") == self.path:
            return True
        if finding.subject is None:
            return any(finding.file == walk.shown for walk in self.walks)
        # One that names a person is about their row in a table of people, or about one of their signals.
        own = [walk for walk in self.walks if person_key(walk.person) == person_key(finding.subject)]
        return any(finding.file == walk.source or finding.file not in sources for walk in own)


def with_own_lines(checks: Sequence[Check], walks: Sequence[WalkNames]) -> list[Check]:
    """Return the checks, with the file and its own line added to each finding in joined passes."""
    joined = {walk.shown: walk.parts for walk in walks if len(walk.parts) > 1}

    def placed(finding: Finding) -> Finding:
        if not (finding.line and finding.file in joined):
            return finding
        part = [part for part in joined[finding.file] if part.lines_before < finding.line][-1]
        own = f"line {finding.line - part.lines_before} of {part.source}"
        return replace(finding, cause=f"{finding.cause}. Line {finding.line} of the joined walk is {own}")

    return [check.mapped(placed) for check in checks]


def _short_names(file: str) -> set[str]:
    """Return a file's path within its folder and its bare name, each also without the suffix."""
    names = [plain_name(name).casefold() for name in (file.partition("/")[2], posixpath.basename(file))]
    return {*names, *(posixpath.splitext(name)[0] for name in names)}
