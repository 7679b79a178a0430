"""The retraining flow: fetch, version, the DVC stages, publish, promote.

Each stage is a task of `stage_tasks`, which has DVC run it. `stages.launcher` shows the rest of its way.
Whatever can fail comes before the alias moves, so a failed run leaves a model's champion as it was.
"""

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, get_run_logger
from prefect.states import Completed

from neurogait.core.errors import NeurogaitError, SourceUnreachable
from neurogait.core.files import read_json, write_json
from neurogait.core.params import Gate
from neurogait.core.workspace import Workspace, WorkspaceBusy
from neurogait.datasets.catalogue import releases
from neurogait.datasets.releases import is_simulated
from neurogait.evaluation.schema import Evaluation
from neurogait.registry import judging, promotion, publishing
from neurogait.registry.connection import RegistryError
from neurogait.registry.contenders import Candidate
from neurogait.registry.judging import new_registry_note
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.reporting.card import summary_markdown
from neurogait.stages.data_folder import recorded_files
from neurogait.stages.graph_file import declare_on_demand, upgrade_graph
from neurogait.stages.launcher import stage_launcher
from neurogait.training.chosen import prepare_experiments
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace import acquisition, repository
from neurogait.workspace.connection import uses_own_server
from neurogait.workspace.git import current_commit
from neurogait.workspace.reproduction import Reproducer
from neurogait_flows.privacy import Withheld
from neurogait_flows.stage_tasks import Stages
from neurogait_flows.tasks import (
    Done,
    attach,
    attach_decision,
    attach_scores,
    close_killed_run,
    finish,
    running,
    step,
    wait_until_recorded,
)
from neurogait_flows.webhook import notify

JUDGEMENTS = 4  # of one version in one run, if others keep promoting theirs


@dataclass(frozen=True)
class Result:
    """One experiment's registered version after a retrain, with its scores and its card."""

    version: Version
    new: bool  # the gate's decision was carried out in this run
    evaluation: Evaluation
    card: Path


@flow(name="neurogait-retrain", persist_result=False)
def retrain(
    workspace: str = ".", experiments: list[str] | None = None, push: bool = True, skip_if_busy: bool = True
) -> Any:
    """Bring a workspace's models up to date with its data, parameters and code."""
    place = Workspace.find(workspace)
    with running(place, "The retrain"), ExitStack() as stack:
        try:
            stack.enter_context(place.lock())
        except WorkspaceBusy:
            if not skip_if_busy:
                raise
            return Completed(name="Skipped", message="Another run is working in this workspace.")
        stack.enter_context(stage_launcher(place.root))
        close_killed_run(place.state / "last-flow-run")
        return _retrain(place, prepare_experiments(place.params_file, experiments or []), push)


def retrain_now(workspace: Workspace, experiments: list[str], push: bool, api_url: str) -> list[Result]:
    """Run the flow for `neurogait run`, and return once Prefect's records are safe from its server's end.

    An error that was withheld from Prefect is raised as it was, for the person at the console.
    """
    try:
        return list(retrain(str(workspace.root), experiments, push, skip_if_busy=False))
    except Withheld as error:
        raise error.original from None
    finally:
        if uses_own_server(workspace):
            wait_until_recorded(api_url)


def _retrain(workspace: Workspace, names: list[str], push: bool) -> list[Result]:
    params = checked_params(workspace.params_file)
    parameters, registry = workspace.params_file.read_bytes(), Registry(workspace)
    for name in names:
        simulated = any(is_simulated(workspace.data / one) for one in params.experiments[name].datasets)
        registry.check_artifact_store(name + "-demo" * simulated)
    upgrade_graph(workspace)
    declare_on_demand(workspace, params, names)
    needed, cohorts = acquisition.datasets_of(params, names)
    origin = _acquire(workspace, needed, cohorts)
    inputs = _last_edits(workspace, needed + cohorts) | {"params.yaml": parameters}

    dvc = Reproducer(workspace)
    stages = Stages(dvc, params, names, record_code(dvc, wait_for=[origin]))
    for name in names:
        stages.run(name, "validate")
    # Once a new model is trained, get ready to publish it, during stages that leave a core free.
    while_waiting: dict[str, Callable[[], None]] = {
        "cohorts": partial(_create_local_registry, registry),
        "figures": _import_torch,
    }
    for name in names:
        for stage in stages.of[name]:
            if stage not in {"validate", "card"}:  # the card waits for the gate's decision
                stages.run(name, stage, while_waiting.get(stage) if stages.any_ran("train") else None)
    now = _last_edits(workspace, needed + cohorts)
    if edited := next((name for name in sorted({*inputs, *now}) if inputs.get(name) != now.get(name)), None):
        cause = "was edited during the run, so the stages may disagree, and nothing is registered"
        raise NeurogaitError(cause, file=edited, remedy="Run again.")

    results: dict[str, Result] = {}
    for _ in range(JUDGEMENTS):
        waiting = [Candidate(workspace, name) for name in names if name not in results]
        results |= _release(registry, waiting, stages, origin, params.gate, push)
        if results.keys() == set(names):
            return [results[name] for name in names]
        for result in results.values():  # the summary would not be printed if the next round failed
            _tell(f"{result.version.name}: {result.version.status}")
    raise NeurogaitError(
        f"the champion changed each of the {JUDGEMENTS} times that the new version was being judged",
        remedy="Run again, to compare it with the new champion.",
    )


def _last_edits(workspace: Workspace, datasets: Sequence[str]) -> dict[str, object]:
    """Return the content of `params.yaml`, and when each file of these data sets was last written."""
    files = recorded_files(workspace, datasets)
    times = {str(path.relative_to(workspace.root)): path.stat().st_mtime_ns for path in files}
    return times | {"params.yaml": workspace.params_file.read_bytes()}


def _release(
    registry: Registry,
    candidates: Sequence[Candidate],
    stages: Stages,
    origin: publishing.Origin,
    gate: Gate,
    push: bool,
) -> dict[str, Result]:
    """Publish, judge and promote. A candidate whose champion changes meanwhile has no result."""
    versions = [
        publish(registry, one, origin, gate, wait_for=stages.results(one.experiment, "evaluate"))
        for one in candidates
    ]
    cards = []
    for candidate, version in zip(candidates, versions, strict=True):
        card = stages.run(
            candidate.experiment, "card", changed=_record_decision(candidate, version), after=[version]
        )
        cards.append(attach_card(registry, version, candidate, wait_for=[card]))
    before = [push_to_remote(stages.dvc.workspace, wait_for=cards)] if push else cards
    results = {
        candidate.experiment: promote(registry, candidate, version, wait_for=before)
        for candidate, version in zip(candidates, versions, strict=True)
    }
    return {name: result for name, result in results.items() if result}


def _acquire(workspace: Workspace, needed: Sequence[str], cohorts: Sequence[str]) -> publishing.Origin:
    """Fetch the data sets and test cohorts that are absent, and version `data/`."""
    fetched = [fetch(workspace, dataset) for dataset in acquisition.absent_releases(workspace, needed)]
    for cohort in acquisition.absent_releases(workspace, cohorts, first_walks=True):
        fetched.append(fetch_test_cohort(workspace, cohort))
    own = [name for name in cohorts if name not in releases()]
    return version_data(workspace, [*needed, *own], wait_for=fetched)


@step(retry_on=(SourceUnreachable,), task_run_name="fetch {dataset}")
def fetch(workspace: Workspace, dataset: str) -> Done:
    started = time.monotonic()
    acquisition.download(workspace, dataset)
    return finish(f"fetch {dataset}", started)


@step(task_run_name="fetch {cohort}")
def fetch_test_cohort(workspace: Workspace, cohort: str) -> Done:
    started = time.monotonic()
    fetched = acquisition.download_test_cohort(workspace, cohort)
    if fetched is None:
        get_run_logger().warning("%s cannot be reached, so it is not scored.", cohort)
    return finish(f"fetch {cohort}", started) if fetched else Done(ran=False)


@step(task_run_name="version")
def version_data(workspace: Workspace, datasets: list[str]) -> publishing.Origin:
    origin = publishing.Origin(*current_commit(workspace), acquisition.version_data(workspace, datasets))
    get_run_logger().info("data.dvc records data/ as %s.", origin.data_hash)
    return origin


@step(task_run_name="setup")
def record_code(dvc: Reproducer) -> Done:
    return Done(dvc.record_code())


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
    for move in promotion.notice(registry, candidate.name):
        now = f"version {move.to}" if move.to else "no version"
        _tell(f"Someone changed the champion of {candidate.name} in MLflow: {now} has the alias.")
    version = publishing.register(registry, candidate, origin)
    version = judging.judge(
        registry, version, candidate, gate, new_registry_note(registry, candidate, version)
    )
    if not version.settled:
        finish(f"publish {version}", started)
    attach_scores(candidate.evaluation)
    return version


@step(retry_on=(RegistryError,), task_run_name="attach card {candidate.experiment}")
def attach_card(registry: Registry, version: Version, candidate: Candidate) -> Done:
    registration = judging.registration(version)
    publishing.log_card(registry, version, candidate, registration)
    attach(candidate.experiment, "card", summary_markdown(candidate.evaluation, registration))
    return Done(ran=True)


@step(retry_on=(repository.PushFailed,), task_run_name="push")
def push_to_remote(workspace: Workspace) -> Done:
    started = time.monotonic()
    remote = repository.push(workspace)
    return finish(f"push to {remote}", started) if remote else Done(ran=False)


@step(retry_on=(RegistryError,), task_run_name="promote {candidate.experiment}")
def promote(registry: Registry, candidate: Candidate, version: Version) -> Result | None:
    try:
        settled = promotion.settle(registry, version)
    except promotion.ChampionChanged:
        _tell(f"The champion changed while {version} was being judged, so it is judged again.")
        return None
    get_run_logger().info("%s", settled.status)
    attach_decision(settled)
    if not version.settled and version.decision:
        event = "promoted" if version.decision["promoted"] else "refused"
        details = {"model": version.name, "version": version.version, "scores": version.scores}
        notify(candidate.workspace, event, f"{version.name}: {version.decision['status']}", **details)
    card = candidate.workspace.reports(candidate.experiment) / "model-card.html"
    return Result(settled, not version.settled, candidate.evaluation, card)


def _tell(message: str) -> None:
    """Print a message, and log it as a warning."""
    print(message, file=sys.stderr, flush=True)
    get_run_logger().warning("%s", message)


def _record_decision(candidate: Candidate, version: Version) -> bool:
    """Write the gate's decision where the card stage reads it, and return whether that was new."""
    registration = judging.registration(version)
    path = candidate.workspace.reports(candidate.experiment) / "registration.json"
    if is_new := not path.exists() or read_json(path) != registration:
        write_json(path, registration)
    return is_new
