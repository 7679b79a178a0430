"""Free the files of runs that no model version refers to, and that were deleted or never finished.

The rows stay, marked as deleted, since their tags may be part of the champion's history. `mlflow gc` is no
help here: it also removes the runs of registered versions whose experiment was deleted.
"""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from urllib.request import url2pathname

from neurogait.registry.local_store import ARTIFACTS
from neurogait.registry.store import Registry
from neurogait.registry.tags import CONTENT_TAG
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep


def free_runs(sweep: Sweep, registry: Registry) -> int:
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
