"""Run fits in worker processes, on this machine or on a Dask cluster."""

import operator
import os
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Protocol

from neurogait.core.errors import NeurogaitError
from neurogait.core.stage_log import say
from neurogait.training.execution.gpus import gpu_count
from neurogait.training.execution.workers import WorkerPool, worker_count
from neurogait.training.fit import Fit, Outcome, run_fit
from neurogait.training.learner import LEARNERS
from neurogait.training.views import View

RESTARTS = 3
FIT_LOG_VARIABLE = "NEUROGAIT_FIT_LOG"  # a file that gets the start and end of each fit, for benchmarks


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
    return LocalExecutor(views)


class LocalExecutor:
    """An executor with a pool of single-threaded processes, which have already made their imports."""

    def __init__(self, views: Mapping[str, View]) -> None:
        self.workers, self.views = worker_count(), views
        self.gpus: int | None = None  # they are counted when the first fit could use one
        self.pool: WorkerPool | None = None

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        waiting = dict(fits)
        for _ in range(1 + RESTARTS):
            try:
                self._make_room_on_gpus(waiting.values())
                self.pool = self.pool or WorkerPool(self.workers, partial(_keep_views, self.views))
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
            self.pool.close()
            self.pool = None

    def _make_room_on_gpus(self, fits: Iterable[Fit]) -> None:
        """Change to the number of workers that the GPUs allow, once a fit will use one."""
        if self.gpus is None and any(LEARNERS.load(fit.learner).uses_gpu for fit in fits):
            self.close()
            self.gpus = _gpus_seen_by_a_worker()
            self.workers = worker_count(self.gpus)


def _gpus_seen_by_a_worker() -> int:
    """Count the GPUs in another process, so that workers can still be forked from this one."""
    with closing(WorkerPool(1, partial(_keep_views, {}))) as pool:
        return int(pool.submit(operator.call, gpu_count).result())


_views: dict[str, View] = {}


def _keep_views(views: Mapping[str, View]) -> None:
    _views.update(views)


def _run_here(fit: Fit) -> Outcome:
    started = time.monotonic()
    outcome = run_fit(fit, _views)
    if log := os.environ.get(FIT_LOG_VARIABLE):
        with Path(log).open("a") as stream:
            stream.write(f"{started} {time.monotonic()}\n")
    return outcome
