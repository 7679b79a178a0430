"""The retraining flow: fetch, version, the DVC stages, publish, promote.

Whatever can fail comes before the alias moves, so a failed run leaves every champion as it was.
"""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.states import Completed

from neurogait.core.errors import NeurogaitError, SourceUnreachable
from neurogait.core.files import read_json, write_json
from neurogait.core.params import Gate, Params
from neurogait.core.progress import duration
from neurogait.core.workspace import Workspace, WorkspaceBusy
from neurogait.evaluation.schema import Evaluation
from neurogait.registry import promotion, publishing
from neurogait.registry.candidate import Candidate
from neurogait.registry.store import Registry, RegistryError
from neurogait.registry.versions import Version
from neurogait.reporting.card import summary_markdown
from neurogait.stages.launcher.starting import stage_launcher
from neurogait.training.experiments import needed_datasets
from neurogait.training.parameter_checks import checked_params, chosen_experiments
from neurogait_flows import acquisition, graph, repository
from neurogait_flows.history import attach, close_killed_run, end_with_scheduler, step
from neurogait_flows.webhook import notify


@dataclass(frozen=True)
class Result:
    """What a retrain made of one experiment."""

    version: Version
    new: bool  # the gate's decision was carried out in this run
    evaluation: Evaluation
    card: Path

    @property
    def facts(self) -> dict[str, Any]:
        """The content of `evaluation.json`, as callers of the first release's flow read it."""
        return self.evaluation.as_json()


@flow(name="neurogait-retrain", persist_result=False)
def retrain(
    workspace: str = ".", experiments: list[str] | None = None, push: bool = True, skip_if_busy: bool = True
) -> Any:
    """Bring a workspace's models up to date with its data, parameters and code."""
    place = Workspace.find(workspace)
    acquisition.pin_mirror()
    end_with_scheduler()
    try:
        with place.lock(), stage_launcher(place):
            close_killed_run(place.state / "last-flow-run")
            return _retrain(place, experiments or [], push)
    except Exception as error:
        if isinstance(error, WorkspaceBusy) and skip_if_busy:
            return Completed(name="Skipped", message="Another run is working in this workspace.")
        notify(place, "failed", f"The retrain failed. {error}")
        raise


def _retrain(workspace: Workspace, requested: Sequence[str], push: bool) -> list[Result]:
    params = checked_params(workspace.params_file)
    names = chosen_experiments(params, requested)
    parameters = workspace.params_file.read_bytes()
    graph.declare_on_demand(workspace, params, names)
    origin = publishing.Origin(*repository.commit(workspace), _acquire(workspace, params, names))

    dvc, registry = graph.Graph(workspace), Registry(workspace)
    dvc.record_code()
    stages = {name: dvc.stages_of(name) for name in names}
    for name in names:
        try:
            run_stage(dvc, stages[name]["validate"])
        finally:
            if (report := workspace.reports(name) / "contracts.md").exists():
                attach(f"{name}-contracts", report.read_text(encoding="utf-8"))
    # Once a new model is trained, get ready to publish it, during stages that leave a core free.
    trained = False
    while_waiting: dict[str, Callable[[], None]] = {
        "evaluate": partial(_create_local_registry, registry),
        "figures": _import_torch,
    }
    for name in names:
        for stage, address in stages[name].items():
            if stage not in {"validate", "card"}:  # the card waits for the gate's decision
                trained |= (
                    run_stage(dvc, address, while_waiting.get(stage) if trained else None)
                    and stage == "train"
                )
    if workspace.params_file.read_bytes() != parameters:
        cause = "was edited during the run, so the stages may disagree, and nothing is registered"
        raise NeurogaitError(cause, file="params.yaml", remedy="Run again.")

    candidates = [Candidate(workspace, name) for name in names]
    versions = [publish(registry, candidate, origin, params.gate) for candidate in candidates]
    for candidate, version in zip(candidates, versions, strict=True):
        registration = _record_decision(candidate, version)
        run_stage(dvc, stages[candidate.experiment]["card"])
        attach_card(registry, version, candidate, registration)
    if push:
        push_to_remote(workspace)
    return [promote(registry, *pair) for pair in zip(candidates, versions, strict=True)]


def _acquire(workspace: Workspace, params: Params, names: Sequence[str]) -> str:
    datasets = sorted({dataset for name in names for dataset in needed_datasets(params.experiments[name])})
    for dataset in acquisition.absent_releases(workspace, datasets):
        fetch(workspace, dataset)
    return version_data(workspace, datasets)


@step(retry_on=(SourceUnreachable,), task_run_name="fetch {dataset}")
def fetch(workspace: Workspace, dataset: str) -> None:
    started = time.monotonic()
    acquisition.download(workspace, dataset)
    _done(f"fetch {dataset}", started)


@step(task_run_name="version")
def version_data(workspace: Workspace, datasets: list[str]) -> str:
    return acquisition.version_data(workspace, datasets)


@step(retry_on=(graph.StageCrashed,), task_run_name="{address}")
def run_stage(dvc: graph.Graph, address: str, meanwhile: Callable[[], None] | None = None) -> bool:
    started = time.monotonic()
    if ran := dvc.reproduce(address, meanwhile=meanwhile):
        _done(address.rpartition(":")[2].replace("@", " "), started)
    return ran


def _create_local_registry(registry: Registry) -> None:
    """Build the local database ahead of time. If that fails, `publish` meets the error again."""
    if registry.database:
        with suppress(NeurogaitError), registry.session():
            pass


def _import_torch() -> None:
    import torch  # noqa: F401 (the gate loads the model)


@step(retry_on=(RegistryError,), task_run_name="publish {candidate.experiment}")
def publish(registry: Registry, candidate: Candidate, origin: publishing.Origin, gate: Gate) -> Version:
    started = time.monotonic()
    version = promotion.judge(registry, publishing.register(registry, candidate, origin), candidate, gate)
    if not version.settled:
        _done(f"publish {version}", started)
    return version


@step(retry_on=(RegistryError,), task_run_name="attach card {candidate.experiment}")
def attach_card(
    registry: Registry, version: Version, candidate: Candidate, registration: dict[str, Any]
) -> None:
    publishing.log_card(registry, version, candidate, registration)
    attach(f"{candidate.experiment}-card", summary_markdown(candidate.evaluation, registration))


@step(retry_on=(repository.PushFailed,), task_run_name="push")
def push_to_remote(workspace: Workspace) -> None:
    started = time.monotonic()
    if remote := repository.push(workspace):
        _done(f"push to {remote}", started)


@step(retry_on=(RegistryError,), task_run_name="promote {candidate.experiment}")
def promote(registry: Registry, candidate: Candidate, version: Version) -> Result:
    with candidate.workspace.lock("alias", wait_s=60):
        settled = promotion.settle(registry, version)
    if not version.settled and version.decision:
        event = "promoted" if version.decision["promoted"] else "refused"
        details = {"model": version.name, "version": version.version, "scores": version.scores}
        notify(candidate.workspace, event, f"{version.name}: {version.decision['status']}", **details)
    card = candidate.workspace.reports(candidate.experiment) / "model-card.html"
    return Result(settled, not version.settled, candidate.evaluation, card)


def _record_decision(candidate: Candidate, version: Version) -> dict[str, Any]:
    """Write the gate's decision where the card stage reads it, and return it."""
    registration = promotion.registration(version)
    path = candidate.workspace.reports(candidate.experiment) / "registration.json"
    if not path.exists() or read_json(path) != registration:
        write_json(path, registration)
    return registration


def _done(what: str, started: float) -> None:
    print(f"{what}: done in {duration(time.monotonic() - started)}", file=sys.stderr, flush=True)
