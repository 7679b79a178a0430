"""Where a release's files come from: a folder, a zip or a web server.

A source is recognised by the hash of the release's first pinned file, never by its name.
"""

import hashlib
import lzma
import re
import zipfile
import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import httpx

from neurogait.core.errors import DataError, NotInSource, SourceUnreachable, UsageError
from neurogait.core.files import digest
from neurogait.core.progress import progress, say
from neurogait.core.secrets import public_address
from neurogait.datasets.download.http import BAD_SOURCE_REMEDY, Advance, Refused, Server
from neurogait.datasets.releases import Release, damage, unreadable

CONNECTIONS = 4
MAX_MANIFEST_BYTES = 2**24

# What zipfile raises on a damaged, encrypted or exotic archive.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


class Source(ABC):
    """A place that holds the files of one release."""

    connections = 1

    @abstractmethod
    def place(self, name: str) -> str:
        """Return where a file is, fit to be printed."""

    @abstractmethod
    def copy(self, name: str, sha256: str, target: Path, advance: Advance) -> None:
        """Write a file to `target`, which may hold its beginning. The caller checks the result.

        A failure to read is a NeurogaitError, so an OSError is a failure to write.
        """

    def cancel(self) -> None:  # noqa: B027 (local copies end soon anyway)
        """Make the copies in other threads stop soon."""


class _Local(Source):
    """A folder or a zip on this machine."""

    def __init__(self, label: str, open_file: Callable[[str], IO[bytes]]) -> None:
        self._label, self._open = label, open_file

    def place(self, name: str) -> str:
        return f"{self._label}/{name}"

    def copy(self, name: str, sha256: str, target: Path, advance: Advance) -> None:
        with target.open("wb") as stream:
            stream.writelines(self._chunks(name))
        advance(1)

    def _chunks(self, name: str) -> Iterator[bytes]:
        try:
            with self._open(name) as stream:
                while chunk := stream.read(2**20):
                    yield chunk
        except KeyError:
            raise _bad_source("is missing", self.place(name)) from None
        except OSError as error:
            raise _bad_source(unreadable(error), self.place(name)) from error
        except _ZIP_ERRORS as error:
            raise _bad_source(f"cannot be unpacked: {error}", self.place(name)) from error


class _Tree(Source):
    """A web server that has each file at its own address."""

    connections = CONNECTIONS

    def __init__(self, server: Server, prefix: str) -> None:
        self._server, self._prefix = server, prefix

    def url(self, name: str) -> httpx.URL:
        path, mark, query = self._server.url.raw_path.decode().partition("?")
        target = f"{path.rstrip('/')}/{quote(self._prefix + name)}{mark}{query}"
        return self._server.url.copy_with(raw_path=target.encode())

    def place(self, name: str) -> str:
        return public_address(str(self.url(name)))

    def copy(self, name: str, sha256: str, target: Path, advance: Advance) -> None:
        try:
            self._server.download(self.url(name), target, lambda path: not damage(path, sha256), advance)
        except Refused as error:
            if error.absent:  # the server has the release, so its copy is damaged
                raise _bad_source(error.cause, self.place(name)) from None
            raise

    def cancel(self) -> None:
        self._server.cancel()


@contextmanager
def open_source(release: Release, address: str, download_dir: Path) -> Iterator[Source]:
    """Find the release at one of its own addresses, or in a user's mirror."""
    with ExitStack() as stack:
        if not re.match(r"https?://", address, re.IGNORECASE):
            yield _find_locally(release, _local_path(address), stack)
            return
        server = stack.enter_context(closing(Server(address, patient=address not in release.mirrors)))
        say(f"Fetching {release.name} from {server.label}")
        prefixes = [""] if address in (*release.mirrors, release.url) else _layouts(release)
        tree = None if server.url.path.lower().endswith(".zip") else _find_tree(release, server, prefixes)
        if tree:
            yield tree
            return
        archive = download_dir / f"{digest(server.label)}.zip"
        try:
            with progress(f"Downloading {release.name}", 1) as advance:
                server.download(server.url, archive, _is_whole_zip, advance)
            source = _find_in_zip(release, archive, server.label, stack)
            if not source:
                raise _not_found(release, server.label)
            yield source
        except DataError:
            stack.close()
            archive.unlink(missing_ok=True)  # or the next run would trust it over a mended mirror
            raise


def _layouts(release: Release) -> list[str]:
    versioned = f"{release.name}/{release.version}/"
    return [versioned, f"files/{versioned}", f"{release.name}/", ""]


def _find_tree(release: Release, server: Server, prefixes: list[str]) -> Source | None:
    """Return the tree that holds the release, or None if the address turns out to serve a zip."""
    name, sha256 = release.first_file
    problems: list[DataError] = []
    for prefix in prefixes:
        tree = _Tree(server, prefix)
        try:
            content = server.beginning(tree.url(name), MAX_MANIFEST_BYTES)
            # A larger file of data is not read twice: it is verified once it has been copied.
            is_large = release.checksums and len(content) == MAX_MANIFEST_BYTES
            if is_large or hashlib.sha256(content).hexdigest() == sha256:
                return tree
            problems.append(_other_release(release, tree.place(name), bool(prefix) or len(prefixes) == 1))
        except Refused as error:
            if not error.absent:
                problems.append(error)
    try:
        if server.beginning(server.url, 4) == b"PK\x03\x04":
            return None
    except Refused:
        pass  # a tree need not list its files
    raise _gravest(problems) or _not_found(release, server.label)


def _local_path(address: str) -> Path:
    if address.lower().startswith("file://"):
        return Path(url2pathname(urlsplit(address).path))
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", address):
        remedy = "Set NEUROGAIT_MIRROR to a folder, a zip, or an http, https or file URL."
        raise UsageError(
            "is not a kind of address that can be read", file=public_address(address), remedy=remedy
        )
    try:
        return Path(address).expanduser()
    except RuntimeError:  # no such user
        return Path(address)


def _find_locally(release: Release, path: Path, stack: ExitStack) -> Source:
    label = public_address(str(path))
    try:
        entries = sorted(path.iterdir()) if path.is_dir() else None
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Set NEUROGAIT_MIRROR to a folder, zip or URL that has the data, or unset it."
        raise SourceUnreachable("the mirror does not exist", file=label, remedy=remedy) from None
    except OSError as error:
        raise _bad_source(unreadable(error), label) from error
    if entries is None:
        if source := _find_in_zip(release, path, label, stack):
            return source
        raise _not_found(release, label)

    problems = []
    name, sha256 = release.first_file
    expected = [path / prefix for prefix in _layouts(release)]
    for folder in [*expected, *entries]:
        if release.is_in(folder):
            return _in_folder(folder)
        if folder in expected and (folder / name).is_file() and damage(folder / name, sha256):
            problems.append(_other_release(release, str(folder / name), folder != path))
        elif not damage(folder / name, sha256):
            lacking = next(other for other in release.pinned if not (folder / other).exists())
            problems.append(_bad_source("is missing", str(folder / lacking)))
    for entry in filter(Path.is_file, entries):
        try:
            if source := _find_in_zip(release, entry, str(entry), stack):
                return source
        except DataError as error:
            if entry.suffix.lower() == ".zip":
                problems.append(error)
    raise _gravest(problems) or _not_found(release, label)


def _in_folder(folder: Path) -> Source:
    return _Local(str(folder), lambda name: (folder / name).open("rb"))


def _find_in_zip(release: Release, path: Path, label: str, stack: ExitStack) -> Source | None:
    """Return the folder inside a zip that holds the release, or None.

    Members are only looked up, by the pinned names. Their own names place nothing.

    Raises:
        DataError: If the zip is damaged, or holds the release with a file missing or changed.
    """
    name, sha256 = release.first_file
    problems = []
    try:
        with ExitStack() as opened:
            archive = opened.enter_context(zipfile.ZipFile(path))
            members = set(archive.namelist())
            for member in archive.infolist():
                prefix = member.filename.removesuffix(name)
                is_small = release.checksums or member.file_size <= MAX_MANIFEST_BYTES
                if not (f"/{member.filename}".endswith(f"/{name}") and is_small):
                    continue
                lacking = [other for other in release.pinned if prefix + other not in members]
                is_right = _member_sha256(archive, member) == sha256
                if is_right and not lacking:
                    stack.push(opened.pop_all())
                    return _in_zip(archive, prefix, label)
                if is_right:
                    problems.append(_bad_source("is missing", f"{label}/{prefix}{lacking[0]}"))
                elif len(release.pinned) > 1 and not lacking:
                    problems.append(_other_release(release, f"{label}/{member.filename}", True))
    except OSError as error:
        raise _bad_source(unreadable(error), label) from error
    except _ZIP_ERRORS as error:
        raise _bad_source("is not a zip file, or is truncated or damaged", label) from error
    if problems:
        raise problems[0]
    return None


def _member_sha256(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> str:
    total = hashlib.sha256()
    with archive.open(member) as stream:
        while chunk := stream.read(2**20):
            total.update(chunk)
    return total.hexdigest()


def _in_zip(archive: zipfile.ZipFile, prefix: str, label: str) -> Source:
    return _Local(f"{label}/{prefix}".rstrip("/"), lambda name: archive.open(prefix + name))


def _is_whole_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is None
    except (OSError, *_ZIP_ERRORS):
        return False


def _gravest(problems: list[DataError]) -> DataError | None:
    return min(problems, key=lambda problem: isinstance(problem, NotInSource), default=None)


def _bad_source(cause: str, place: str) -> DataError:
    return DataError(cause, file=place, remedy=BAD_SOURCE_REMEDY)


def _other_release(release: Release, place: str, is_its_own_place: bool) -> DataError:
    """Return the error for a wrong first file. At the top of a mirror, it may be another data set's."""
    what = "the file" if release.checksums else "the list of checksums"
    kind = DataError if is_its_own_place else NotInSource
    return kind(f"is not {what} of {release.name} {release.version}", file=place, remedy=BAD_SOURCE_REMEDY)


def _not_found(release: Release, place: str) -> DataError:
    name, sha256 = release.first_file
    cause = f"has no {name} that matches {release.name} {release.version}, where its SHA-256 is {sha256}"
    others = f" It needs {len(release.pinned) - 1} more files beside it." if len(release.pinned) > 1 else ""
    return NotInSource(f"{cause}.{others}" if others else cause, file=place, remedy=BAD_SOURCE_REMEDY)
