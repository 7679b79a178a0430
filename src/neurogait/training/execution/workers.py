"""Start and end a pool of single-threaded worker processes on this machine."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from typing import Any

from neurogait.core.errors import UsageError
from neurogait.core.processes import end_with, reopen_output, usable_cores
from neurogait.training.execution.fork_server import worker_context

_STOPS = {signal.SIGINT, signal.SIGTERM}


def worker_count() -> int:
    """Return the number of workers that the environment asks for, or else one for each core."""
    workers = os.environ.get("NEUROGAIT_WORKERS") or str(usable_cores())
    if not workers.isdecimal() or int(workers) < 1:
        raise UsageError(f"must be a whole number from 1, not {workers!r}", file="NEUROGAIT_WORKERS")
    return int(workers)


class WorkerPool:
    """Workers that end with this process. They start with the first task, and each calls `prepare` first."""

    def __init__(self, workers: int, prepare: Callable[[], None]) -> None:
        context = worker_context()
        self._pool = ProcessPoolExecutor(workers, context, _start_worker, (prepare, os.getpid()))
        self._has_fork_server = context.get_start_method() == "forkserver"

    def submit(self, function: Callable[[Any], Any], argument: Any) -> Future[Any]:
        if self._has_fork_server:
            return self._pool.submit(function, argument)
        # A task can start workers. They inherit this mask, so signals wait until each has its own handlers.
        before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            return self._pool.submit(function, argument)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def close(self) -> None:
        """End all workers at once, also those of other pools, which can hold this one's pipes open."""
        for worker in multiprocessing.active_children():
            worker.kill()
        self._pool.shutdown(cancel_futures=True)


def _start_worker(prepare: Callable[[], None], coordinator: int) -> None:
    # A worker that was forked from the coordinator has its handlers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    reopen_output()
    end_with([coordinator])
    prepare()
