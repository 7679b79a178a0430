"""All that a run needs of DVC for which DVC has no public call. Check this module after upgrading DVC."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path

from neurogait.core.files import md5_file

LOCK = ".dvc/tmp/lock"  # held during a command, except while a stage runs
RWLOCK = ".dvc/tmp/rwlock"  # lists the processes that read or write a stage's files


def ignore_rules(root: Path) -> Callable[[Path], bool]:
    """Return a test of whether DVC ignores a path. `dvc check-ignore` would write to the workspace."""
    from dvc.fs import localfs
    from dvc.ignore import DvcIgnoreFilter

    rules = DvcIgnoreFilter(localfs, str(root))
    return lambda path: bool((rules.is_ignored_dir if path.is_dir() else rules.is_ignored_file)(str(path)))


def failed_lock(error: BaseException | None) -> str | None:
    """Return the lock file that made a command of DVC fail, if one did."""
    from dvc.lock import LockError
    from dvc.rwlock import RWLockFileCorruptedError, RWLockFileFormatError

    if isinstance(error, RWLockFileCorruptedError | RWLockFileFormatError):
        return RWLOCK
    if isinstance(error, LockError):
        return RWLOCK if "rwlock" in str(error) else LOCK
    return failed_lock(error.__cause__ or error.__context__) if error else None


def rwlock_pids(root: Path) -> set[int] | None:
    """Return the ids of the processes that the rwlock file lists, or None if it is damaged."""
    try:
        content = json.loads((root / RWLOCK).read_bytes())
        readers = [one for own in content.get("read", {}).values() for one in own]
        return {int(one["pid"]) for one in (*readers, *content.get("write", {}).values())}
    except FileNotFoundError:
        return set()
    except (ValueError, TypeError, AttributeError, KeyError):
        return None


def discard_damaged(cached: Iterable[Path]) -> None:
    """Remove those of these files of DVC's cache whose content no longer has the hash in their name.

    DVC trusts a read-only file of its cache, although root can write to one through a link.
    """
    for path in cached:
        if path.is_file() and md5_file(path) != path.parent.name + path.name:
            path.unlink()
