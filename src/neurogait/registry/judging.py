"""Put a registered version before the gate, with what the registry has left of its champions."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ruamel.yaml import YAML, YAMLError
from safetensors import SafetensorError

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import read_json
from neurogait.core.params import Gate
from neurogait.registry import integrity, old_formats, packaging, versions
from neurogait.registry.connection import Lost, is_outage
from neurogait.registry.contenders import Candidate, Champion
from neurogait.registry.criteria import Check
from neurogait.registry.gate import EVIDENCE, Situation, by_person, decide
from neurogait.registry.promotion import claimed
from neurogait.registry.publishing import describe
from neurogait.registry.store import RegisteredModel, Registry, Unreadable
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

_DAMAGE = (Lost, OSError, ValueError, LookupError, TypeError, SafetensorError)
_UNREGISTERED = len("{}\n")  # the size of registration.json after a bare `dvc repro`


def judge(registry: Registry, version: Version, candidate: Candidate, gate: Gate, note: str = "") -> Version:
    """Make a version the challenger, and store the gate's decision. The champion is not touched.

    `note` opens the decision's status.
    """
    if _is_decided(version):
        return version
    with registry.model_folder(version) as folder, registry.session(), registry.fluent_api():
        gap, seal = packaging.reload_gap(candidate, folder), integrity.seal(candidate.model, folder)
    decision = _decision(registry, version, candidate, gap, gate)
    if note := note or (version.decision or {}).get("note", ""):
        decision |= {"note": note, "status": f"{note} {decision['status']}"}
    with claimed(registry, version.name), registry.session() as client:
        version = registry.resolve(version.uri)  # another run may have had the same result
        if _is_decided(version) or (version.settled and version.decision == decision):
            return version
        if version.settled:
            client.delete_model_version_tag(version.name, str(version.version), versions.SETTLED_TAG)
        if CHAMPION not in version.aliases:
            client.set_registered_model_alias(version.name, CHALLENGER, str(version.version))
        documents = {integrity.SEAL_FILE: seal, versions.DECISION_FILE: decision}
        describe(client, version, documents, versions.decision_tags(decision))
    return registry.resolve(version.uri)


def registration(version: Version) -> dict[str, Any]:
    """Return what the model card shows of a judged version."""
    fields = ("content_hash", "name", "version", "commit", "dirty", "data_hash")
    shown = {"status": version.status, "promoted": False, "checks": [], "drift": None}
    shown |= {field: getattr(version, field) for field in fields} | (version.decision or {})
    if version.settled:
        shown |= {"status": version.status, "promoted": CHAMPION in version.aliases}
    return shown


def _is_decided(version: Version) -> bool:
    """Return whether the decision stands. A refusal for missing evidence holds only while that is missing."""
    if version.by_hand or (version.decision and version.events):
        return True
    return version.settled and EVIDENCE not in version.checks


def _decision(
    registry: Registry, version: Version, candidate: Candidate, gap: float, gate: Gate
) -> dict[str, Any]:
    model, unreadable = registry.model(version.name), list[int]()

    def earlier_champions() -> Iterator[Champion]:
        """Yield them one at a time, the latest first. One whose files are gone joins `unreadable`."""
        for number in reversed(model.history.standing):
            if number in model.numbers and number not in (model.champion, version.version):
                try:
                    yield Champion.load(registry, model.version(number))
                except (NeurogaitError, *_DAMAGE) as error:
                    if is_outage(error):
                        raise
                    unreadable.insert(0, number)

    earlier, checks = earlier_champions(), [by_person(candidate)]
    if detail := _why_rolled_back(registry, model, candidate):
        checks.append(Check(name="not_rolled_back", passed=False, detail=detail))
    if model.champion in (None, version.version):  # a deleted alias must not lower the bar
        champion = next(earlier, None)
    else:
        champion, objection = _present_champion(registry, model, version)
        checks += objection
    situation = Situation(model.champion, not model.history.moves, checks, unreadable)
    decision = decide(candidate, version.version, gap, champion, gate, earlier, situation)
    return decision | {"unreadable": unreadable, "against": model.champion}


def _present_champion(
    registry: Registry, model: RegisteredModel, version: Version
) -> tuple[Champion | None, list[Check]]:
    """Return the champion. If it is lost, return a check that only the same result passes."""
    assert model.champion
    if isinstance(found := model.read(model.champion, strict=True), Unreadable):
        cause = found.reason
    else:
        try:
            return Champion.load(registry, found), []
        except _DAMAGE as error:
            cause = error.cause if isinstance(error, Lost) else f"its files are damaged ({error})"
        if found.content_hash == version.content_hash:
            detail = f"It is the same result as version {model.champion}, whose files are lost."
            return None, [Check(name="comparable", passed=True, detail=detail)]
    detail = f"It cannot be compared with version {model.champion}: {cause}."
    return None, [Check(name="comparable", passed=False, detail=detail)]


def _why_rolled_back(registry: Registry, model: RegisteredModel, candidate: Candidate) -> str | None:
    """Return a sentence if this very result was rolled back, under whichever number."""
    result = candidate.content_hash
    if any(move.result == result for move in model.history.moves):
        number = model.history.rolled_back_results.get(result)
    else:
        with registry.session() as client:
            experiment = client.get_experiment_by_name(model.name)
        if experiment and experiment.tags.get(versions.ROLLED_BACK_TAG + result) == str(True):
            return "The same result was rolled back before the model was registered anew."
        predictions = (candidate.reports / "predictions.csv").read_bytes()
        number = old_formats.rolled_back_as(registry, model, predictions)
    return f"The same result was rolled back as version {number}." if number else None


def new_registry_note(registry: Registry, candidate: Candidate, version: Version) -> str:
    """Return what to say if this is a model's first version here, although it has been registered before."""
    if version.version > 1 or version.decision or not _was_registered(candidate):
        return ""
    unknown = "earlier promotions and rollbacks are not known here"
    note = f"This registry is new to {candidate.name}, which was registered before"
    if not registry.database:
        return f"{note} in another registry, or was deleted. So {unknown}."
    return (
        f"{note}. Git and DVC do not carry mlflow.db, so {unknown}. "
        "To share one registry, set MLFLOW_TRACKING_URI to the same server in each clone."
    )


def _was_registered(candidate: Candidate) -> bool:
    """Return whether the last card showed a registration. Without `dvc pull`, only `dvc.lock` tells that."""
    root, path = candidate.workspace.root, candidate.reports / "registration.json"
    with suppress(OSError, ValueError):
        return bool(read_json(path).get("name") == candidate.name)
    if not (root / "src" / "neurogait").is_dir():  # neurogait's own dvc.lock records a run of its authors
        with suppress(OSError, YAMLError, LookupError, TypeError):
            stages = YAML(typ="safe").load(root / "dvc.lock")["stages"]
            outputs = stages[f"card@{candidate.experiment}"]["outs"]
            return any(one["path"].endswith(path.name) and one["size"] > _UNREGISTERED for one in outputs)
    return False
