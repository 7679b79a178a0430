"""The places that may hold a release's files: a folder, a zip or a web server.

An address can stand for several places, as a mirror may keep a release in one of several folders, or in a zip
of any name. This module only lists them and copies from them. `fetch` finds the right one by its checksums.
"""

import lzma
import os
import re
import threading
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import httpx
from socksio import SOCKSError

from neurogait.core.environment import silence
from neurogait.core.errors import (
    DataError,
    NeurogaitError,
    NotInSource,
    SourceBusy,
    SourceUnreachable,
    UsageError,
)
from neurogait.core.files import digest
from neurogait.core.network import (
    BUSY_STATUSES,
    TryAgain,
    asked_wait,
    check_proxy_settings,
    through_proxy,
    with_retries,
)
from neurogait.core.progress import duration, progress, say
from neurogait.core.secrets import public_address
from neurogait.datasets.releases import Release, unreadable

CONNECTIONS = 4
PAUSES_S = (0.25, 0.5, 1.0, 2.0)  # before each retry
BUSY_LIMIT_S = 600.0  # the longest that a busy server can make one file wait
TIMEOUT = httpx.Timeout(10.0, connect=4.0)

# What zipfile raises on a damaged, encrypted or exotic archive.
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)

Advance = Callable[[float], None]  # takes the share of a file that has just arrived


class Missing(DataError):
    """A server does not have a file."""


def bad_source(cause: str, place: str, kind: type[DataError] = DataError) -> DataError:
    """Return the error for a source that answers, but not with the right file."""
    remedy = "Try again later, or set NEUROGAIT_MIRROR to an intact copy of the release."
    return kind(cause, file=place, remedy=remedy)


@dataclass(frozen=True)
class Source:
    """A folder on this machine, in a zip or on a server, which may hold a release.

    Attributes:
        label: Its address, fit to be printed.
        copy: A function that writes the file of a name to a path. An OSError from it is a failure to write.
        is_meant: Whether it is meant to hold this release. If not, a wrong file may be another data set's.
        server: The server that it is on, if any.
    """

    label: str
    copy: Callable[[str, Path, Advance], None]
    is_meant: bool
    server: "Server | None" = None


def sources_at(
    address: str, release: Release, download_dir: Path
) -> Generator[Source | DataError, None, None]:
    """Yield the sources that an address stands for, likeliest first, and an error for each unreadable one."""
    versioned = f"{release.name}/{release.version}/"
    is_own = address in (*release.mirrors, release.url)
    layouts = [versioned, f"files/{versioned}", f"{release.name}/", ""]
    if re.match(r"https?://", address, re.IGNORECASE):
        busy_limit_s = sum(PAUSES_S) if address in release.mirrors else BUSY_LIMIT_S  # others come after it
        with closing(Server(address, busy_limit_s)) as server:
            yield from _on_server(server, release, [""] if is_own else layouts, download_dir)
    else:
        yield from _on_disk(_local_path(address), release, layouts)


def _on_server(
    server: "Server", release: Release, layouts: list[str], download_dir: Path
) -> Iterator[Source | DataError]:
    label = server.label
    say(f"Fetching {release.name} from {label}")
    is_zip = label.lower().endswith(".zip")
    for prefix in [] if is_zip else layouts:
        folder = f"{label.rstrip('/')}/{prefix}".rstrip("/")
        yield Source(folder, partial(server.copy, prefix), bool(prefix) or len(layouts) == 1, server)
    archive = download_dir / f"{digest(label)}.zip"  # an address of any name may serve a zip
    try:
        with progress(f"Downloading {release.name}", 1) as advance:
            server.download(server.url, archive, advance)
    except (Missing, NotInSource) as error:
        if is_zip:  # a folder need not list its files
            yield bad_source(error.cause, label, NotInSource)
    else:
        yield from _in_zip(archive, label, release, is_zip)
    archive.unlink()  # it was of no use, and the next run would trust it over a mended mirror


def _local_path(address: str) -> Path:
    if address.lower().startswith("file://"):
        return Path(url2pathname(urlsplit(address).path))
    if re.match(r"[A-Za-z][A-Za-z0-9+.-]+://", address):
        remedy = "Set NEUROGAIT_MIRROR to a folder, a zip, or an http, https or file URL."
        raise UsageError(
            "is not a kind of address that can be read", file=public_address(address), remedy=remedy
        )
    return Path(os.path.expanduser(address))  # noqa: PTH111 (Path's own raises for an unknown user)


def _on_disk(path: Path, release: Release, layouts: list[str]) -> Iterator[Source | DataError]:
    label = public_address(str(path))
    try:
        path.stat()
        entries = sorted(path.iterdir()) if path.is_dir() else None
    except (FileNotFoundError, NotADirectoryError):
        remedy = "Set NEUROGAIT_MIRROR to a folder, zip or URL that has the data, or unset it."
        raise SourceUnreachable("the mirror does not exist", file=label, remedy=remedy) from None
    except OSError as error:
        raise bad_source(unreadable(error), label) from error
    if entries is None:
        yield from _in_zip(path, label, release, is_zip=True)
        return
    named = [path / prefix for prefix in layouts if prefix]
    for folder in dict.fromkeys([*named, path, *entries]):
        if os.path.isfile(folder / release.first_file[0]):  # noqa: PTH113 (Path's own raises for a closed folder)
            open_file = partial(lambda top, name: (top / name).open("rb"), folder)
            yield _local(str(folder), open_file, folder in named)
    for entry in filter(Path.is_file, entries):
        yield from _in_zip(entry, str(entry), release, entry.suffix.lower() == ".zip")


def _in_zip(path: Path, label: str, release: Release, is_zip: bool) -> Iterator[Source | DataError]:
    """Yield each folder in a zip that has the release's first file. Another file is no error unless `is_zip`.

    Members are only looked up, by the release's names. Their own names place nothing.
    """
    try:
        archive = zipfile.ZipFile(path)
    except (OSError, *_ZIP_ERRORS) as error:
        if is_zip:
            damaged = "is not a zip file, or is truncated or damaged"
            cause = unreadable(error) if isinstance(error, OSError) else damaged
            yield bad_source(cause, label)
        return
    with archive:
        first, members = release.first_file[0], set(archive.namelist())
        for prefix in sorted(one.removesuffix(first) for one in members if f"/{one}".endswith(f"/{first}")):
            has_all = len(release.pinned) > 1 and all(prefix + name in members for name in release.pinned)
            open_file = partial(lambda top, name: archive.open(top + name), prefix)
            yield _local(f"{label}/{prefix}".rstrip("/"), open_file, has_all)


def _local(label: str, open_file: Callable[[str], IO[bytes]], is_meant: bool) -> Source:
    """Return the source for a folder on disk or in a zip."""

    def chunks(name: str) -> Iterator[bytes]:
        place = f"{label}/{name}"
        try:
            with open_file(name) as stream:
                yield from iter(partial(stream.read, 2**20), b"")
        except KeyError:
            raise bad_source("is missing", place) from None
        except OSError as error:
            raise bad_source(unreadable(error), place) from error
        except _ZIP_ERRORS as error:
            raise bad_source(f"cannot be unpacked: {error}", place) from error

    def copy(name: str, target: Path, advance: Advance) -> None:
        with target.open("wb") as stream:
            stream.writelines(chunks(name))
        advance(1)

    return Source(label, copy, is_meant)


class Server:
    """The connections to a web server, which threads share. It may keep a file waiting for `busy_limit_s`.

    pooch's own HTTP client would connect, and read all certificates, again for each of hundreds of files.
    """

    def __init__(self, address: str, busy_limit_s: float) -> None:
        self.label, self.busy_limit_s = public_address(address), busy_limit_s
        try:
            url = httpx.URL(address)
        except httpx.InvalidURL:
            url = None  # its message can quote a password
        if url is None or not url.host or not 0 < (url.port or 1) < 2**16:
            remedy = "Mend NEUROGAIT_MIRROR. Signs such as / and # in a password must be percent-encoded."
            raise UsageError("is not a valid URL", file=self.label, remedy=remedy)
        self.url = url
        self.stopped = threading.Event()  # set it, and the downloads in other threads end soon
        self._has_waited = threading.Lock()
        silence("httpx")  # it logs each URL, with its query
        check_proxy_settings()
        headers = {"Accept-Encoding": "identity"}  # a range must count the file's own bytes
        self._client = httpx.Client(headers=headers, timeout=TIMEOUT, follow_redirects=True)

    def close(self) -> None:
        self._client.close()

    def copy(self, prefix: str, name: str, target: Path, advance: Advance) -> None:
        path, mark, query = self.url.raw_path.decode().partition("?")
        raw_path = f"{path.rstrip('/')}/{quote(prefix + name)}{mark}{query}"
        self.download(self.url.copy_with(raw_path=raw_path.encode()), target, advance)

    def download(self, url: httpx.URL, target: Path, advance: Advance) -> None:
        """Download a file, going on from what `target` already holds, also after a connection has broken."""
        furthest, shown = 0, 0.0  # in bytes, and as a share

        def request() -> None:
            nonlocal furthest, shown
            before = furthest
            try:
                for position, size in self._transfer(url, stream):
                    furthest = max(furthest, position)
                    if size and shown < (share := min(furthest / size, 1)):
                        advance(share - shown)
                        shown = share
            except (httpx.TooManyRedirects, httpx.DecodingError, httpx.UnsupportedProtocol) as error:
                cause = f"is not served properly ({type(error).__name__})"
                raise DataError(cause, file=public_address(str(url))) from None
            except (httpx.TransportError, SOCKSError) as error:
                is_slow = isinstance(error, httpx.TimeoutException)
                reason = "timed out" if is_slow else str(error) or "connection lost"
                # A try that got further than all before it is free, so a poor line still finishes.
                raise TryAgain(reason, 0 if furthest > before else None, is_slow=is_slow) from None

        with target.open("ab") as stream:
            try:
                with_retries(request, PAUSES_S, self.busy_limit_s, self._announce, self._pause)
            except TryAgain as failure:
                raise self._given_up(str(url), failure) from None
        advance(1 - shown)

    def _transfer(self, url: httpx.URL, stream: IO[bytes]) -> Iterator[tuple[int, int | None]]:
        """Append the rest of a file to a stream. Yield the bytes that it has, and those of the whole file."""
        headers = {"Range": f"bytes={stream.tell()}-"} if stream.tell() else {}
        with self._client.stream("GET", url, headers=headers) as response:
            status, place = response.status_code, public_address(str(url))
            if status == 416 and headers:
                return  # nothing follows what we have
            if status >= 500 or status in (407, 408, 429):
                raise TryAgain(f"HTTP {status}", asked_wait(status, response.headers), status)
            if status in (404, 410):
                raise bad_source(f"is missing (HTTP {status})", place, Missing)
            if status not in (200, 206):
                raise bad_source(f"is refused by the server (HTTP {status})", place, NotInSource)
            if status == 200:  # a server that ignores Range sends the whole file
                stream.truncate(stream.seek(0))
            length = response.headers.get("Content-Length", "")
            size = stream.tell() + int(length) if length.isdecimal() else None
            for chunk in response.iter_bytes():
                self._pause(0)
                stream.write(chunk)
                yield stream.tell(), size

    def _given_up(self, url: str, failure: TryAgain) -> NeurogaitError:
        if failure.status in BUSY_STATUSES:
            cause = f"the server is busy ({failure})"
            if failure.wait_s:
                cause += f", and asks for {duration(failure.wait_s)} more"
                cause += f". A download from it waits at most {duration(self.busy_limit_s)}"
            remedy = "Run the command again later: it resumes."
            return SourceBusy(cause, file=public_address(url), remedy=remedy)
        return SourceUnreachable(
            f"cannot be reached{through_proxy(url)}: {failure}",
            file=public_address(url),
            remedy="Check the connection and run the command again: it resumes. "
            "NEUROGAIT_MIRROR can name a folder, zip or URL that has the data.",
        )

    def _announce(self, busy: TryAgain) -> None:
        if self._has_waited.acquire(blocking=False):  # once, for all threads
            say(f"{self.label} is busy ({busy}). Waiting {duration(busy.wait_s or 0)}, as it asks.")

    def _pause(self, seconds: float) -> None:
        if self.stopped.wait(seconds):
            raise NeurogaitError("The download was stopped.")
