"""Log an experiment's outputs to MLflow and register its model, once per content hash."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from typing import Any

from neurogait.core.files import digest, sha256_file
from neurogait.evaluation.schema import Evaluation
from neurogait.registry import integrity, packaging, run_record, shared_files, tags
from neurogait.registry.contenders import Candidate
from neurogait.registry.promotion import claimed
from neurogait.registry.store import Registry, Unreadable
from neurogait.registry.versions import CHAMPION, Version
from neurogait.reporting.card import summary_markdown
from neurogait.reporting.cohort_scores import CohortScore, cohort_scores
from neurogait.reporting.markup import escaped
from neurogait.reporting.overview import NOT_TESTED, RESEARCH_ONLY
from neurogait.reporting.tasks.choice import report_for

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
                client.set_registered_model_tag(candidate.name, tags.ON_DEMAND_TAG, str(candidate.on_demand))
        return replace(found, on_demand=candidate.on_demand)
    plain = tags.evaluation_tags(candidate.evaluation, asdict(origin))
    with registry.session() as client, registry.fluent_api() as mlflow:
        experiment = _experiment(client, registry, candidate.name)
        same = {tags.CONTENT_TAG: candidate.content_hash}
        shared = {key: plain[key] for key in ("task", "budget", "simulated", "commit", "dirty", "data_hash")}
        run_id = run_record.create(client, experiment, candidate, same | shared)
        with mlflow.start_run(run_id):
            run_record.log_results(client, run_id, candidate, origin.data_hash)
            run_record.log_trials(client, experiment, run_id, candidate, same)
            source, model_id = packaging.log_model(candidate)
        link = {"model_id": model_id}
        if registry.registry_uri != registry.uri:  # such a registry cannot look up a logged model
            source, link = f"runs:/{run_id}/model", {}
        _create_model(registry, candidate)
        with claimed(registry, candidate.name) as confirm_claim:
            if not (found := _registered(registry, candidate)):  # another run may have had the same result
                confirm_claim()
                created = client.create_model_version(candidate.name, source, run_id, tags=plain, **link)
                found = registry.resolve(f"{candidate.name}/{created.version}")
            _delete_unfinished(client, experiment, candidate.content_hash)
    return found


def _registered(registry: Registry, candidate: Candidate) -> Version | None:
    """Return the version that has the candidate's result. One that has lost files does not count."""
    for model in registry.models(candidate.name):
        same = [model.read(number) for number in model.with_content(candidate.content_hash)]
        for one in same:
            if isinstance(one, Unreadable) and one.is_transient:
                raise one.error
        readable = [one for one in same if isinstance(one, Version)]
        if found := max(readable, key=lambda one: (not one.by_hand, one.version), default=None):
            is_needed = CHAMPION in found.aliases or not found.settled
            return None if is_needed and _is_damaged(registry, found) else found
    return None


def _is_damaged(registry: Registry, version: Version) -> bool:
    if not version.settled and not integrity.is_run_active(registry, version):
        return True
    lost = integrity.lost_model_files(registry, version) + integrity.lost_run_files(registry, version)
    return bool(set(lost) - integrity.CARD_FILES)  # those are logged again


def log_card(
    registry: Registry, version: Version, candidate: Candidate, registration: dict[str, Any]
) -> None:
    """Log the card, and the scores on the test cohorts.

    This is a step of its own, because the card shows the gate's decision. Both can change without a new
    version.
    """
    if version.by_hand or not integrity.is_run_active(registry, version):
        return
    reports, evaluation = candidate.workspace.reports(candidate.experiment), candidate.evaluation
    files = [reports / name for name in ("model-card.html", "model-card.md", "metrics.json")]
    state = digest([sha256_file(path) for path in (*files, reports / "evaluation.json")])
    with registry.session() as client:
        is_current = client.get_run(version.run_id).data.tags.get(CARD_TAG) == state
        if is_current and not integrity.CARD_FILES & {*integrity.lost_run_files(registry, version)}:
            return
        with shared_files.scores(candidate) as scores:
            run_record.log_files(client, version.run_id, [*files, *scores, reports / "figures"])
        run_record.log_cohorts(client, version.run_id, candidate)
        # A metric cannot be deleted, so this tells which of them are of today's test cohorts.
        tested = {"test_cohorts": ", ".join(one.name for one in evaluation.cohorts.scored) or "none"}
        registry.describe(
            version, tested, {tags.ELSEWHERE_FILE: _elsewhere(evaluation, version.cohort_scores)}
        )
        summary = summary_markdown(evaluation, registration)
        client.update_model_version(version.name, str(version.version), summary)
        decided = {"gate": tags.decision_tags(version.decision)["gate"]} if version.decision else {}
        for key, value in (tested | decided | {"version": str(version.version), CARD_TAG: state}).items():
            client.set_tag(version.run_id, key, value)


def _delete_unfinished(client: Any, experiment: str, content_hash: str) -> None:
    """Delete the runs of other tries to publish this result, with their trials.

    A try that is still going then fails, and its retry finds the version.
    """
    runs = client.search_runs([experiment], f"tags.`{tags.CONTENT_TAG}` = '{content_hash}'")
    kept = {
        run.info.run_id
        for run in runs
        if CARD_TAG in run.data.tags or client.search_model_versions(f"run_id = '{run.info.run_id}'")
    }
    for run in runs:
        if run.data.tags.get("mlflow.parentRunId", run.info.run_id) not in kept:
            client.delete_run(run.info.run_id)


def _experiment(client: Any, registry: Registry, name: str) -> str:
    location = registry.artifact_location(name)
    if not client.get_experiment_by_name(name):
        with _unless_it_exists():
            client.create_experiment(name, location, {KIND_TAG: KIND})
        registry.artifact_location(name)  # a server, or another run, may have chosen the place
    found = client.get_experiment_by_name(name)
    if found.lifecycle_stage != "active":
        client.restore_experiment(found.experiment_id)
    if found.tags.get(KIND_TAG) != KIND:
        client.set_experiment_tag(found.experiment_id, KIND_TAG, KIND)
    return str(found.experiment_id)


def _create_model(registry: Registry, candidate: Candidate) -> None:
    """Create the registered model, or complete it. Its tags tell our models from others in a registry."""
    name = candidate.name
    own = {tags.FORMAT_TAG: str(tags.REGISTRY_FORMAT), tags.ON_DEMAND_TAG: str(candidate.on_demand)}
    with registry.session() as client:
        with _unless_it_exists():
            client.create_registered_model(name, own, _description(candidate.evaluation))
        for key, value in own.items():
            client.set_registered_model_tag(name, key, value)
        if not client.get_registered_model(name).description:  # someone's own words stay
            client.update_registered_model(name, _description(candidate.evaluation))


@contextmanager
def _unless_it_exists() -> Iterator[None]:
    """Let MLflow refuse to create what is there. Asking first would race with another run."""
    from mlflow.exceptions import MlflowException

    try:
        yield
    except MlflowException as error:
        if error.error_code != "RESOURCE_ALREADY_EXISTS":
            raise


def _description(evaluation: Evaluation) -> str:
    """Return what holds of every version of a model. Each version's description has its own scores."""
    return (
        f"{'SIMULATED people only. ' * evaluation.simulated}"
        f"The gait model of neurogait's experiment {escaped(evaluation.experiment)}. {RESEARCH_ONLY}\n\n"
        f"Load `models:/{evaluation.model_name}@champion`, the version that was last promoted. "
        "`challenger` is the last one that was not. "
        "Each version's description gives its task and its scores, and its run holds `model-card.html`."
    )


def _elsewhere(evaluation: Evaluation, earlier: Sequence[CohortScore]) -> dict[str, Any]:
    """Return what a prediction says beside the version's own score.

    The model is the same, so its `earlier` scores still hold for a cohort that this run had to skip.
    """
    scores = [score for score in earlier if score.cohort in evaluation.cohorts.skipped and not score.left_out]
    scores += cohort_scores(evaluation)
    notices = report_for(evaluation).notices()
    caveats = [f"{n.title}. {n.text}" for n in notices if n.title not in ("SIMULATED", NOT_TESTED)]
    return {"cohorts": [asdict(score) for score in scores], "caveats": caveats}
