"""Run fits on a Dask cluster. Samples travel over the network, so workers need no shared disk."""

import multiprocessing
import os
import threading
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import cache, partial

from neurogait.core.environment import need, silence
from neurogait.core.errors import NeurogaitError
from neurogait.core.fingerprint import fingerprint, plugin_fingerprint
from neurogait.core.params_file import BadParameter
from neurogait.core.progress import say
from neurogait.training.execution.devices import GPU, Gpus, device_among, find_gpus
from neurogait.training.execution.runner import OUT_OF_MEMORY, run_in_worker
from neurogait.training.execution.workers import VISIBLE_VARIABLE, WorkerPool
from neurogait.training.fit import Fit, Outcome, View, run_fit
from neurogait.training.learner import learner_plugins

PATIENCE_S = 30
# Taken on import: a worker that was upgraded but not restarted has new files, and runs the old code.
_CODE = fingerprint("neurogait.training.fit")

_VISIBLE_GPUS = os.environ.get(VISIBLE_VARIABLE)  # before a worker hides them from itself
_ONE_AT_A_TIME = threading.Lock()

_plugin_code = cache(plugin_fingerprint)


class DaskExecutor:
    """An executor that sends fits to the workers of a Dask scheduler."""

    def __init__(self, address: str, views: Mapping[str, View]) -> None:
        distributed = need("distributed", "dask")
        silence("distributed")
        self.address = address
        self.said: set[str] = set()
        try:
            self.client = distributed.Client(address, timeout=PATIENCE_S, set_as_default=False)
            self.client.wait_for_workers(1, timeout=10 * PATIENCE_S)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        # A task and not a scatter: the scheduler can then send it again when a worker dies.
        self.views = self.client.submit(_Opaque(views).open, pure=False)

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        import distributed

        try:
            hosts = Counter(address.rpartition(":")[0] for address in self.client.nthreads())
            crowd = max(hosts.values(), default=1)
            futures = {
                self.client.submit(
                    _run_there, _Opaque(fit), self.views, _code_of(fit), crowd, pure=False
                ): key
                for key, fit in fits.items()
            }
            for future in distributed.as_completed(list(futures), loop=self.client.loop):
                outcome, lines = future.result()
                for line in sorted(lines - self.said):
                    say(line)
                self.said |= lines
                yield futures.pop(future), outcome
        except (
            OSError,
            ImportError,
            BrokenProcessPool,
            distributed.KilledWorker,
            distributed.CancelledError,
        ) as error:
            raise self._failure(error) from error

    def close(self) -> None:
        self.client.close()

    def _failure(self, error: BaseException) -> NeurogaitError:
        return NeurogaitError(
            f"the Dask cluster failed: {error}",
            file=self.address,
            remedy="Check that the scheduler runs and has workers with neurogait. Finished fits are kept.",
        )


class _Opaque:
    """A wrapper that keeps Dask from searching a value for tasks."""

    def __init__(self, content: Mapping[str, View] | Fit) -> None:
        self.content = content

    def open(self) -> Mapping[str, View] | Fit:
        return self.content


def _code_of(fit: Fit) -> str:
    """Return a hash of the code that this process would run a fit with."""
    try:
        return _CODE + "".join(map(_plugin_code, learner_plugins(fit.learner, fit.settings)))
    except BadParameter:  # the learner's plugin is not installed here
        return ""


def _run_there(
    wrapped: _Opaque, views: Mapping[str, View], code: str, crowd: int
) -> tuple[Outcome, set[str]]:
    """Run a fit on a Dask worker, of which a machine has `crowd`. Return its outcome and any messages."""
    fit = wrapped.content
    assert isinstance(fit, Fit)
    if code != _code_of(fit):
        raise NeurogaitError(
            "a Dask worker has other training code than this machine",
            remedy="Install the same neurogait and plugins on every worker, and restart the workers.",
        )
    _use_one_thread()
    os.environ[VISIBLE_VARIABLE] = ""  # or torch starts CUDA even for a fit on the CPU, and may fail at it
    lines: set[str] = set()

    def gpus() -> Gpus:
        lines.update(_gpus().problems)
        return _gpus()

    with _ONE_AT_A_TIME:
        if device_among(gpus, fit, views[fit.view], crowd) == GPU:
            seat = _gpus().names[os.getpid() % len(_gpus().names)]
            with closing(WorkerPool(partial(run_in_worker, {fit.view: views[fit.view]}), [seat])) as pool:
                if outcome := pool.submit(fit).result():
                    return outcome, lines
            lines.add(OUT_OF_MEMORY)
    return run_fit(fit, views), lines


@cache
def _gpus() -> Gpus:
    multiprocessing.current_process().daemon = False  # Dask's default allows no children. Ours end with us
    return find_gpus(_VISIBLE_GPUS)


@cache
def _use_one_thread() -> None:
    """Make this worker add up numbers in the order of a local one, however it was started."""
    import sklearn.linear_model  # noqa: F401 (only libraries that are loaded can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
