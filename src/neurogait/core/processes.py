"""Count the cores, and keep child processes from outliving the command that started them."""

import getpass
import math
import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath

import psutil

OWNER_VARIABLE = "NEUROGAIT_OWNER_PID"
LAUNCHER_VARIABLE = "NEUROGAIT_LAUNCHER_SOCKET"


def end_with(pids: Iterable[int], end: Callable[[], None] | None = None) -> None:
    """End this process as soon as one of these ends. This also covers a SIGKILL, which runs no handler."""
    finish = end or (lambda: os._exit(128 + signal.SIGTERM))
    owners = []
    try:
        owners = [psutil.Process(pid) for pid in pids]
    except psutil.NoSuchProcess:
        finish()

    def watch() -> None:
        while all(map(is_alive, owners)):
            time.sleep(0.2)
        finish()

    threading.Thread(target=watch, daemon=True).start()


def is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def stop(processes: list[psutil.Process], patience_s: float = 5) -> None:
    """Ask the processes to end, and kill those that do not."""
    for send in (psutil.Process.terminate, psutil.Process.kill):
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                send(process)
        # Polled, since waiting would take a child's exit status away from whoever started it.
        deadline = time.monotonic() + patience_s
        while any(map(is_alive, processes)) and time.monotonic() < deadline:
            time.sleep(0.05)


def reopen_output() -> None:
    """Give a forked process new output streams.

    The inherited ones may be locked by a thread that is gone, or made for other files.
    """
    sys.stdout, sys.stderr = (
        os.fdopen(number, "w", buffering=1, errors="backslashreplace", closefd=False) for number in (1, 2)
    )


def usable_cores() -> int:
    """Return the number of cores that this process may run on, or its CPU quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, math.ceil(cpu_quota() or cores))


def user_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container may run under an id that has no name
        return "unknown"


def cpu_quota(process: Path = Path("/proc/self")) -> float | None:
    """Return how many cores' worth of time a process may use, or None if there is no limit.

    The limit of a group also binds the groups inside it, so the smallest counts.
    """
    quotas = []
    with suppress(OSError, ValueError):  # only Linux has these files
        for folder in _group_folders(process):
            with suppress(OSError, ValueError, ZeroDivisionError):
                quotas.append(_quota(folder))
    return min((quota for quota in quotas if quota > 0), default=None)


def _group_folders(process: Path) -> Iterator[Path]:
    """Yield the folders of the process's groups and of those around them, in cgroup v1 and v2."""
    groups: dict[str, PurePosixPath] = {}
    for line in (process / "cgroup").read_text(errors="replace").splitlines():
        _, controllers, group = line.split(":", 2)
        groups |= dict.fromkeys(controllers.split(","), PurePosixPath(group))  # v2 names no controller
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        fields = line.split(" ")
        kind, options = fields[-3], fields[-1].split(",")
        controller = "" if kind == "cgroup2" else "cpu" if kind == "cgroup" and "cpu" in options else None
        if controller is None or controller not in groups:
            continue
        # A container may have only its own part of the tree mounted.
        own, top, mount = groups[controller], _unescaped(fields[3]), Path(_unescaped(fields[4]))
        inside = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
        yield from (mount / part for part in (inside, *inside.parents))


def _quota(folder: Path) -> float:
    """Return a group's quota. Without one, v1 gives a negative number, and v2's `max` raises a ValueError."""
    if (folder / "cpu.max").exists():
        allowed, period = (folder / "cpu.max").read_text().split()
    else:
        allowed, period = ((folder / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period"))
    return int(allowed) / int(period)


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)
