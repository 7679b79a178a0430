"""Check the registry's versions, and its champions."""

from collections.abc import Iterator

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.workspace import Workspace
from neurogait.registry import history, integrity
from neurogait.registry.connection import RegistryError
from neurogait.registry.promotion import CLAIM_TAG, STALE_AFTER_S
from neurogait.registry.store import DEFAULT_MODEL, RegisteredModel, Registry
from neurogait.registry.versions import FORMAT_TAG, REGISTRY_FORMAT, Version
from neurogait.reporting.wording import counted, listing
from neurogait.workspace.doctor.finding import Finding, failure, ok, problem, warning


def check_registry(workspace: Workspace) -> Iterator[Finding]:
    """Check the registry against its files, and its aliases against their history."""
    registry = Registry(workspace, read_only=True)
    if not (models := registry.models()):
        remedy = "Train one with `neurogait run`. To use your team's registry, set MLFLOW_TRACKING_URI."
        yield warning(f"No model is registered in {registry.place}.", remedy)
    for name in registry.unmarked() if registry.exists else []:
        remedy = f"In MLflow, give the registered model that tag with the value {REGISTRY_FORMAT}."
        yield problem(f"{name} is neither listed nor served, as it has lost its tag {FORMAT_TAG}.", remedy)
    for model in models:
        findings = [*_aliases(model), *_unreadable(model)]
        findings += [finding for one in model.versions() for finding in _files(registry, model, one)]
        whole = f"{model.name} has {counted(len(model.numbers), 'version')} in {registry.place}"
        yield from findings or [ok(f"{whole}, and no file is lost.")]
    for name in [model.name for model in models] or [DEFAULT_MODEL]:
        try:
            registry.check_artifact_store(name)
        except UsageError as error:  # a machine that only predicts needs no store
            yield warning(f"{name} cannot be published from here: {error.cause}.", error.remedy or "")


def _aliases(model: RegisteredModel) -> Iterator[Finding]:
    for move in model.history.unrecorded:
        if move.action == history.IN_MLFLOW and move.to:
            yield warning(
                f"Someone made version {move.to} the champion of {model.name} in MLflow.",
                "If that is meant, `neurogait models --history` records it. If it is not, use "
                f"`neurogait promote VERSION --model {model.name} --reason TEXT`.",
            )
    if model.champion is None and model.history.moves:
        remedy = f"Choose a version with `neurogait promote VERSION --model {model.name} --reason TEXT`."
        if model.history.standing:
            remedy = f"`neurogait rollback --model {model.name}` gives the alias to the champion before."
        yield problem(f"{model.name} has no champion: the alias or its version was deleted.", remedy)
    elif model.champion is None:
        remedy = "`neurogait models` shows what the gate decided, and `neurogait promote` overrules it."
        yield warning(f"{model.name} has never had a champion.", remedy)
    if any(key.startswith(CLAIM_TAG) for key in model.tags):
        yield warning(
            f"A command is changing {model.name}, or was killed while it did.",
            f"The next command that changes it waits up to {STALE_AFTER_S:.0f} s, and then goes ahead.",
        )


def _unreadable(model: RegisteredModel) -> Iterator[Finding]:
    for one in model.unreadable():
        message = f"{one.name} version {one.version} cannot be used: {one.reason}."
        remedy = one.error.remedy or "Delete the version in MLflow."
        if one.version == model.champion:
            remedy += f" Or use `neurogait rollback --model {one.name}`."
            yield problem(f"The champion {message}", remedy)
        else:
            yield warning(message, remedy)


def _files(registry: Registry, model: RegisteredModel, version: Version) -> Iterator[Finding]:
    lost = integrity.lost_model_files(registry, version) + integrity.lost_run_files(registry, version)
    if lost and version.version == model.champion:
        yield problem(
            f"The champion {version} has lost {listing(lost)}.",
            "Restore them from a backup, or run `neurogait run`. That registers the same result again, or "
            "prints the command that promotes a new one.",
        )
    elif lost:
        remedy = "Restore them from a backup, or delete the version in MLflow."
        yield warning(f"{version} has lost {listing(lost)}.", remedy)
    elif not integrity.is_run_active(registry, version):
        yield warning(
            f"The run of {version} is deleted, so `mlflow gc` would remove its card and its predictions.",
            f"Restore its experiment in MLflow, or run `mlflow runs restore --run-id {version.run_id}`.",
        )
    elif not version.settled:
        yield warning(
            f"The run that registered {version} is still going, or was cut short.",
            "The next `neurogait run` with that result finishes it. Otherwise delete the version in MLflow.",
        )


def check_champions(workspace: Workspace) -> Iterator[Finding]:
    """Check that each champion loads, and still gives the answer that it gave when it was registered."""
    registry = Registry(workspace, read_only=True)
    try:
        models = registry.models()
    except RegistryError:  # the check of the registry reports this, and a champion that cannot be read
        return
    for model in models:
        if model.champion and isinstance(champion := model.read(model.champion), Version):
            yield _champion(registry, champion)


def _champion(registry: Registry, champion: Version) -> Finding:
    if champion.barred:
        message = f"{champion} has the champion alias, and should never have been promoted. {champion.barred}"
        before = champion.events[-1]["replaced"] or "VERSION"
        command = f"neurogait promote {before} --model {champion.name} --reason TEXT"
        return problem(message, f"Give the alias back with `{command}`.")
    try:
        is_compared = integrity.verify(registry, champion)
    except NeurogaitError as error:
        return failure(error)
    if is_compared:
        return ok(f"{champion} loads, has the files that it was registered with, and gives the same answer.")
    return ok(f"{champion} loads and answers. The release that registered it stored no answer to compare.")
