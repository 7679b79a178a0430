"""Log an experiment's outputs to MLflow and register its model, once per content hash."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from neurogait.core.files import digest, sha256_file, write_json
from neurogait.evaluation.schema import Evaluation
from neurogait.registry import integrity, packaging, versions
from neurogait.registry.contenders import Candidate
from neurogait.registry.promotion import claimed
from neurogait.registry.run_record import CARD, RunRecord
from neurogait.registry.store import Registry, logged_model_id
from neurogait.registry.versions import CHAMPION, CONTENT_TAG, ON_DEMAND_TAG, Version
from neurogait.reporting.card import summary_markdown
from neurogait.reporting.markup import escaped
from neurogait.reporting.other_cohorts import CohortScore, cohort_scores
from neurogait.reporting.tasks import report_for
from neurogait.reporting.tasks.base import NOT_TESTED, RESEARCH_ONLY

CARD_TAG = "neurogait.card_hash"
# This asks for MLflow's view for model training. The UI of 3.18 goes by the browser's last choice instead.
KIND_TAG, KIND = "mlflow.experimentKind", "custom_model_development"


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
    if found := _registered(registry, candidate):
        if found.on_demand != candidate.on_demand:
            with registry.session() as client:
                client.set_registered_model_tag(candidate.name, ON_DEMAND_TAG, str(candidate.on_demand))
        return replace(found, on_demand=candidate.on_demand)
    tags = versions.evaluation_tags(candidate.evaluation, asdict(origin))
    with registry.session() as client, registry.fluent_api() as mlflow:
        experiment = _experiment(client, registry, candidate.name)
        same = {CONTENT_TAG: candidate.content_hash}
        shared = {key: tags[key] for key in ("task", "budget", "simulated", "commit", "dirty", "data_hash")}
        run = RunRecord.create(client, experiment, candidate, same | shared)
        with mlflow.start_run(run.run_id):
            run.log_results(origin.data_hash)
            run.log_trials(experiment, same)
            source, model_id = packaging.log_model(candidate)
        link = {"model_id": model_id}
        if registry.registry_uri != registry.uri:  # such a registry cannot look up a logged model
            source, link = f"runs:/{run.run_id}/model", {}
        _create_model(client, candidate)
        with claimed(registry, candidate.name) as confirm_claim:
            if not (found := _registered(registry, candidate)):  # another run may have had the same result
                confirm_claim()
                created = client.create_model_version(candidate.name, source, run.run_id, tags, **link)
                found = registry.resolve(f"{candidate.name}/{created.version}")
            _delete_unfinished(client, experiment, candidate.content_hash)
    return found


def _registered(registry: Registry, candidate: Candidate) -> Version | None:
    """Return the version that has the candidate's result, unless that must be registered again.

    It must if its files are needed and lost, or in an old format, which may name people.
    """
    same = [
        found
        for model in registry.models(candidate.name)
        for number, entry in model.entries.items()
        if entry.tags.get("content_hash") == candidate.content_hash and not entry.is_old
        if isinstance(found := model.read(number, strict=True), Version)
    ]
    version = max(same, key=lambda one: (not one.by_hand, one.version), default=None)
    if not version or (version.settled and CHAMPION not in version.aliases):
        return version
    if not (version.settled or integrity.is_run_active(registry, version)):
        return None
    lost = integrity.lost_model_files(registry, version) + integrity.lost_run_files(registry, version)
    return None if set(lost) - integrity.CARD_FILES else version  # the card is logged again


def log_card(
    registry: Registry, version: Version, candidate: Candidate, registration: dict[str, Any]
) -> None:
    """Log the card, and the scores on the test cohorts.

    This is a step of its own, because the card shows the gate's decision. Both can change without a new
    version.
    """
    if version.by_hand or not integrity.is_run_active(registry, version):
        return
    evaluation = candidate.evaluation
    state = digest([sha256_file(candidate.reports / name) for name in (*CARD, "evaluation.json")])
    with registry.session() as client:
        is_current = client.get_run(version.run_id).data.tags.get(CARD_TAG) == state
        if is_current and not integrity.CARD_FILES & {*integrity.lost_run_files(registry, version)}:
            return
        RunRecord(client, version.run_id, candidate).log_card()
        # A metric cannot be deleted, so this tells which of them are of today's test cohorts.
        tested = {"test_cohorts": ", ".join(one.name for one in evaluation.cohorts.scored) or "none"}
        elsewhere = _elsewhere(evaluation, version.cohort_scores)
        describe(client, version, {versions.ELSEWHERE_FILE: elsewhere}, tested)
        summary = summary_markdown(evaluation, registration)
        client.update_model_version(version.name, str(version.version), summary)
        decided = {"gate": versions.decision_tags(version.decision)["gate"]} if version.decision else {}
        for key, value in (tested | decided | {"version": str(version.version), CARD_TAG: state}).items():
            client.set_tag(version.run_id, key, value)


def describe(client: Any, version: Version, documents: Mapping[str, Any], tags: Mapping[str, str]) -> None:
    """Store JSON documents beside a version's model, and then set its tags in their order."""
    with tempfile.TemporaryDirectory() as scratch:
        for file, content in documents.items():
            write_json(Path(scratch, file), content)
            client.log_model_artifact(logged_model_id(client, version.run_id), str(Path(scratch, file)))
    for key, value in tags.items():
        client.set_model_version_tag(version.name, str(version.version), key, value)


def _delete_unfinished(client: Any, experiment: str, content_hash: str) -> None:
    """Delete the runs of other tries to publish this result, with their trials.

    A try that is still going then fails, and its retry finds the version.
    """
    runs = client.search_runs([experiment], f"tags.`{CONTENT_TAG}` = '{content_hash}'")
    kept = {
        run.info.run_id
        for run in runs
        if CARD_TAG in run.data.tags or client.search_model_versions(f"run_id = '{run.info.run_id}'")
    }
    for run in runs:
        if run.data.tags.get("mlflow.parentRunId", run.info.run_id) not in kept:
            client.delete_run(run.info.run_id)


def _experiment(client: Any, registry: Registry, name: str) -> str:
    """Return the id of a model's MLflow experiment, which is created or restored if need be."""
    location = registry.artifact_location(name)
    if not client.get_experiment_by_name(name):
        with _unless_it_exists():
            client.create_experiment(name, location)
        registry.artifact_location(name)  # a server, or another run, may have chosen the place
    found = client.get_experiment_by_name(name)
    if found.lifecycle_stage != "active":
        client.restore_experiment(found.experiment_id)
    if found.tags.get(KIND_TAG) != KIND:
        client.set_experiment_tag(found.experiment_id, KIND_TAG, KIND)
    return str(found.experiment_id)


def _create_model(client: Any, candidate: Candidate) -> None:
    """Create the registered model, or complete it. Its tags tell our models from others in a registry."""
    name, evaluation = candidate.name, candidate.evaluation
    tags = {versions.FORMAT_TAG: str(versions.REGISTRY_FORMAT), ON_DEMAND_TAG: str(candidate.on_demand)}
    with _unless_it_exists():
        client.create_registered_model(name, tags)
    for key, value in tags.items():
        client.set_registered_model_tag(name, key, value)
    if not client.get_registered_model(name).description:  # someone's own words stay
        client.update_registered_model(
            name,
            f"{'SIMULATED people only. ' * evaluation.simulated}"
            f"The gait model of neurogait's experiment {escaped(evaluation.experiment)}. {RESEARCH_ONLY}\n\n"
            f"Load `models:/{name}@champion`, the version that was last promoted. "
            "`challenger` is the last one that was not. "
            "Each version's description gives its task and its scores, and its run holds `model-card.html`.",
        )


@contextmanager
def _unless_it_exists() -> Iterator[None]:
    """Let MLflow refuse to create what is there. Asking first would race with another run."""
    from mlflow.exceptions import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise


def _elsewhere(evaluation: Evaluation, earlier: Sequence[CohortScore]) -> dict[str, Any]:
    """Return the scores in other cohorts and the card's warnings, which each prediction shows.

    The model is the same, so its `earlier` scores still hold for a cohort that this run had to skip.
    """
    scores = [score for score in earlier if score.cohort in evaluation.cohorts.skipped and not score.left_out]
    scores += cohort_scores(evaluation)
    notices = report_for(evaluation).notices()
    caveats = [f"{n.title}. {n.text}" for n in notices if n.title not in ("SIMULATED", NOT_TESTED)]
    return {"cohorts": [asdict(score) for score in scores], "caveats": caveats}
