"""What a version's MLflow run holds: its data sets, parameters, scores, curves, times and files."""

import hashlib
import json
import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from neurogait.core.files import read_json
from neurogait.core.processes import user_name
from neurogait.core.timings import stage_seconds
from neurogait.evaluation.dvc_files import cohort_metrics
from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.contracts import DatasetSummary
from neurogait.registry import shared_files
from neurogait.registry.contenders import Candidate
from neurogait.registry.plain_copies import plain_copy
from neurogait.training.splits import FINAL

RECIPE = ("params.yaml", "dvc.yaml", "data.dvc")  # with the commit, all that a rebuild needs
TABLE = "outer-fold-trials.json"
LOSSES = ("loss", "first_fold_loss")


def create(client: Any, experiment: str, candidate: Candidate, tags: Mapping[str, str]) -> str:
    """Create the run, and return its id. It starts as long ago as its stages took together."""
    seconds = _seconds(candidate)
    started = int(1000 * (time.time() - sum(seconds.values())))
    own = {"kind": "model", "mlflow.source.name": "neurogait run", "mlflow.source.type": "LOCAL"}
    own["mlflow.user"] = user_name()
    run = client.create_run(experiment, started, dict(tags) | own, candidate.experiment)
    log_batch(client, run.info.run_id, metrics={f"seconds.{stage}": own for stage, own in seconds.items()})
    return str(run.info.run_id)


def log_results(client: Any, run_id: str, candidate: Candidate, data_hash: str) -> None:
    evaluation, workspace = candidate.evaluation, candidate.workspace
    reports = workspace.reports(candidate.experiment)
    groups = json.loads((reports / "metrics.json").read_text())
    groups.pop("cohorts", None)  # they are logged with the card
    metrics = {_key(name, key): value for name, group in groups.items() for key, value in group.items()}
    metrics |= {_key("alone", p.learner): p.alone.value for p in evaluation.model.parts if p.alone}
    parameters = _parameters(evaluation) | {"data_hash": data_hash}
    log_batch(client, run_id, parameters, metrics, evaluation.learning_curve.as_json())
    _log_datasets(client, run_id, workspace.data, evaluation.contracts.datasets, "training")
    _log_paper(client, run_id, evaluation)
    trials = workspace.build(candidate.experiment) / "trials.json"
    with shared_files.results(candidate) as results:
        log_files(client, run_id, [*results, trials])
    log_files(client, run_id, [workspace.root / name for name in RECIPE], "recipe")


def log_files(client: Any, run_id: str, paths: Sequence[Path], folder: str | None = None) -> None:
    """Log files and folders under their own names. MLflow replaces each file in one step."""
    for path in paths:
        if path.is_dir():
            log_files(client, run_id, sorted(path.iterdir()), "/".join(filter(None, [folder, path.name])))
        else:
            with plain_copy(path) as copy:
                client.log_artifact(run_id, str(copy), folder)


def log_cohorts(client: Any, run_id: str, candidate: Candidate) -> None:
    scored = candidate.evaluation.cohorts.scored
    metrics = {_key("cohorts", one.name, k): v for one in scored for k, v in cohort_metrics(one).items()}
    log_batch(client, run_id, metrics=metrics)
    _log_datasets(client, run_id, candidate.workspace.data, [one.dataset for one in scored], "testing")


def log_batch(
    client: Any,
    run_id: str,
    parameters: Mapping[str, Any] = {},
    metrics: Mapping[str, float] = {},
    curves: Mapping[str, Sequence[float]] = {},
) -> None:
    """Log all in one request. A curve has a step for each epoch, and comes from the inner folds."""
    from mlflow.entities import Metric, Param

    now = int(time.time() * 1000)
    points = [Metric(name, value, now, 0) for name, value in metrics.items()]
    for name, values in curves.items():
        points += [Metric(f"inner.{name}", value, now, epoch) for epoch, value in enumerate(values, 1)]
    client.log_batch(run_id, points, [Param(name, str(value)) for name, value in parameters.items()])


def dvc_digest(folder: Path) -> str:
    """Return the hash that DVC gives a folder, without its suffix `.dir`, for which MLflow has no room."""
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    listing = []
    for name, path in sorted(files.items()):
        with path.open("rb") as stream:
            listing.append({"md5": hashlib.file_digest(stream, _md5).hexdigest(), "relpath": name})
    return str(_md5(json.dumps(listing).encode()).hexdigest())


def _md5(content: bytes = b"") -> Any:
    return hashlib.md5(content, usedforsecurity=False)


def _seconds(candidate: Candidate) -> dict[str, float]:
    """Return the times of the stages that made the candidate. Its card is written later."""
    return {k: v for k, v in stage_seconds(candidate.workspace, candidate.experiment).items() if k != "card"}


def _parameters(evaluation: Evaluation) -> dict[str, Any]:
    """Return all that can differ between two versions, since MLflow compares them by it."""
    lineage, model = evaluation.lineage, evaluation.model
    return (
        {"seed": lineage.seed, "task": evaluation.task, "learner": lineage.parameters.learner}
        | {"datasets": ", ".join(lineage.parameters.datasets), "people": evaluation.people}
        | {"features": model.features, "epochs": model.epochs, "training_code": lineage.training_code}
        | {f"features.{key}": value for key, value in model.representation.items()}
        | {f"budget.{key}": value for key, value in lineage.budget.as_json().items()}
        | model.settings
    )


def _log_datasets(client: Any, run_id: str, data: Path, datasets: Sequence[DatasetSummary], use: str) -> None:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    inputs = [
        DatasetInput(
            Dataset(
                one.name,
                dvc_digest(data / one.name),
                source_type="local",
                source=json.dumps({"uri": f"data/{one.name}"}),
                profile=json.dumps({"num_rows": one.strides, "people": one.people, "walks": one.walks}),
            ),
            [InputTag("mlflow.data.context", use)],
        )
        for one in datasets
    ]
    if inputs:
        client.log_inputs(run_id, inputs)


def _log_paper(client: Any, run_id: str, evaluation: Evaluation) -> None:
    """Log a paper's protocol under `paper.`, so that no one takes its scores for those on new people."""
    if not (paper := evaluation.paper):
        return
    runs = paper.runs
    tags = {"source": paper.source, "protocol": runs[0].label, "cut": "; ".join(evaluation.cut) or "nothing"}
    tags["note"] = "Metrics under paper.* follow the paper's own protocol. The gate never uses them."
    for key, value in tags.items():
        client.set_tag(run_id, f"paper.{key}", value)
    scores = {f"paper.{run.name}.{key}": v for run in runs[1:] for key, v in run.scores.items()}
    if paper.published is not None:
        scores[f"paper.published_{paper.metric}"] = paper.published
    log_batch(client, run_id, metrics=scores)


def _key(*parts: str) -> str:
    """Return a metric's name, without the signs that a class or a folder may have and MLflow refuses."""
    return ".".join(re.sub(r"[^\w. -]", "_", part) for part in parts)


def log_trials(
    client: Any, experiment: str, parent: str, candidate: Candidate, tags: Mapping[str, str]
) -> None:
    trials = read_json(candidate.workspace.build(candidate.experiment) / "trials.json")
    final, search = trials.pop(FINAL), candidate.evaluation.search
    if all(trial["loss"] is None for trial in final):
        return  # nothing was searched
    for trial in final:
        own = {"mlflow.parentRunId": parent, "kind": "trial", "state": _state(trial)}
        own["chosen"] = str(trial["number"] == search.chosen_trial)
        run_id = client.create_run(
            experiment, tags=dict(tags) | own, run_name=f"trial {trial['number']}"
        ).info.run_id
        epochs = {} if trial["pruned"] else {"epochs": trial["epoch"]}
        losses = {f"inner.{name}": trial[name] for name in LOSSES if trial.get(name) is not None}
        log_batch(
            client,
            run_id,
            {"features": trial["features"]} | epochs | trial["settings"],
            losses,
            trial["curve"],
        )
        client.set_terminated(run_id)
    searched = sorted(candidate.evaluation.lineage.parameters.search)
    rows = [
        {"study": split, "trial": trial["number"], "state": _state(trial)}
        | {f"inner_{name}": trial.get(name) for name in LOSSES}
        | {"features": trial["features"], "epochs": None if trial["pruned"] else trial["epoch"]}
        | {name: trial["settings"][name] for name in searched}
        for split, own in trials.items()
        for trial in own
    ]
    client.log_table(parent, pd.DataFrame(rows), TABLE)


def _state(trial: Mapping[str, Any]) -> str:
    return "pruned" if trial["pruned"] else "complete"
