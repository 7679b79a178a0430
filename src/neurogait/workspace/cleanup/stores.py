"""Clean each of a workspace's stores in turn. One that fails does not hold up the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from neurogait.core.errors import NeurogaitError
from neurogait.registry.store import Registry
from neurogait.workspace.cleanup import dvc_cache, flow_runs, mlflow_runs, studies, working_files
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep


@dataclass(frozen=True)
class Outcome:
    """What became of one store."""

    store: str
    freed: int = 0  # bytes
    left_alone: str | None = None  # why
    error: NeurogaitError | None = None


def clean(sweep: Sweep) -> Iterator[Outcome]:
    """Free what is old and unneeded, under the workspace's run lock."""
    # The databases come last: on a full disk, making them smaller needs the room that the others give.
    stores: dict[str, Callable[[], int]] = {
        "Fits and other caches": lambda: working_files.free_caches(sweep),
        "Logs and leftovers": lambda: working_files.free_leftovers(sweep),
        "Earlier outputs in DVC's cache": lambda: dvc_cache.free_outputs(sweep),
        "Discarded MLflow runs": lambda: mlflow_runs.free_runs(sweep, Registry(sweep.workspace)),
        "Optuna's studies": lambda: studies.free_studies(sweep),
        "Prefect's history": lambda: flow_runs.free_flow_runs(sweep),
    }
    with sweep.workspace.lock():
        for store, free in stores.items():
            yield _outcome(store, free)


def _outcome(store: str, free: Callable[[], int]) -> Outcome:
    try:
        return Outcome(store, free())
    except LeftAlone as reason:
        return Outcome(store, left_alone=str(reason))
    except NeurogaitError as error:
        return Outcome(store, error=error)
    except OSError as error:
        remedy = "Run the command as the workspace's owner, with some space free."
        return Outcome(store, error=NeurogaitError(str(error.strerror), file=error.filename, remedy=remedy))
