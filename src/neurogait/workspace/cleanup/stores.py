"""Clean each of a workspace's stores in turn. One that fails does not hold up the others."""

import os
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

import httpx
import psutil

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import sqlite_url
from neurogait.core.workspace import Workspace
from neurogait.registry.local_store import ARTIFACTS
from neurogait.registry.store import Registry
from neurogait.registry.versions import CONTENT_TAG
from neurogait.workspace.cleanup.dvc_cache import free_outputs
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep
from neurogait.workspace.servers import (
    BUSY_LIMIT_S,
    DATABASE_BUILT,
    poll,
    prefect_home,
    prefect_requests,
    prefect_server,
)

CACHES = ("fits/*/*", "representations/*", "test-cohorts/*", "parsed/*", "dvc/repo/*")
LEFTOVERS = ("cards/*", "torn-*")
_DOWNLOAD = re.compile(r".+-[0-9a-f]{12}")
ENDED = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]


@dataclass(frozen=True)
class Outcome:
    """The space that one store gave back, or why it gave none."""

    store: str
    freed: int = 0  # bytes
    left_alone: str | None = None  # why
    error: NeurogaitError | None = None


def clean(sweep: Sweep) -> Iterator[Outcome]:
    """Free what is old and unneeded, under the workspace's run lock."""
    # The databases come last: on a full disk, making them smaller needs the room that the others give.
    stores: dict[str, Callable[[Sweep], int]] = {
        "Fits and other caches": free_caches,
        "Logs and leftovers": free_leftovers,
        "Earlier outputs in DVC's cache": free_outputs,
        "Discarded MLflow runs": free_runs,
        "Optuna's studies": free_studies,
        "Prefect's history": free_flow_runs,
    }
    with sweep.workspace.lock():
        for store, free in stores.items():
            yield _outcome(store, partial(free, sweep))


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


def free_caches(sweep: Sweep) -> int:
    """Free fits, representations, checked cohorts, parsed recordings and DVC's site cache.

    Losing one of these costs only time.
    """
    state = sweep.workspace.state
    trash = state / "trash"
    old = [path for pattern in CACHES for path in state.glob(pattern) if sweep.is_old(path)]
    if sweep.dry_run or not old:
        return sweep.remove([trash, *old])
    trash.mkdir(exist_ok=True)
    for path in old:  # each leaves in one step, so that a kill leaves no half of a cache in its place
        with suppress(OSError):  # it is on another disk, or it has just gone
            path.rename(trash / uuid.uuid4().hex)
    return sweep.remove([trash, *old])


def free_leftovers(sweep: Sweep) -> int:
    """Free opened cards, torn files, logs, and what killed downloads and writes have left.

    Only what is named here goes, so `downloads/replaced/`, with a user's edited files, always stays.
    """
    root, state = sweep.workspace.root, sweep.workspace.state
    old = [path for pattern in LEFTOVERS for path in state.glob(pattern) if sweep.is_old(path)]
    if logs := [path for path in state.glob("logs/*") if sweep.is_old(path)]:
        in_use = _open_files()
        old += [path for path in logs if path.resolve() not in in_use]
    # The data check downloads and parses without the run lock.
    unfinished = [path for path in state.glob("downloads/*") if _DOWNLOAD.fullmatch(path.name)]
    unfinished += [path for top in (root / "build", root / "reports") for path in top.rglob(".*.partial")]
    return sweep.remove([*old, *filter(sweep.is_abandoned, unfinished)])


def _open_files() -> set[Path]:
    """Return the files that processes have open, such as the log of a schedule's server."""
    found = psutil.process_iter(["open_files"])
    return {Path(file.path) for process in found for file in process.info["open_files"] or ()}


def free_runs(sweep: Sweep) -> int:
    """Free the files of MLflow runs that no model version refers to, and that were deleted or never finished.

    The rows stay, marked as deleted, since their tags may be part of the champion's history. `mlflow gc` is
    no help here: it also removes the runs of registered versions whose experiment was deleted.
    """
    registry = Registry(sweep.workspace)
    if not registry.database or registry.registry_uri != registry.uri:
        raise LeftAlone("The registry is shared, and not this workspace's own.")
    if not registry.database.exists():
        return 0
    freed = 0
    with registry.session() as client:
        referred = _references(registry, client)
        for run, models in _runs_with_models(client):
            names = [run.info.run_id, *(model.model_id for model in models)]
            if not _is_discarded(run) or any(name in referred for name in names):
                continue
            places = [run.info.artifact_uri, *(model.artifact_location for model in models)]
            folders = [_own_folder(sweep, place) for place in places]
            own = [folder for folder in folders if folder]
            if len(own) < len(folders) or not all(map(sweep.is_old, own)):
                continue
            # In this order, a kill leaves no live run without files, and nothing that is not found again.
            if not sweep.dry_run and run.info.lifecycle_stage == "active":
                _mark_deleted(client, run)
            freed += sweep.remove(own)
            for model in () if sweep.dry_run else models:
                client.delete_logged_model(model.model_id)
    return freed


def _references(registry: Registry, client: Any) -> str:
    """Return a text with the id of each run and logged model that any version in the store refers to."""
    parts = []
    for model in registry.models():
        for one in model.unreadable():
            raise LeftAlone(f"It is not known what {one.name} version {one.version} needs: {one.reason}.")
        # One that was registered by hand, from a copy of the files, names its run only inside them.
        parts += [version.run_id for version in model.versions()]
    for version in _pages(client.search_model_versions):
        location = client.get_model_version_download_uri(version.name, str(version.version))
        parts += [version.run_id, version.model_id, version.source, location]
    return " ".join(filter(None, parts))


def _runs_with_models(client: Any) -> Iterator[tuple[Any, list[Any]]]:
    """Yield each run that neurogait made for a model, with the models that were logged into it."""
    from mlflow.entities import ViewType

    ours = f"tags.`{CONTENT_TAG}` != '' and tags.kind != 'trial'"
    for experiment in _pages(partial(client.search_experiments, ViewType.ALL)):
        models = _pages(partial(client.search_logged_models, [experiment.experiment_id]))
        for run in _pages(partial(client.search_runs, [experiment.experiment_id], ours, ViewType.ALL)):
            yield run, [model for model in models if model.source_run_id == run.info.run_id]


def _is_discarded(run: Any) -> bool:
    """Return whether a run was deleted, or was left by a publish that did not reach its end."""
    unfinished = run.info.status != "FINISHED" and "version" not in run.data.tags
    return bool(run.info.lifecycle_stage == "deleted" or unfinished)


def _mark_deleted(client: Any, run: Any) -> None:
    children = f"tags.`mlflow.parentRunId` = '{run.info.run_id}'"
    for one in (*_pages(partial(client.search_runs, [run.info.experiment_id], children)), run):
        client.delete_run(one.info.run_id)


def _own_folder(sweep: Sweep, uri: str) -> Path | None:
    """Return the folder of a run or a logged model, if it lies in this workspace's `mlartifacts/`."""
    parts = urlsplit(uri)
    artifacts = Path(url2pathname(parts.path))
    inside = sweep.workspace.root / ARTIFACTS in artifacts.parent.parents
    return artifacts.parent if parts.scheme == "file" and artifacts.name == "artifacts" and inside else None


def _pages(search: Callable[..., Any]) -> list[Any]:
    found = list(page := search())
    while page.token:
        found += (page := search(page_token=page.token))
    return found


def free_studies(sweep: Sweep) -> int:
    """Free old studies in Optuna's database. They are copies: each version's run keeps its `trials.json`."""
    if not sweep.workspace.studies_file.exists():
        return 0
    prune = partial(_delete_studies, current=_current_searches(sweep.workspace), cutoff=sweep.cutoff)
    return sweep.shrink(sweep.workspace.studies_file, prune)


def _current_searches(workspace: Workspace) -> tuple[str, ...]:
    """Return the prefix of the study names of each search whose outputs are in the workspace."""
    from neurogait.training.search import read_trials
    from neurogait.training.study_store import search_name

    names = []
    for path in workspace.build("").glob("*/trials.json"):
        with suppress(NeurogaitError, OSError, ValueError, TypeError):  # the next run writes it anew
            names.append(f"{search_name(path.parent.name, read_trials(path))}/")
    return tuple(names)


def _delete_studies(workspace: Workspace, current: tuple[str, ...], cutoff: float) -> None:
    import optuna
    from sqlalchemy.exc import SQLAlchemyError

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        storage = optuna.storages.RDBStorage(sqlite_url(workspace.studies_file))
        try:
            for study in storage.get_all_studies():
                if _is_plain_copy(study) and not study.study_name.startswith(current):
                    number = storage.get_study_id_from_name(study.study_name)
                    ended = [trial.datetime_complete for trial in storage.get_all_trials(number, False)]
                    if all(time and time.timestamp() < cutoff for time in ended):
                        storage.delete_study(number)
        finally:
            storage.remove_session()
            storage.engine.dispose()
    except (SQLAlchemyError, optuna.exceptions.OptunaError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise NeurogaitError(
            f"cannot be read: {cause}",
            file=workspace.studies_file,
            remedy="Move it away, and the next run makes a new one.",
        ) from error


def _is_plain_copy(study: Any) -> bool:
    """Return whether a study is ours alone. A note from the dashboard is a system attribute."""
    from neurogait.training.study_store import VALUE_NOTE

    return bool(study.user_attrs == {"value": VALUE_NOTE} and not study.system_attrs)


def free_flow_runs(sweep: Sweep) -> int:
    """Free old flow runs in the workspace's own Prefect database, through a server that is started on it.

    A shared Prefect server is never asked. SQLite lets this server work beside that of a running schedule.
    """
    database = prefect_home(sweep.workspace) / "prefect.db"
    if not database.exists():
        return 0
    for name in os.environ:
        if name.startswith("PREFECT_") and "DATABASE_CONNECTION_URL" in name:
            raise LeftAlone(f"{name} names a database that others may use.")
    try:
        return sweep.shrink(database, partial(_delete_flow_runs, sweep))
    except httpx.HTTPError as error:
        cause = str(error).partition("\n")[0]
        raise NeurogaitError(
            f"the local Prefect server failed: {cause}",
            file=database.parent,
            remedy="Run the command again. If the folder is damaged, move it away: it holds no result.",
        ) from error


def _delete_flow_runs(sweep: Sweep, workspace: Workspace) -> None:
    """Delete the old flow runs with their tasks, artifacts and logs."""
    if sweep.dry_run:  # or the server would discard the copy as half built
        (prefect_home(workspace) / DATABASE_BUILT).touch()
    before = datetime.fromtimestamp(sweep.cutoff, UTC).isoformat()
    old = {"state": {"type": {"any_": ENDED}}, "expected_start_time": {"before_": before}}
    with prefect_server(workspace) as server, prefect_requests(f"{server.url}/api") as ask:
        while runs := [run["id"] for run in ask("POST", "flow_runs/filter", flow_runs=old, limit=50)]:
            own = {"flow_run_id": {"any_": runs}}
            while artifacts := ask("POST", "artifacts/filter", artifacts=own):
                for artifact in artifacts:
                    ask("DELETE", f"artifacts/{artifact['id']}")
            for run in runs:
                ask("DELETE", f"flow_runs/{run}")
            logs = partial(ask, "POST", "logs/filter", logs=own, limit=1)
            poll(lambda: not logs(), BUSY_LIMIT_S)  # noqa: B023 (the server deletes them in the background)
