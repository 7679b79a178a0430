"""Run fits in worker processes, on this machine or on a Dask cluster."""

import multiprocessing
import os
import signal
import time
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Protocol

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.processes import end_with, reopen_output, usable_cores
from neurogait.core.stage_log import say
from neurogait.training.execution.fork_server import worker_context
from neurogait.training.fit import Fit, Outcome, run_fit
from neurogait.training.views import View

RESTARTS = 3
FIT_LOG_VARIABLE = "NEUROGAIT_FIT_LOG"  # a file that gets the start and end of each fit, for benchmarks
_STOPS = {signal.SIGINT, signal.SIGTERM}


class Executor(Protocol):
    """A place where fits can run."""

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        """Yield each fit's key and outcome as it ends."""

    def close(self) -> None: ...


def open_executor(views: Mapping[str, View]) -> Executor:
    """Return the executor that the environment asks for.

    Where fits run changes no result, so it is not set in `params.yaml`.
    """
    if address := os.environ.get("NEUROGAIT_DASK_SCHEDULER"):
        from neurogait.training.execution.cluster import DaskExecutor

        return DaskExecutor(address, views)
    workers = os.environ.get("NEUROGAIT_WORKERS") or str(usable_cores())
    if not workers.isdecimal() or int(workers) < 1:
        raise UsageError(f"must be a whole number from 1, not {workers!r}", file="NEUROGAIT_WORKERS")
    return LocalExecutor(int(workers), views)


class LocalExecutor:
    """An executor with a pool of single-threaded processes, which have already made their imports."""

    def __init__(self, workers: int, views: Mapping[str, View]) -> None:
        self.workers, self.views = workers, views
        self.pool: ProcessPoolExecutor | None = None

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        waiting = dict(fits)
        for _ in range(1 + RESTARTS):
            try:
                self.pool = self.pool or self._start()
                futures = {self.pool.submit(_run_here, fit): key for key, fit in waiting.items()}
                for future in as_completed(futures):
                    outcome = future.result()
                    del waiting[futures[future]]
                    yield futures.pop(future), outcome
            except (BrokenProcessPool, BrokenPipeError, EOFError):
                say("  A worker died; starting its fits again.")
                self.close()
            else:
                return
        raise NeurogaitError(
            f"workers died {1 + RESTARTS} times, which usually means too little memory",
            remedy="Set NEUROGAIT_WORKERS to a smaller number and run again. Finished fits are kept.",
        )

    def close(self) -> None:
        if self.pool:
            for worker in multiprocessing.active_children():
                worker.kill()
            self.pool.shutdown(cancel_futures=True)
            self.pool = None

    def _start(self) -> ProcessPoolExecutor:
        context = worker_context()
        pool = ProcessPoolExecutor(self.workers, context, _start_worker, (self.views, os.getpid()))
        if context.get_start_method() == "fork":
            # The first task forks them all. Signals wait until each has replaced our handlers.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
            try:
                self.pool = pool
                pool.submit(int)
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return pool


_views: dict[str, View] = {}


def _start_worker(views: Mapping[str, View], coordinator: int) -> None:
    # A worker that was forked from the coordinator has its handlers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOPS)
    reopen_output()
    end_with([coordinator])
    _views.update(views)


def _run_here(fit: Fit) -> Outcome:
    started = time.monotonic()
    outcome = run_fit(fit, _views)
    if log := os.environ.get(FIT_LOG_VARIABLE):
        with Path(log).open("a") as stream:
            stream.write(f"{started} {time.monotonic()}\n")
    return outcome
