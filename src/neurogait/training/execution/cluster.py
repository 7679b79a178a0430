"""Run fits on a Dask cluster. Samples travel over the network, so workers need no shared disk."""

from collections.abc import Iterator, Mapping
from functools import cache

from neurogait.core.errors import NeurogaitError
from neurogait.core.fingerprint import fingerprint, plugin_fingerprint
from neurogait.core.library_logs import silence
from neurogait.core.params_file import BadParameter
from neurogait.training.fit import Fit, Outcome, run_fit
from neurogait.training.learner import learner_plugins
from neurogait.training.views import View

PATIENCE_S = 30
# Taken on import: a worker that was upgraded but not restarted has new files, and runs the old code.
_CODE = fingerprint("neurogait.training.fit")

_plugin_code = cache(plugin_fingerprint)


class DaskExecutor:
    """An executor that sends fits to the workers of a Dask scheduler."""

    def __init__(self, address: str, views: Mapping[str, View]) -> None:
        try:
            import distributed
        except ImportError:
            raise NeurogaitError(
                "fits cannot go to a Dask cluster, because `distributed` is not installed",
                remedy="Install the dask extra: pip install '.[dask]' in neurogait's source folder.",
            ) from None
        silence("distributed")
        self.address = address
        try:
            self.client = distributed.Client(address, timeout=PATIENCE_S, set_as_default=False)
            self.client.wait_for_workers(1, timeout=10 * PATIENCE_S)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        # A task and not a scatter: the scheduler can then send it again when a worker dies.
        self.views = self.client.submit(_Opaque(views).open, pure=False)

    def run(self, fits: Mapping[str, Fit]) -> Iterator[tuple[str, Outcome]]:
        import distributed

        futures = {
            self.client.submit(_run_there, _Opaque(fit), self.views, _code_of(fit), pure=False): key
            for key, fit in fits.items()
        }
        try:
            for future in distributed.as_completed(list(futures), loop=self.client.loop):
                yield futures.pop(future), future.result()
        except (OSError, ImportError, distributed.KilledWorker, distributed.CancelledError) as error:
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


def _run_there(wrapped: _Opaque, views: Mapping[str, View], code: str) -> Outcome:
    assert isinstance(wrapped.content, Fit)
    if code != _code_of(wrapped.content):
        raise NeurogaitError(
            "a Dask worker has other training code than this machine",
            remedy="Install the same neurogait and plugins on every worker, and restart the workers.",
        )
    _use_one_thread()
    return run_fit(wrapped.content, views)


@cache
def _use_one_thread() -> None:
    """Make this worker add up numbers in the order of a local one, however it was started."""
    import sklearn.linear_model  # noqa: F401 (only libraries that are loaded can be limited)
    from threadpoolctl import threadpool_limits

    threadpool_limits(1)
