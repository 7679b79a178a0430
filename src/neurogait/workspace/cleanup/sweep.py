"""One pass over a workspace: what counts as old in it, and how a file or a database gives up its space."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace

DAY_S = 86_400
BUSY_LIMIT_S = 30


class LeftAlone(Exception):
    """A store is not this workspace's to clean. That is no failure."""


@dataclass(frozen=True)
class Sweep:
    """The settings of one `neurogait clean`."""

    workspace: Workspace
    keep_days: float
    dry_run: bool
    started: float = field(default_factory=time.time)

    @property
    def cutoff(self) -> float:
        """The time, in seconds since 1970, after which everything is kept."""
        return max(self.started - self.keep_days * DAY_S, 0)

    def is_old(self, path: Path) -> bool:
        return last_change(path) < self.cutoff

    def is_abandoned(self, path: Path) -> bool:
        """Return whether a half-written file is old, and too old for a command to be still writing it."""
        return last_change(path) < min(self.cutoff, self.started - DAY_S)

    def remove(self, paths: Iterable[Path]) -> int:
        """Remove files and folders in their order, and return the bytes that they took."""
        chosen = list(paths)
        size = disk_usage(*chosen)
        for path in () if self.dry_run else chosen:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        return size

    def shrink(self, database: Path, prune: Callable[[Workspace], None]) -> int:
        """Let `prune` delete rows of an SQLite file, give their space back, and return its bytes.

        A dry run prunes a copy, in a workspace that has nothing but that file.
        """
        before = _database_size(database)
        try:
            if not self.dry_run:
                prune(self.workspace)
                return max(before - _compact(database), 0)
            with tempfile.TemporaryDirectory(prefix="neurogait-") as scratch:
                copy = Path(scratch) / database.relative_to(self.workspace.root)
                copy.parent.mkdir(parents=True)
                with closing(_connect(database)) as source, closing(_connect(copy)) as target:
                    source.backup(target)
                prune(Workspace(Path(scratch)))
                return max(before - _compact(copy), 0)
        except sqlite3.Error as error:
            raise NeurogaitError(
                f"cannot be made smaller: {error}",
                file=database,
                remedy="Run the command again. If the file is damaged, move it away: it holds no result.",
            ) from error


def _connect(database: Path) -> sqlite3.Connection:
    return sqlite3.connect(database, timeout=BUSY_LIMIT_S, isolation_level=None)


def _compact(database: Path) -> int:
    """Give a database's free pages back, and return its size. A server may have it open meanwhile."""
    with closing(_connect(database)) as connection:
        if connection.execute("PRAGMA freelist_count").fetchone()[0]:
            connection.execute("VACUUM")
        with suppress(sqlite3.OperationalError):  # a reader only puts it off
            connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    return _database_size(database)


def _database_size(database: Path) -> int:
    return disk_usage(database, database.with_name(f"{database.name}-wal"))


def disk_usage(*paths: Path) -> int:
    """Return the bytes that these take on disk. A file with several hard links counts once."""
    blocks = {(one.st_dev, one.st_ino): one.st_blocks for path in paths for one in _stats(path)}
    return 512 * sum(blocks.values())


def last_change(path: Path) -> float:
    """Return when a file, or anything in a folder, was last written, in seconds since 1970."""
    return max((one.st_mtime for one in _stats(path)), default=0)


def readable_size(size: float) -> str:
    if size >= 1e9:
        return f"{size / 1e9:,.1f} GB"
    return f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"


def _stats(path: Path) -> Iterator[os.stat_result]:
    """Yield the status of a path and of all below it. It follows no link, and skips what vanishes."""
    with suppress(OSError):
        yield path.lstat()
        if path.is_dir() and not path.is_symlink():
            for child in path.iterdir():
                yield from _stats(child)
