"""Run fits in worker processes, and keep each finished one on disk so that a killed run resumes."""

import os
import shutil
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import Protocol

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import read_arrays, write_arrays
from neurogait.core.progress import progress, say
from neurogait.training.execution.devices import CPU, GPU, Gpus, device_among, find_gpus, gpu_seats
from neurogait.training.execution.workers import VISIBLE_VARIABLE, WorkerPool, worker_count
from neurogait.training.fit import Fit, Outcome, View, combined, run_fit

OUT_OF_MEMORY = "  The GPU has too little memory for some fits, so they run on the CPU."
RESTARTS = 3
FIT_LOG_VARIABLE = "NEUROGAIT_FIT_LOG"  # a file that gets the start and end of each fit, for benchmarks

Run = Callable[[Sequence[Fit]], list[Outcome]]


@contextmanager
def fit_runner(
    views: Mapping[str, View], folder: Path, label: str, total: int, keep: bool = False
) -> Iterator[Run]:
    """Yield a function that runs fits and returns their outcomes, each of which it stores in `folder`.

    `folder` is named after the data and the code, and a file in it after a fit's settings, rows and seed,
    so nothing stale is ever found. Its siblings are from older data or code, and are removed.
    So is the folder itself after a success, unless it is to `keep`. A stage keeps it, for DVC has yet to
    record the stage.
    """
    for old in folder.parent.glob("*"):
        if old != folder:
            shutil.rmtree(old, ignore_errors=True)
    finished = {path.stem for path in folder.glob("*.safetensors")}
    if finished:
        say(f"  {label}: {len(finished)} fits are already done")
    with closing(open_executor(views)) as executor, progress(label, max(total, 1)) as advance:

        def run(fits: Sequence[Fit]) -> list[Outcome]:
            parts = [{part.key(): part for part in fit.parts()} for fit in fits]
            waiting = {key: part for own in parts for key, part in own.items() if key not in finished}
            advance(0 if waiting else len(fits))
            for key, outcome in executor.run(waiting):
                _save(folder / f"{key}.safetensors", outcome)
                finished.add(key)
                advance(len(fits) / len(waiting))
            stored = [[_load(folder / f"{key}.safetensors") for key in own] for own in parts]
            return [combined(fit, own) for fit, own in zip(fits, stored, strict=True)]

        yield run
    if not keep:
        shutil.rmtree(folder, ignore_errors=True)


def _save(path: Path, outcome: Outcome) -> None:
    arrays = {name: getattr(outcome, name) for name in ("train_loss", "validation", "test")}
    write_arrays(path, arrays | {f"state/{name}": value for name, value in outcome.state.items()})


def _load(path: Path) -> Outcome:
    arrays, _ = read_arrays(path)
    state = {name.removeprefix("state/"): arrays[name] for name in arrays if "/" in name}
    return Outcome(arrays["train_loss"], arrays["validation"], arrays["test"], state)


class Executor(Protocol):
    """A place where fits can run."""

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        """Yield each fit's key and outcome as it ends."""

    def close(self) -> None: ...


def open_executor(views: Mapping[str, View]) -> Executor:
    """Return a Dask cluster's executor if the environment names one, and otherwise this machine's."""
    if address := os.environ.get("NEUROGAIT_DASK_SCHEDULER"):
        from neurogait.training.execution.cluster import DaskExecutor

        return DaskExecutor(address, views)
    return LocalExecutor(views)


class LocalExecutor:
    """An executor with a pool of single-threaded processes for the CPU, and another for the GPUs."""

    def __init__(self, views: Mapping[str, View]) -> None:
        self.workers, self.views = worker_count(), views
        self.gpus: Gpus | None = None  # they are tried when the first fit could gain from one
        self.pools: dict[str, WorkerPool] = {}
        self.too_large: set[str] = set()  # the keys of fits that ran a GPU out of memory

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        waiting, deaths = dict(fits), 0
        while waiting:
            try:
                devices = {key: self._device(key, fit) for key, fit in waiting.items()}
                futures = {self._pool(devices[key], fit).submit(fit): key for key, fit in waiting.items()}
                for future in as_completed(futures):
                    key = futures.pop(future)
                    if outcome := future.result():
                        del waiting[key]
                        yield key, outcome
                    else:
                        if not self.too_large:
                            say(OUT_OF_MEMORY)
                        self.too_large.add(key)
            except (BrokenProcessPool, BrokenPipeError, EOFError):
                say("  A worker died; starting its fits again.")
                self.close()
                if (deaths := deaths + 1) > RESTARTS:
                    raise NeurogaitError(
                        f"workers died {deaths} times, which usually means too little memory",
                        remedy="Set NEUROGAIT_WORKERS to a smaller number and run again. "
                        "Finished fits are kept.",
                    ) from None

    def close(self) -> None:
        while self.pools:
            self.pools.popitem()[1].close()

    def _device(self, key: str, fit: Fit) -> str:
        if key in self.too_large:
            return CPU
        return device_among(self._gpus, fit, self.views[fit.view], self.workers)

    def _gpus(self) -> Gpus:
        if self.gpus is None:
            self.close()
            self.gpus = find_gpus(os.environ.get(VISIBLE_VARIABLE))
            for line in self.gpus.problems:
                say(line)
        return self.gpus

    def _pool(self, device: str, fit: Fit) -> WorkerPool:
        if device not in self.pools:
            seats: Sequence[str] = [""] * self.workers
            if device == GPU:
                seats = gpu_seats(self._gpus(), fit, self.views[fit.view], self.workers)
            self.pools[device] = WorkerPool(partial(run_in_worker, self.views), seats)
        return self.pools[device]


def run_in_worker(views: Mapping[str, View], fit: Fit) -> Outcome | None:
    """Return a fit's outcome on the device that this worker sees, or None if it ran the GPU out of memory."""
    started, device = time.monotonic(), GPU if os.environ[VISIBLE_VARIABLE] else CPU
    try:
        outcome = run_fit(fit, views, device)
    except RuntimeError as error:  # only torch's own allocator raises a class of its own
        if device == GPU and any(sign in str(error) for sign in ("out of memory", "ALLOC_FAILED")):
            return None
        raise
    if log := os.environ.get(FIT_LOG_VARIABLE):
        with Path(log).open("a") as stream:
            stream.write(f"{started} {time.monotonic()}\n")
    return outcome
