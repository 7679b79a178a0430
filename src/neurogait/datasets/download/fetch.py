"""Make a release's folder complete and verified, without ever showing partial data in it.

In the scratch folder, a file grows in `incoming/` and moves to `ready/` once its checksum is right.
Both outlive a failed run, which is how the next one resumes.
"""

import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from filelock import FileLock, Timeout

from neurogait.core.errors import DataError, NeurogaitError, SourceBusy, SourceUnreachable
from neurogait.core.files import links_to_cache, sha256_file, write_text
from neurogait.core.progress import progress, say
from neurogait.datasets.download.http import BAD_SOURCE_REMEDY, Advance
from neurogait.datasets.download.sources import Source, open_source
from neurogait.datasets.releases import (
    MANIFEST,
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


def fetch(
    release: Release, data_dir: Path, scratch_dir: Path, mirror: str | None, first_walks: bool = False
) -> bool:
    """Fetch or repair `data_dir/<the release's name>`, and say whether anything changed.

    `mirror` is a folder, a zip or a URL; None is the release's own addresses. `scratch_dir` must be
    outside `data_dir` and on the same file system. With `first_walks`, a folder that is not whole
    already gets only the files that a test cohort needs.
    """
    folder = data_dir / release.name
    work = scratch_dir / f"{release.name}-{release.content_hash[:12]}"

    def is_done() -> bool:
        return (first_walks or not is_partial(folder)) and not verify(folder, release)

    try:
        if is_done():
            return False
        if os.path.lexists(folder) and not folder.is_dir():
            raise DataError("is not a folder", file=folder, remedy="Move it away, then fetch again.")
        with _locked(scratch_dir / f"{release.name}.lock"):
            if is_done():
                return False  # the fetch that we waited for has done it
            is_new = not (folder.is_dir() and any(folder.iterdir()))
            partial = first_walks and release.has_later_walks and (is_new or is_partial(folder))
            names = _gather(release, folder, work, mirror, partial)
            if is_new:
                _mark(work / "ready", release, partial)
                _install(folder, work / "ready")
            else:
                _repair(release, folder, work / "ready", names, scratch_dir / "replaced")
                _mark(folder, release, partial)
            shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        raise NeurogaitError(
            f"cannot be written: {error.strerror}",
            file=error.filename or work,
            remedy="Free some space or mend the permissions, then run the command again: it resumes.",
        ) from error
    return True


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    path.parent.mkdir(parents=True, exist_ok=True)
    lock = FileLock(path)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another fetch of {path.stem} to finish.", file=sys.stderr)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _gather(release: Release, folder: Path, work: Path, mirror: str | None, partial: bool) -> list[str]:
    """Put in `ready/` an intact copy of each file that the folder lacks, and return their names.

    Each source adds to what the earlier ones have given. Only the last one's failure is an error.
    """
    *earlier, last = [mirror.strip()] if mirror and mirror.strip() else [*release.mirrors, release.url]
    for address in earlier:
        try:
            return _gather_from(address, release, folder, work, partial)
        except (DataError, SourceBusy, SourceUnreachable) as error:
            say(f"Trying the next source of {release.name}. {error.file}: {error.cause}")
    return _gather_from(last, release, folder, work, partial)


def _gather_from(address: str, release: Release, folder: Path, work: Path, partial: bool) -> list[str]:
    ready = work / "ready"
    ready.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:

        @cache
        def source() -> Source:
            return stack.enter_context(open_source(release, address, work))

        def obtain(files: dict[str, str]) -> list[str]:
            wanted = [name for name, sha256 in files.items() if damage(folder / name, sha256)]
            if absent := {name: files[name] for name in wanted if damage(ready / name, files[name])}:
                opened = source()  # first, because downloading a zip shows progress of its own
                with progress(f"Fetching {release.name}", len(absent)) as advance:
                    _copy_all(opened, absent, work, advance)
            return wanted

        if release.checksums:
            return obtain(release.needed(release.pinned, partial))
        manifest = obtain({MANIFEST: release.manifest_sha256})
        return obtain(release.needed(read_manifest(ready if manifest else folder), partial)) + manifest


def _copy_all(source: Source, files: dict[str, str], work: Path, advance: Advance) -> None:
    lock = threading.Lock()

    def advance_in_turn(share: float) -> None:
        with lock:
            advance(share)

    with ThreadPoolExecutor(source.connections) as pool:
        try:
            copies = [
                pool.submit(_copy, source, name, sha256, work, advance_in_turn)
                for name, sha256 in files.items()
            ]
            for copy in as_completed(copies):
                copy.result()
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            source.cancel()
            raise


def _copy(source: Source, name: str, sha256: str, work: Path, advance: Advance) -> None:
    incoming = work / "incoming" / name
    incoming.parent.mkdir(parents=True, exist_ok=True)
    source.copy(name, sha256, incoming, advance)
    if cause := damage(incoming, sha256):
        if incoming.is_file() and incoming.stat().st_size:
            cause += f": its SHA-256 is {sha256_file(incoming)}, and the release lists {sha256}"
        incoming.unlink(missing_ok=True)
        raise DataError(cause, file=source.place(name), remedy=BAD_SOURCE_REMEDY)
    _move(incoming, work / "ready" / name)


def _mark(folder: Path, release: Release, partial: bool) -> None:
    if partial:
        write_text(folder / PARTIAL_MARKER, PARTIAL_NOTE.format(release.name))
    else:
        (folder / PARTIAL_MARKER).unlink(missing_ok=True)


def _install(folder: Path, ready: Path) -> None:
    if folder.is_dir():
        folder = folder.resolve()  # it may be a link to an empty folder
        folder.rmdir()
    _move(ready, folder)


def _repair(release: Release, folder: Path, ready: Path, names: list[str], replaced_dir: Path) -> None:
    """Swap in whole files. What was there may be someone's work, so it is kept."""
    displaced = [name for name in names if os.path.lexists(folder / name)]
    listed = release.checksums or read_manifest(ready if MANIFEST in names else folder)
    if is_simulated(folder) and SIMULATED_MARKER not in listed:
        displaced.append(SIMULATED_MARKER)  # left behind, it would call the real data simulated
    if displaced:
        replaced_dir.mkdir(exist_ok=True)
        stamp = time.strftime("%Y%m%d-%H%M%S")
        kept = Path(tempfile.mkdtemp(prefix=f"{folder.name}-{stamp}-", dir=replaced_dir))
        print(
            f"Replacing {_first_few(displaced)} in {folder}. What was there is kept in {kept}.",
            file=sys.stderr,
        )
        for name in displaced:
            _keep(folder / name, kept / name)
    for name in names:
        _move(ready / name, folder / name)
    if names:
        done = "Added" if is_partial(folder) and not displaced else "Restored"
        print(f"{done} {_first_few(names)} in {folder}.", file=sys.stderr)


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
