"""Wait for the other users of a DVC repository, where DVC itself would give up after three seconds."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_json
from neurogait.core.progress import duration
from neurogait.workspace.lock_files import (
    RWLOCK,
    Claim,
    holder_of,
    index_lock,
    is_held,
    process_name,
    read_claims,
)

WAIT_VARIABLE = "NEUROGAIT_LOCK_WAIT_S"
DEFAULT_WAIT_S = 900


@dataclass(frozen=True)
class Obstacle:
    """A lock that someone else holds."""

    file: str | Path
    holder: str
    remedy: str = "Let it finish or stop it, then run the command again."


def wait_until_free(obstacle: Callable[[], Obstacle | None], stop: threading.Event | None = None) -> None:
    """Call `obstacle` until it finds none. Say once what is waited for, and give up after the limit."""
    limit_s, started, said = _limit_s(), time.monotonic(), False
    stop = stop or threading.Event()
    while found := obstacle():
        if time.monotonic() - started >= limit_s:
            raise NeurogaitError(
                f"is still held by {found.holder} after {duration(limit_s)}",
                file=found.file,
                remedy=f"{found.remedy} Finished fits are kept. {WAIT_VARIABLE} sets how long to wait.",
            )
        if not said:
            line = f"Waiting up to {duration(limit_s)} for {found.file}, which {found.holder} holds."
            print(line, file=sys.stderr, flush=True)
            said = True
        if stop.wait(0.5):
            raise NeurogaitError("the wait for it was stopped", file=found.file)


def _limit_s() -> float:
    text = os.environ.get(WAIT_VARIABLE) or str(DEFAULT_WAIT_S)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise UsageError(f"{WAIT_VARIABLE} is {text!r}", remedy="Set it to a number of seconds.")
    return seconds


def git_index_obstacle(folder: Path) -> Obstacle | None:
    """Return git's lock on its index, if it is held. One that was left behind is for the user to remove."""
    if not (lock := index_lock(folder)):
        return None
    if not lock.holder:
        raise NeurogaitError("was left behind, and blocks git", file=lock.path, remedy=lock.remedy)
    return Obstacle(lock.path, lock.holder, lock.remedy)


class PatientLock:
    """Takes the place of a `Repo`'s lock, and acquires it once nobody else is at work.

    DVC holds its lock during a command, but lets go of it while a stage runs. For that time it lists the
    stage's paths in the rwlock file. It edits that file only under the lock, and so does this class.
    """

    def __init__(self, repo: Any, stop: threading.Event | None = None) -> None:
        self._lock, self._root, self._stop = repo.lock, Path(repo.root_dir), stop
        self._stages_in_git = bool(repo.config["core"].get("autostage"))
        self._own: list[Claim] = []  # those of the stage that runs
        self._holders: dict[str, str] = {}

    @property
    def is_locked(self) -> bool:
        return bool(self._lock.is_locked)

    def __enter__(self) -> None:
        self._own = []
        self.lock()

    def __exit__(self, *_: object) -> None:
        self.unlock()

    def lock(self) -> None:
        self._holders = {}
        wait_until_free(self._acquire, self._stop)

    def unlock(self) -> None:
        if self.is_locked:
            self._own = [one for one in read_claims(self._root / RWLOCK) or [] if one.pid == os.getpid()]
            self._lock.unlock()

    def _acquire(self) -> Obstacle | None:
        """Take the lock, or else return what is in the way."""
        from dvc.exceptions import DvcException

        for name in (".dvc/tmp/lock", f"{RWLOCK}.lock"):
            if is_held(self._root / name):
                if name not in self._holders:  # the search goes through all processes
                    self._holders[name] = holder_of(self._root / name)
                return Obstacle(name, self._holders[name])
        if self._stages_in_git and (found := git_index_obstacle(self._root)):
            return found
        try:
            self._lock.lock()
        except DvcException:  # someone was quicker, or under `core.hardlink_lock` the file itself is the lock
            return Obstacle(".dvc/tmp/lock", "another process", "If no DVC command is running, remove it.")
        try:
            others = self._mend_claims()
        except BaseException:
            self._lock.unlock()
            raise
        if others and not self._own:  # whoever started during our stage has kept clear of its paths
            self._lock.unlock()
            return Obstacle(RWLOCK, process_name(others[0].pid))
        return None

    def _mend_claims(self) -> list[Claim]:
        """Make the rwlock file hold our own claims and those of living processes, and return the latter."""
        found = read_claims(self._root / RWLOCK)
        others = [claim for claim in found or [] if claim.pid != os.getpid() and claim.is_live()]
        if found is None or set(found) != {*others, *self._own}:
            content: dict[str, dict[str, Any]] = {"read": {}, "write": {}}
            for claim in (*others, *self._own):
                entry = {"pid": claim.pid, "cmd": claim.cmd}
                if claim.mode == "read":
                    content["read"].setdefault(claim.path, []).append(entry)
                else:
                    content["write"][claim.path] = entry
            write_json(self._root / RWLOCK, content)
            fault = "named a process that has ended" if found and not self._own else "was damaged"
            print(f"{RWLOCK} {fault}, and is mended.", file=sys.stderr)
        return others
