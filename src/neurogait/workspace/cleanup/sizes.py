"""Measure the size and the age of files and folders."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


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
