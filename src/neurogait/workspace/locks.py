"""Find who holds a lock of DVC, git or neurogait, and wait for it where DVC gives up after three seconds."""

import math
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import psutil
from tenacity import Retrying, retry_if_exception_type, wait_fixed

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.processes import is_alive
from neurogait.core.progress import duration
from neurogait.stages.dvc_internals import LOCK, RWLOCK, failed_lock, rwlock_pids
from neurogait.workspace.git import git, top_level

WAIT_VARIABLE = "NEUROGAIT_LOCK_WAIT_S"
DEFAULT_WAIT_S = 900
ABANDONED_AFTER_S = 60  # git's lock names no owner, and a library may hold it without a git process
IF_NOT_DVC = f"If that process is neither DVC nor neurogait, run `rm {RWLOCK}`."

P = ParamSpec("P")
R = TypeVar("R")


class Busy(NeurogaitError):
    """Another process holds a lock that the command needs."""

    def __init__(self, file: str | Path, holder: str, remedy: str) -> None:
        super().__init__(f"is held by {holder}", file=file, remedy=remedy)
        self.holder = holder


class LeftBehind(NeurogaitError):
    """A lock has outlived its holder, and is for the user to remove."""


class LockCleared(NeurogaitError):
    """A lock that nobody held stopped the command, and is now gone."""


def patiently(function: Callable[P, R]) -> Callable[P, R]:
    """Make a function start again while a lock is in its way, for up to NEUROGAIT_LOCK_WAIT_S."""

    @wraps(function)
    def patient(*arguments: P.args, **named: P.kwargs) -> R:
        limit_s, has_said = _limit_s(), False
        deadline = cache(lambda: time.monotonic() + limit_s)  # from the first refusal: a stage can be long

        def is_over(state: Any) -> bool:
            return isinstance(state.outcome.exception(), Busy) and deadline() <= time.monotonic()

        def say_once(state: Any) -> None:
            nonlocal has_said
            if isinstance(busy := state.outcome.exception(), Busy) and not has_said:
                line = f"Waiting up to {duration(limit_s)} for {busy.file}, which {busy.holder} holds."
                print(line, file=sys.stderr, flush=True)
                has_said = True

        retry = retry_if_exception_type((Busy, LockCleared))
        retrying = Retrying(
            retry=retry, wait=wait_fixed(1), stop=is_over, before_sleep=say_once, reraise=True
        )
        try:
            return retrying(function, *arguments, **named)
        except Busy as busy:
            raise NeurogaitError(
                f"is still held by {busy.holder} after {duration(limit_s)}",
                file=busy.file,
                remedy=f"{busy.remedy} Finished fits are kept. {WAIT_VARIABLE} sets how long to wait.",
            ) from None

    return patient


def _limit_s() -> float:
    text = os.environ.get(WAIT_VARIABLE) or str(DEFAULT_WAIT_S)
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise UsageError(f"{WAIT_VARIABLE} is {text!r}", remedy="Set it to a number of seconds.")


def explain_dvc_lock(root: Path, error: Exception) -> None:
    """Raise `Busy` or `LockCleared` if a lock is why a command of DVC failed.

    DVC rewrites its rwlock file in place, so a kill can tear it. DVC's own advice for a file that serves no
    living process is to remove it, and a run that nobody watches has to do that itself.
    """
    file, finish = failed_lock(error), "Let it finish or stop it, then run the command again."
    if file == LOCK:
        raise Busy(LOCK, holder_of(root / LOCK), f"{finish} If no DVC command runs, run `rm {LOCK}`.")
    if file == RWLOCK and not is_rwlock_stale(root):
        raise Busy(RWLOCK, next(iter(rwlock_holders(root)), "another process"), f"{finish} {IF_NOT_DVC}")
    if file == RWLOCK:
        (root / RWLOCK).unlink(missing_ok=True)
        print(f"{RWLOCK} was left by a process that has ended, and is removed.", file=sys.stderr)
        raise LockCleared("was left behind", file=RWLOCK, remedy="Run the command again.")


def is_rwlock_stale(root: Path) -> bool:
    """Return whether DVC's rwlock file is damaged, or lists only processes that have ended."""
    is_being_written = is_held(root / f"{RWLOCK}.lock")
    return not is_being_written and rwlock_pids(root) != set() and not rwlock_holders(root)


def rwlock_holders(root: Path) -> list[str]:
    """Return the names of the other living processes that DVC lists as at work on a stage."""
    pids = (rwlock_pids(root) or set()) - {os.getpid()}
    return [process_name(one.pid) for one in psutil.process_iter() if one.pid in pids and is_alive(one)]


def check_git_index(folder: Path) -> None:
    """Raise `Busy` if git's index is locked, and `LeftBehind` if no process seems to hold that lock."""
    if not (top := top_level(folder)):
        return
    path = Path(git(folder, "rev-parse", "--absolute-git-dir"), "index.lock")
    try:
        age_s = time.time() - path.stat().st_mtime
    except FileNotFoundError:
        return
    remedy = f"If no git command is running, on any machine that shares this folder, remove {path}."
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.name() == "git" and Path(process.cwd()).is_relative_to(top):
                raise Busy(path, process_name(process.pid), remedy)
    if age_s < ABANDONED_AFTER_S:
        raise Busy(path, "another program", remedy)
    raise LeftBehind("was left behind, and blocks git", file=path, remedy=remedy)


def is_held(path: Path) -> bool:
    """Return whether a process has locked a file. The system frees such a lock when its holder dies."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        with path.open("rb") as stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def holder_of(path: Path) -> str:
    """Return the name of the process that has a lock file open."""
    wanted = str(path.resolve())
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if process.pid != os.getpid() and any(file.path == wanted for file in process.open_files()):
                return process_name(process.pid)
    return "a process of another user or machine"


def process_name(pid: int) -> str:
    """Return a name such as "process 12 (dvc push)". Further arguments can be secret."""
    try:
        words = psutil.Process(pid).cmdline()
    except psutil.Error:
        words = []
    if len(words) > 1 and Path(words[0]).name.lower().startswith("python") and words[1] != "-c":
        words = words[2:] if words[1] == "-m" else words[1:]
    if not words:
        return f"process {pid}"
    shown = [Path(words[0].partition(" ")[0]).name, *(w for w in words[1:2] if re.fullmatch("[a-z]+", w))]
    return f"process {pid} ({' '.join(shown)})"
