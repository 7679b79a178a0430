"""Start and end single-threaded worker processes on this machine.

A new process, such as one of loky's, spends seconds on importing Lightning. So on Linux a worker is a fork of
one that has done it: of the stage itself if the launcher has started it, or else of a fork server.
"""

import multiprocessing
import multiprocessing.forkserver
import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing, suppress
from multiprocessing.context import BaseContext
from multiprocessing.queues import SimpleQueue
from typing import Any, TypeVar

from neurogait.core.errors import UsageError
from neurogait.core.processes import end_with, reopen_output, usable_cores

VISIBLE_VARIABLE = "CUDA_VISIBLE_DEVICES"
# These are read when a process or a library starts.
WORKER_SETTINGS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # glibc would hand large tensors back after every step, and fault them in again in the next.
    "MALLOC_MMAP_THRESHOLD_": str(2**28),
    "MALLOC_TRIM_THRESHOLD_": str(2**29),
}
_STOPS = {signal.SIGINT, signal.SIGTERM}

Item = TypeVar("Item")
Result = TypeVar("Result")

_from_here = False
_inherited: list[Callable[[Any], Any]] = []  # in a worker, the job that it was started with


def fork_workers_from_here() -> None:
    """Declare that this process was started with WORKER_SETTINGS, and has made the workers' imports."""
    global _from_here
    _from_here = True


def _can_fork_here() -> bool:
    torch = sys.modules.get("torch")
    return _from_here and not (torch and torch.cuda.is_initialized())  # CUDA does not survive a fork


def worker_context() -> BaseContext:
    """Return the context that starts workers, and start a fork server if one is needed.

    This returns at once. Call it early, and the server makes its imports meanwhile.
    """
    os.environ.update(WORKER_SETTINGS)
    if sys.platform != "linux":  # macOS aborts a fork that uses system libraries which its parent has loaded
        return multiprocessing.get_context("spawn")
    if _can_fork_here():
        return multiprocessing.get_context("fork")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["neurogait.training.execution.preload"])
    multiprocessing.forkserver.ensure_running()
    return context


def worker_count() -> int:
    """Return the number of workers that the environment asks for, or else one for each core."""
    workers = os.environ.get("NEUROGAIT_WORKERS") or str(usable_cores())
    if not workers.isdecimal() or int(workers) < 1:
        raise UsageError(f"must be a whole number from 1, not {workers!r}", file="NEUROGAIT_WORKERS")
    return int(workers)


class WorkerPool:
    """Processes that each run `job` on the items that they are sent, and that end with this process.

    `seats` has, for each worker, the GPUs that it may see: "" for none, None for all. A worker's death makes
    the futures raise BrokenProcessPool.
    """

    def __init__(self, job: Callable[[Any], Any], seats: Sequence[str | None]) -> None:
        context = worker_context()
        self._free_seats = context.SimpleQueue()
        for seat in seats:
            self._free_seats.put(seat)
        self._pool = ProcessPoolExecutor(len(seats), context, _start, (job, self._free_seats, os.getpid()))
        # A new worker inherits blocked signals, which then wait until it has its own handlers.
        self._blocked = set() if context.get_start_method() == "forkserver" else _STOPS

    def submit(self, item: Any) -> Future[Any]:
        before = signal.pthread_sigmask(signal.SIG_BLOCK, self._blocked)
        try:
            return self._pool.submit(_work_on, item)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def close(self) -> None:
        """End all workers at once, also those of other pools, which can hold this one's pipes open."""
        for worker in multiprocessing.active_children():
            worker.kill()
        self._pool.shutdown(cancel_futures=True)


def _start(job: Callable[[Any], Any], free_seats: "SimpleQueue[str | None]", coordinator: int) -> None:
    # A worker that was forked from the coordinator has its handlers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    reopen_output()
    end_with([coordinator])
    os.environ.pop(VISIBLE_VARIABLE, None)
    if (seat := free_seats.get()) is not None:
        os.environ[VISIBLE_VARIABLE] = seat
    _inherited.append(job)


def _work_on(item: Any) -> Any:
    return _inherited[-1](item)


def forked_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return the function's result for each item. It must be safe to call twice, and in another process.

    In a stage that the launcher has started, forks of this process share the items. Anywhere else the work
    is done here. It is also done here after a fork has failed or died, so an error is raised as without them.
    """
    if _can_fork_here() and (workers := min(worker_count(), len(items))) > 1:
        with suppress(Exception), closing(WorkerPool(lambda at: function(items[at]), [""] * workers)) as pool:
            futures = [pool.submit(position) for position in range(len(items))]
            return [future.result() for future in futures]
    return [function(item) for item in items]
