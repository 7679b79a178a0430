"""Tell which walks, files and people a user means by a record's name, and which findings are theirs."""

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass, replace

from neurogait.contracts.checks import Check, Finding
from neurogait.core.text import person_key, plain_name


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


@dataclass(frozen=True)
class Record:
    """What a name in a data set stands for: a path, and the walks of that file or of that person."""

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

    return [replace(check, findings=tuple(map(placed, check.findings))) for check in checks]


def _short_names(file: str) -> set[str]:
    """Return a file's path within its folder and its bare name, each also without the suffix."""
    names = [plain_name(name).casefold() for name in (file.partition("/")[2], posixpath.basename(file))]
    return {*names, *(posixpath.splitext(name)[0] for name in names)}
