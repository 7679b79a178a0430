"""A published release of a data set, and the check of a folder against its checksums."""

import hashlib
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import digest, sha256_file

MANIFEST = "SHA256SUMS.txt"
SIMULATED_MARKER = "SIMULATED.txt"
PARTIAL_MARKER = "FIRST-WALKS.txt"  # in a folder that holds only what a test cohort needs

_EDITED = "differs from the checksum (truncated or edited)"
_LINE_ENDS = "differs from the checksum, because its line ends"
_LINE_ENDS_REMEDY = (
    "Git changes line ends under `text=auto` or `core.autocrlf`. If it keeps these files, "
    "put `* -text` in a .gitattributes in their folder, and add them again once they are restored."
)
_LARGEST_TEXT = 64 << 20  # bytes

_MANIFEST_LINE = re.compile(r"([0-9a-fA-F]{64}) [ *]?(.+)")


@dataclass(frozen=True, kw_only=True)
class Release:
    """One published version of a data set, with the checksums that pin every file.

    Give either `manifest_sha256` or `checksums`.

    Attributes:
        version: The publisher's name for this version, such as "1.0.0".
        url: The address of a zip of the files, or the one under which a file is at `<url>/<name>`.
        mirrors: Addresses like `url` that are tried before it, in order. Any failure goes on to the next.
        manifest_sha256: The SHA-256 of the `SHA256SUMS.txt` that is published with the files.
        checksums: The SHA-256 of each file, by its path with forward slashes, if no such list is published.
        first_walks: A function from the checksums of all files to the names of those that `read` needs to
            give each person's first walk. A test cohort is fetched with these alone. By default it has all.
        name: The name of the data set's entry point, which neurogait fills in.
    """

    version: str
    url: str
    manifest_sha256: str = ""
    checksums: Mapping[str, str] = field(default_factory=dict)
    first_walks: Callable[[Mapping[str, str]], Collection[str]] | None = None
    mirrors: Sequence[str] = ()
    name: str = ""

    def __post_init__(self) -> None:
        if bool(self.manifest_sha256) == bool(self.checksums):
            raise ValueError("a Release needs either manifest_sha256 or checksums")
        for name, sha256 in self.pinned.items():
            if not re.fullmatch(r"[0-9a-f]{64}", sha256):
                raise ValueError(f"the checksum of {name} is not a SHA-256 in 64 small hexadecimal digits")
            if not _stays_inside(name):
                raise ValueError(f"{name!r} is not a file inside the data set's folder")

    @property
    def pinned(self) -> dict[str, str]:
        """The checksums that are known without reading a file: of the manifest, or else of every file."""
        return dict(sorted(self.checksums.items())) or {MANIFEST: self.manifest_sha256}

    @property
    def first_file(self) -> tuple[str, str]:
        """The name and checksum of the pinned file by which a copy of the release is recognised."""
        return min(self.pinned.items())

    @property
    def content_hash(self) -> str:
        """A hash that changes with any of the release's files."""
        return self.manifest_sha256 or digest(self.pinned)

    @property
    def has_later_walks(self) -> bool:
        """Whether a test cohort may need fewer than all its files."""
        if self.checksums:
            return len(self.needed(self.checksums, partial=True)) < len(self.checksums)
        return self.first_walks is not None

    def needed(self, checksums: Mapping[str, str], partial: bool) -> dict[str, str]:
        """Return the checksums of all files, or with `partial` of those that the first walks need."""
        names = self.first_walks(checksums) if partial and self.first_walks else checksums
        return {name: sha256 for name, sha256 in checksums.items() if name in names}

    def is_in(self, folder: Path) -> bool:
        """Return whether a folder holds this release, intact or not.

        It does if every pinned file is there, and the first of them is right.
        """
        name, sha256 = self.first_file
        return not damage(folder / name, sha256) and all((folder / other).exists() for other in self.pinned)


def is_simulated(folder: Path) -> bool:
    """Return whether a folder is marked as holding generated people."""
    return (folder / SIMULATED_MARKER).is_file()


def is_partial(folder: Path) -> bool:
    """Return whether a folder is marked as holding only each person's first walk."""
    return (folder / PARTIAL_MARKER).is_file()


def verify(folder: Path, release: Release | None) -> list[DataError]:
    """Return one error for each listed file that is damaged. Files that are not listed are ignored.

    A manifest that cannot be trusted is the only error. A user's own folder need not have one.
    """
    remedy = (
        f"Run `neurogait fetch {release.name}` to restore it."
        if release
        else f"Restore it or, if the change is intended, update {MANIFEST}."
    )
    if not folder.is_dir():
        return [DataError("is missing", file=folder.name, remedy=remedy if release else None)]
    if not (release or (folder / MANIFEST).exists() or is_simulated(folder)):
        return []
    if release and not release.checksums and (errors := _damaged_files(folder, release.pinned, remedy)):
        return errors
    try:
        listed = release.pinned if release and release.checksums else read_manifest(folder)
    except DataError as error:
        return [error]
    return _damaged_files(folder, release.needed(listed, is_partial(folder)) if release else listed, remedy)


def _damaged_files(folder: Path, checksums: Mapping[str, str], remedy: str) -> list[DataError]:
    causes = {name: cause for name, sha256 in checksums.items() if (cause := damage(folder / name, sha256))}
    if any(cause.startswith(_LINE_ENDS) for cause in causes.values()):
        remedy = f"{remedy} {_LINE_ENDS_REMEDY}"
        # A file that was published with both kinds of line end cannot be converted back to prove it.
        for name in [name for name, cause in causes.items() if cause == _EDITED]:
            if _text(folder / name).endswith(b"\n"):
                causes[name] = "differs from the checksum, perhaps because its line ends were changed too"
    return [DataError(cause, file=f"{folder.name}/{name}", remedy=remedy) for name, cause in causes.items()]


def damage(path: Path, sha256: str) -> str | None:
    """Return what is wrong with a file that should have this hash, or None if nothing is."""
    try:
        if sha256_file(path) == sha256:
            return None
        if not path.stat().st_size:
            return "is empty"
        unix = _text(path).replace(b"\r\n", b"\n")
    except OSError as error:
        return unreadable(error)
    for change, original in (("LF to CRLF", unix), ("CRLF to LF", unix.replace(b"\n", b"\r\n"))):
        if unix and hashlib.sha256(original).hexdigest() == sha256:
            return f"{_LINE_ENDS} were changed from {change}"
    return _EDITED


def _text(path: Path) -> bytes:
    """Return a file's content, or nothing if it is binary or very large."""
    content = path.read_bytes() if path.stat().st_size <= _LARGEST_TEXT else b""
    return b"" if b"\0" in content else content


def unreadable(error: OSError) -> str:
    """Return a failed read, worded as the cause of a DataError."""
    missing = isinstance(error, FileNotFoundError | NotADirectoryError)
    return "is missing" if missing else f"cannot be read: {error.strerror or error}"


def read_manifest(folder: Path, manifest: str = MANIFEST) -> dict[str, str]:
    """Return the hash of each listed file, in the order of the names. No name leads out of the folder."""
    file = f"{folder.name}/{manifest}"
    listed = {}
    for number, line in read_lines(folder, manifest).items():
        match = _MANIFEST_LINE.fullmatch(line)
        if not match:
            raise DataError("is not a checksum followed by a file's name", file=file, line=number)
        name = match[2].removeprefix("./")
        if not _stays_inside(name):
            raise DataError(f"lists {name!r}, which is not a file inside the folder", file=file, line=number)
        listed[name] = match[1].lower()
    return dict(sorted(listed.items()))


def read_lines(folder: Path, name: str) -> dict[int, str]:
    """Return the lines of a text file that are not blank, by their number. There is at least one."""
    file = f"{folder.name}/{name}"
    try:
        text = (folder / name).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise DataError(unreadable(error), file=file) from error
    except UnicodeDecodeError as error:
        raise DataError("is not UTF-8 text", file=file) from error
    if "\0" in text:
        raise DataError("is not UTF-8 text", file=file)
    lines = {number: line for number, line in enumerate(text.split("\n"), start=1) if line.strip()}
    if not lines:
        raise DataError("is empty", file=file)
    return lines


def _stays_inside(name: str) -> bool:
    return not ({"", ".."} & set(name.split("/")) or re.search(r"[\\:]", name))
