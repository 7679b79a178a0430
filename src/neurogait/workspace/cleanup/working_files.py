"""Free the old caches and leftovers in `.neurogait/`. Losing one costs only time.

Only what is named here goes, so `downloads/replaced/`, with a user's edited files, always stays.
"""

import re
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

from neurogait.workspace.cleanup.sweep import Sweep

CACHES = ("fits/*/*", "representations/*", "test-cohorts/*", "parsed/*", "dvc/repo/*")
LEFTOVERS = ("cards/*", "torn-*")
_DOWNLOAD = re.compile(r".+-[0-9a-f]{12}")


def free_caches(sweep: Sweep) -> int:
    """Free fits, representations, checked cohorts, parsed recordings and DVC's site cache."""
    state = sweep.workspace.state
    trash = state / "trash"
    old = [path for pattern in CACHES for path in state.glob(pattern) if sweep.is_old(path)]
    if sweep.dry_run or not old:
        return sweep.remove([trash, *old])
    trash.mkdir(exist_ok=True)
    for path in old:  # each leaves in one step, so that a kill leaves no half of a cache in its place
        with suppress(OSError):  # it is on another disk, or it has just gone
            path.rename(trash / uuid.uuid4().hex)
    return sweep.remove([trash, *old])


def free_leftovers(sweep: Sweep) -> int:
    """Free opened cards, torn files, logs, and what killed downloads and writes have left."""
    root, state = sweep.workspace.root, sweep.workspace.state
    old = [path for pattern in LEFTOVERS for path in state.glob(pattern) if sweep.is_old(path)]
    if logs := [path for path in state.glob("logs/*") if sweep.is_old(path)]:
        in_use = _open_files()
        old += [path for path in logs if path.resolve() not in in_use]
    # The data check downloads and parses without the run lock.
    unfinished = [path for path in state.glob("downloads/*") if _DOWNLOAD.fullmatch(path.name)]
    unfinished += [path for top in (root / "build", root / "reports") for path in top.rglob(".*.partial")]
    return sweep.remove([*old, *filter(sweep.is_abandoned, unfinished)])


def _open_files() -> set[Path]:
    """Return the files that processes have open, such as the log of a schedule's server."""
    found = psutil.process_iter(["open_files"])
    return {Path(file.path) for process in found for file in process.info["open_files"] or ()}
