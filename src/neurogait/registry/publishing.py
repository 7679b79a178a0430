"""Log an experiment's outputs to MLflow and register its model, once per content hash."""

import json
import os
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

from neurogait.core.files import digest, sha256_file
from neurogait.evaluation.schema.audits import PaperResult
from neurogait.registry import local_store, packaging
from neurogait.registry.candidate import Candidate
from neurogait.registry.store import Registry
from neurogait.registry.versions import FORMAT_TAG, ON_DEMAND_TAG, RECORD_TAG, REGISTRY_FORMAT, Version
from neurogait.reporting.card import summary_markdown

CONTENT_TAG = "neurogait.content_hash"
REGISTRY_VARIABLE = "MLFLOW_REGISTRY_URI"
CARD_TAG = "neurogait.card_hash"
RESULTS = ("metrics.json", "predictions.csv", "splits.json", "contracts.html", "contracts.xml")
RECIPE = ("params.yaml", "dvc.yaml", "data.dvc")  # with the commit, all that a rebuild needs
_FORMAT = {FORMAT_TAG: str(REGISTRY_FORMAT)}


@dataclass(frozen=True)
class Origin:
    """The commit and the data that a version was trained from."""

    commit: str | None
    dirty: bool  # the code differed from the commit
    data_hash: str


def register(registry: Registry, candidate: Candidate, origin: Origin) -> Version:
    """Log and register a candidate, unless it is there already.

    The version is created last and in one step, so one that exists has all its files.
    """
    versions, on_demand = registry.versions(candidate.name), candidate.on_demand
    if versions and versions[0].on_demand != on_demand:
        with registry.session() as client:
            client.set_registered_model_tag(candidate.name, ON_DEMAND_TAG, str(on_demand))
    for version in versions:
        if version.content_hash == candidate.content_hash:
            return replace(version, on_demand=on_demand)
    evaluation = candidate.evaluation
    record = {
        key: getattr(evaluation, key) for key in ("experiment", "task", "classes", "people", "simulated")
    }
    record |= {"columns": evaluation.model.columns, "scores": evaluation.subject.as_dict()}
    record |= {"content_hash": candidate.content_hash} | asdict(origin)
    with registry.session() as client, fluent_api(registry) as mlflow:
        experiment = _experiment(client, registry, candidate.name)
        for unfinished in client.search_runs(
            [experiment], f"tags.`{CONTENT_TAG}` = '{candidate.content_hash}'"
        ):
            client.delete_run(unfinished.info.run_id)
        tags = {CONTENT_TAG: candidate.content_hash, "data_hash": origin.data_hash, "commit": origin.commit}
        tags["simulated"] = str(evaluation.simulated)
        with mlflow.start_run(experiment_id=experiment, run_name=candidate.experiment, tags=tags) as run:
            _log_results(mlflow, candidate)
            _log_trials(mlflow, experiment, candidate)
            source, model_id = packaging.log_model(candidate)
        if not versions:
            _create_model(client, candidate.name, _FORMAT | {ON_DEMAND_TAG: str(on_demand)})
        created = client.create_model_version(
            candidate.name,
            source,
            run.info.run_id,
            tags=_FORMAT | {RECORD_TAG: json.dumps(record)},
            model_id=model_id,
        )
    return registry.resolve(f"{candidate.name}/{created.version}")


def log_card(
    registry: Registry, version: Version, candidate: Candidate, registration: dict[str, Any]
) -> None:
    """Log the card.

    This is a step of its own, because it shows the gate's decision and can change without a new version.
    """
    reports = candidate.workspace.reports(candidate.experiment)
    files = [reports / name for name in ("model-card.html", "model-card.md", "evaluation.json")]
    state = digest([sha256_file(path) for path in files])
    with registry.session() as client:
        if client.get_run(version.run_id).data.tags.get(CARD_TAG) == state:
            return
        for path in files:
            client.log_artifact(version.run_id, str(path))
        client.log_artifacts(version.run_id, str(reports / "figures"), "figures")
        summary = summary_markdown(candidate.evaluation, registration)
        client.update_model_version(version.name, str(version.version), summary)
        client.set_tag(version.run_id, CARD_TAG, state)


@contextmanager
def fluent_api(registry: Registry) -> Iterator[Any]:
    """Yield MLflow with its global settings on this registry, and restore them afterwards.

    Loading a model also extends `sys.path`.
    """
    import mlflow

    path, users_own = list(sys.path), os.environ.get(REGISTRY_VARIABLE)
    mlflow.set_tracking_uri(registry.uri)
    mlflow.set_registry_uri(registry.uri)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield mlflow
    finally:
        sys.path[:] = path
        if registry.database:
            mlflow.set_tracking_uri(None)  # it also wrote MLFLOW_TRACKING_URI
        mlflow.set_registry_uri(None)  # it leaves the variable that it wrote
        os.environ.pop(REGISTRY_VARIABLE, None)
        if users_own is not None:
            os.environ[REGISTRY_VARIABLE] = users_own


def _experiment(client: Any, registry: Registry, name: str) -> str:
    if found := client.get_experiment_by_name(name):
        if found.lifecycle_stage != "active":
            client.restore_experiment(found.experiment_id)
        return str(found.experiment_id)
    own = registry.database and (registry.database.with_name(local_store.ARTIFACTS) / name).as_uri()
    return str(client.create_experiment(name, own))


def _create_model(client: Any, name: str, tags: dict[str, str]) -> None:
    """Create a registered model with its tags. They tell our models from others in a shared registry."""
    if client.search_registered_models(f"name = '{name}'"):
        for key, value in tags.items():
            client.set_registered_model_tag(name, key, value)
    else:
        client.create_registered_model(name, tags=tags)


def _log_results(mlflow: Any, candidate: Candidate) -> None:
    evaluation, workspace = candidate.evaluation, candidate.workspace
    lineage, model = evaluation.lineage, evaluation.model
    mlflow.log_params(
        {"seed": lineage.seed, "task": evaluation.task, "features": model.features}
        | {"datasets": ", ".join(lineage.parameters.datasets), "epochs": model.epochs}
        | {f"budget.{key}": value for key, value in lineage.budget.as_json().items()}
        | model.settings
    )
    reports = workspace.reports(candidate.experiment)
    groups = json.loads((reports / "metrics.json").read_text())
    mlflow.log_metrics({f"{name}.{key}": v for name, group in groups.items() for key, v in group.items()})
    _log_curve(mlflow, evaluation.learning_curve.as_json())
    if evaluation.paper:
        _log_paper(mlflow, evaluation.paper, evaluation.cut)
    for path in (
        *(reports / name for name in RESULTS),
        workspace.build(candidate.experiment) / "trials.json",
    ):
        mlflow.log_artifact(str(path))
    for name in RECIPE:
        mlflow.log_artifact(str(workspace.root / name), "recipe")
    mlflow.log_dict(candidate.roster(), "people.json")


def _log_paper(mlflow: Any, paper: PaperResult, cut: list[str]) -> None:
    """Log a paper's protocol under `paper.`, so that no one takes its scores for those on new people."""
    runs = paper.runs
    tags = {"source": paper.source, "protocol": runs[0].label, "cut": "; ".join(cut) or "nothing"}
    tags["note"] = "Metrics under paper.* follow the paper's own protocol. The gate never uses them."
    mlflow.set_tags({f"paper.{key}": value for key, value in tags.items()})
    scores = {f"paper.{run.name}.{key}": v for run in runs[1:] for key, v in run.scores.items()}
    if paper.published is not None:
        scores[f"paper.published_{paper.metric}"] = paper.published
    mlflow.log_metrics(scores)


def _log_trials(mlflow: Any, experiment: str, candidate: Candidate) -> None:
    """Log the final search's trials. The outer folds' trials are in `trials.json`."""
    tags = {CONTENT_TAG: candidate.content_hash}
    for trial in candidate.evaluation.search.trials:
        if trial.loss is None:  # it was pruned, or nothing was searched
            continue
        with mlflow.start_run(None, experiment, f"trial {trial.number}", nested=True, tags=tags):
            mlflow.log_params({"features": trial.features, "epochs": trial.epoch} | trial.settings)
            mlflow.log_metric("inner.loss", trial.loss)


def _log_curve(mlflow: Any, curve: dict[str, list[float]]) -> None:
    now = int(time.time() * 1000)
    points = [
        mlflow.entities.Metric(f"inner.{name}", value, now, epoch)
        for name, values in curve.items()
        for epoch, value in enumerate(values, 1)
    ]
    mlflow.MlflowClient().log_batch(mlflow.active_run().info.run_id, metrics=points)
