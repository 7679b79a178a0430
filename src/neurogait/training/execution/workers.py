"""Start and end single-threaded worker processes on this machine."""

import multiprocessing
import multiprocessing.forkserver
import os
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import closing, suppress
from functools import partial
from multiprocessing.context import BaseContext
from typing import Any, TypeVar

from neurogait.core.errors import UsageError
from neurogait.core.processes import end_with, reopen_output, usable_cores

# These are read when a process or a library starts.
WORKER_SETTINGS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # glibc would hand large tensors back after every step, and fault them in again in the next.
    "MALLOC_MMAP_THRESHOLD_": str(2**28),
    "MALLOC_TRIM_THRESHOLD_": str(2**29),
}
_from_here = False


def fork_workers_from_here() -> None:
    """Declare that this process was started with WORKER_SETTINGS, and has made the workers' imports."""
    global _from_here
    _from_here = True


def can_fork_here() -> bool:
    """Return whether workers can be forks of this very process."""
    torch = sys.modules.get("torch")
    return _from_here and not (torch and torch.cuda.is_initialized())  # CUDA does not survive a fork


def worker_context() -> BaseContext:
    """Return the context that starts workers, and start a fork server if one is needed.

    This returns at once. Call it early, and the server makes its imports meanwhile.
    """
    os.environ.update(WORKER_SETTINGS)
    if sys.platform != "linux":  # macOS aborts a fork that uses system libraries which its parent has loaded
        return multiprocessing.get_context("spawn")
    if can_fork_here():
        return multiprocessing.get_context("fork")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["neurogait.training.execution.preload"])
    multiprocessing.forkserver.ensure_running()
    return context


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


Item = TypeVar("Item")
Result = TypeVar("Result")

_inherited: list[Callable[[int], Any]] = []  # in a worker, the job that it was forked with


def forked_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return the function's result for each item. It must be safe to call twice, and in another process.

    In a stage that the launcher has started, forks of this process share the items. Anywhere else the work
    is done here. It is also done here after a fork has failed or died, so an error is raised as without them.
    """
    if can_fork_here() and (workers := min(worker_count(), len(items))) > 1:
        inherit = partial(_inherited.append, lambda position: function(items[position]))
        with suppress(Exception), closing(WorkerPool(workers, inherit)) as pool:
            futures = [pool.submit(_work_on, position) for position in range(len(items))]
            return [future.result() for future in futures]
    return [function(item) for item in items]


def _work_on(position: int) -> Any:
    return _inherited[-1](position)
