"""Make a release's folder complete and verified, without ever showing partial data in it.

pooch copies a file to `incoming/` in the scratch folder, and checks it. It then waits in `ready/` until all
have arrived. That folder outlives a failed run, which is how the next one resumes.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pooch
from filelock import FileLock, Timeout

from neurogait.core.errors import DataError, NotInSource, SourceBusy, SourceUnreachable
from neurogait.core.files import links_to_cache, sha256_file, write_text, writing
from neurogait.core.progress import progress, say
from neurogait.core.secrets import public_address
from neurogait.datasets.download.sources import CONNECTIONS, Advance, Missing, Source, bad_source, sources_at
from neurogait.datasets.releases import (
    PARTIAL_MARKER,
    SIMULATED_MARKER,
    Release,
    damage,
    is_partial,
    is_simulated,
    read_manifest,
    verify,
)

PARTIAL_NOTE = "This folder holds each person's first walk alone. `neurogait fetch {}` completes it.\n"

pooch.get_logger().setLevel("WARNING")  # it would print a line for each file


class _WrongFile(DataError):
    """A source's file does not have the release's checksum."""


def fetch(
    release: Release, data_dir: Path, scratch_dir: Path, mirror: str | None, first_walks: bool = False
) -> bool:
    """Fetch or repair `data_dir/<the release's name>`, and return whether anything changed.

    `mirror` is a folder, a zip or a URL; None is the release's own addresses. `scratch_dir` must be
    outside `data_dir` and on the same file system. With `first_walks`, a folder that is not whole
    already gets only the files that a test cohort needs.
    """
    folder = data_dir / release.name
    work = scratch_dir / f"{release.name}-{release.content_hash[:12]}"

    def is_done() -> bool:
        return (first_walks or not is_partial(folder)) and not verify(folder, release)

    if is_done():
        return False
    if os.path.lexists(folder) and not folder.is_dir():
        raise DataError("is not a folder", file=folder, remedy="Move it away, then fetch again.")
    with writing(scratch_dir), _locked(scratch_dir / f"{release.name}.lock"):
        if is_done():
            return False  # the fetch that we waited for has done it
        is_new = not (folder.is_dir() and any(folder.iterdir()))
        partial = first_walks and release.has_later_walks and (is_new or is_partial(folder))
        job = _Fetch(release, folder, work, partial)
        job.gather([mirror.strip()] if mirror and mirror.strip() else [*release.mirrors, release.url])
        with writing(folder):
            if is_new:
                job.install()
            else:
                job.repair(scratch_dir / "replaced")
        shutil.rmtree(work, ignore_errors=True)
    return True


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    lock = FileLock(path)
    try:
        held = lock.acquire(timeout=0)
    except Timeout:
        say(f"Waiting for another fetch of {path.stem} to finish.")
        held = lock.acquire()
    with held:
        yield


@dataclass
class _Fetch:
    """One fetch of a release to `folder`, by way of `work`. If `partial`, it is of the first walks alone."""

    release: Release
    folder: Path
    work: Path
    partial: bool

    @property
    def ready(self) -> Path:
        return self.work / "ready"

    def gather(self, addresses: list[str]) -> None:
        """Put in `ready/` an intact copy of each file that the folder lacks.

        Each address adds to what the earlier ones have given. Only the last one's failure is an error.
        """
        self.ready.mkdir(parents=True, exist_ok=True)
        if not self._absent():
            return
        for address in addresses[:-1]:
            try:
                self._gather_from(address)
                return
            except (DataError, SourceBusy, SourceUnreachable) as error:
                say(f"Trying the next source of {self.release.name}. {error.file}: {error.cause}")
        self._gather_from(addresses[-1])

    def install(self) -> None:
        """Make `ready/` the folder, in one step."""
        self._mark(self.ready)
        folder = self.folder.resolve()  # it may be a link to an empty folder
        if folder.is_dir():
            folder.rmdir()
        _move(self.ready, folder)

    def repair(self, replaced_dir: Path) -> None:
        """Swap in whole files. What was there may be someone's work, so it is kept."""
        folder, names = self.folder, list(self._wanted())
        displaced = [name for name in names if os.path.lexists(folder / name)]
        if is_simulated(folder) and SIMULATED_MARKER not in self._listed():
            displaced.append(SIMULATED_MARKER)  # left behind, it would call the real data simulated
        if displaced:
            replaced_dir.mkdir(exist_ok=True)
            stamp = time.strftime("%Y%m%d-%H%M%S")
            kept = Path(tempfile.mkdtemp(prefix=f"{folder.name}-{stamp}-", dir=replaced_dir))
            say(f"Replacing {_first_few(displaced)} in {folder}. What was there is kept in {kept}.")
            for name in displaced:
                _keep(folder / name, kept / name)
        for name in names:
            _move(self.ready / name, folder / name)
        if names:
            done = "Added" if is_partial(folder) and not displaced else "Restored"
            say(f"{done} {_first_few(names)} in {folder}.")
        self._mark(folder)

    def _mark(self, folder: Path) -> None:
        if self.partial:
            write_text(folder / PARTIAL_MARKER, PARTIAL_NOTE.format(self.release.name))
        else:
            (folder / PARTIAL_MARKER).unlink(missing_ok=True)

    def _listed(self) -> dict[str, str]:
        """Return the checksums of the files that are needed. Until a manifest has come, that is its own."""
        release = self.release
        if release.checksums:
            return release.needed(release.pinned, self.partial)
        holder = next(filter(release.is_in, (self.folder, self.ready)), None)
        return (release.needed(read_manifest(holder), self.partial) if holder else {}) | release.pinned

    def _wanted(self) -> dict[str, str]:
        return {name: sha256 for name, sha256 in self._listed().items() if damage(self.folder / name, sha256)}

    def _absent(self) -> dict[str, str]:
        return {name: sha256 for name, sha256 in self._wanted().items() if damage(self.ready / name, sha256)}

    def _gather_from(self, address: str) -> None:
        """Gather from the sources at an address. If they do not suffice, raise their gravest problem."""
        problems = []
        with closing(sources_at(address, self.release, self.work)) as sources:
            for source in sources:
                if isinstance(source, DataError):
                    problems.append(source)
                    continue
                try:
                    if self._is_in(source):
                        while absent := self._absent():  # a manifest, and then what it lists
                            self._copy_all(source, absent)
                        return
                except DataError as error:
                    if source.server and source.server.stopped.is_set():
                        raise  # the server has the release, and its copy is damaged
                    problems.append(error)
        name, sha256 = self.release.first_file
        cause = f"has no {name} that matches {self.release.name} {self.release.version}"
        cause += f", where its SHA-256 is {sha256}"
        problems.append(bad_source(cause, public_address(address), NotInSource))
        raise min(problems, key=lambda problem: isinstance(problem, NotInSource))

    def _is_in(self, source: Source) -> bool:
        """Return whether a source has the release. That goes by its first file, and never by a name."""
        name, sha256 = self.release.first_file
        (self.work / "incoming" / name).unlink(missing_ok=True)  # or pooch would not ask this source
        try:
            with progress(f"Fetching {self.release.name}", 1) as advance:
                self._receive(source, name, sha256, advance)
        except Missing:
            return False
        except _WrongFile:
            if source.is_meant:
                raise
            return False
        return True

    def _copy_all(self, source: Source, files: dict[str, str]) -> None:
        def copy(name: str) -> None:
            _move(self._receive(source, name, files[name], advance), self.ready / name)

        with (
            progress(f"Fetching {self.release.name}", len(files)) as advance,
            ThreadPoolExecutor(CONNECTIONS if source.server else 1) as pool,
        ):
            try:
                for copied in as_completed([pool.submit(copy, name) for name in files]):
                    copied.result()
            except BaseException:
                pool.shutdown(wait=False, cancel_futures=True)
                if source.server:
                    source.server.stopped.set()
                raise

    def _receive(self, source: Source, name: str, sha256: str, advance: Advance) -> Path:
        """Return the path of an intact copy of a file in `incoming/`."""
        place, path = f"{source.label}/{name}", self.work / "incoming" / name

        def downloader(_url: str, temporary: str, _pooch: object) -> None:
            target = Path(temporary)
            target.unlink()  # pooch has made it unreadable for other users
            source.copy(name, target, advance)
            if cause := damage(target, sha256):  # pooch would delete it without saying what is wrong with it
                cause += f": its SHA-256 is {sha256_file(target)}, and the release lists {sha256}"
                raise bad_source(cause, place, _WrongFile)

        pooch.retrieve(place, sha256, path.name, path.parent, downloader=downloader)
        return path


def _keep(path: Path, target: Path) -> None:
    """Move a file away. A link into DVC's cache is kept by its content, since the cache gets mended."""
    if links_to_cache(path) and path.is_file():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
        path.unlink()
    else:
        _move(path, target)


def _move(path: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    path.replace(target)


def _first_few(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more files"
