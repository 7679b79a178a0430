"""Count the cores, and keep child processes from outliving the command that started them."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import psutil

OWNER_VARIABLE = "NEUROGAIT_OWNER_PID"
LAUNCHER_VARIABLE = "NEUROGAIT_LAUNCHER_SOCKET"
OWN_GROUPS, GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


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
    """Return whether a process still runs. One that has ended and waits to be collected does not."""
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
    return math.ceil(min([cores, *_cpu_quotas()]))


def _cpu_quotas() -> Iterator[float]:
    """Yield the quota, in cores, of each Linux control group that holds this process and has one.

    `loky.cpu_count` reads only the outermost group, which has Docker's quota but not a systemd unit's.
    """
    for line in OWN_GROUPS.read_text(errors="replace").splitlines() if OWN_GROUPS.exists() else []:
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        top, files = GROUPS, ["cpu.max"]  # cgroup v2, which names no controller
        if "cpu" in controllers.split(","):
            top, files = GROUPS / "cpu", ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        elif controllers:
            continue
        for folder in (group, *group.parents):
            with suppress(OSError, ValueError):  # no quota is `max` in v2, and -1 in v1
                allowed, period = map(int, "".join((top / folder / f).read_text() for f in files).split())
                if allowed > 0:
                    yield allowed / period
