"""Keep child processes from outliving the command that started them."""

import getpass
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress

import psutil

from neurogait.core.cpu_quota import cpu_quota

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
