"""Put a registered version before the gate, with what the registry has left of its champions."""

import json
from collections.abc import Iterator
from typing import Any

from safetensors import SafetensorError

from neurogait.core.errors import NeurogaitError
from neurogait.core.params import Gate
from neurogait.evaluation.schema import parse_evaluation
from neurogait.registry import integrity, packaging, tags
from neurogait.registry.candidate import Candidate
from neurogait.registry.champion import Champion
from neurogait.registry.claims import claimed
from neurogait.registry.connection import Lost, RegistryError
from neurogait.registry.criteria import Check
from neurogait.registry.gate import EVIDENCE, Situation, decide
from neurogait.registry.protocol import by_person
from neurogait.registry.registered_model import RegisteredModel, Unreadable
from neurogait.registry.store import Registry
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

_DAMAGE = (Lost, OSError, ValueError, LookupError, TypeError, SafetensorError)


def judge(registry: Registry, version: Version, candidate: Candidate, gate: Gate, note: str = "") -> Version:
    """Make it the challenger and store the gate's decision. The champion is not touched.

    `note` opens the decision's status.
    """
    if _is_decided(version):
        return version
    with registry.model_folder(version) as folder, registry.session(), registry.fluent_api():
        gap, seal = packaging.reload_gap(candidate, folder), integrity.seal(candidate.model, folder)
    decision = _decision(registry, registry.model(version.name), version, candidate, gap, gate)
    if note := note or (version.decision or {}).get("note", ""):
        decision |= {"note": note, "status": f"{note} {decision['status']}"}
    with claimed(registry, version.name):
        version = registry.resolve(version.uri)  # another run may have had the same result
        if not (_is_decided(version) or (version.settled and version.decision == decision)):
            if version.settled:
                with registry.session() as client:
                    client.delete_model_version_tag(version.name, str(version.version), tags.SETTLED_TAG)
            if CHAMPION not in version.aliases:
                with registry.session() as client:
                    client.set_registered_model_alias(version.name, CHALLENGER, str(version.version))
            documents = {integrity.SEAL_FILE: seal, tags.DECISION_FILE: decision}
            registry.describe(version, tags.decision_tags(decision), documents)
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
    checks = (version.decision or {}).get("checks", ())
    return version.settled and all(check["name"] != EVIDENCE for check in checks)


def _decision(
    registry: Registry, model: RegisteredModel, version: Version, candidate: Candidate, gap: float, gate: Gate
) -> dict[str, Any]:
    unreadable: list[int] = []
    earlier = _earlier(registry, model, version, unreadable)
    checks, champion = [by_person(candidate), *_not_rolled_back(registry, model, candidate)], None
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
    found = model.read(model.champion)
    if isinstance(found, Unreadable):
        if found.is_transient:
            raise found.error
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


def _earlier(
    registry: Registry, model: RegisteredModel, version: Version, unreadable: list[int]
) -> Iterator[Champion]:
    """Yield the earlier champions, the latest first. One whose files are gone joins `unreadable`."""
    for number in reversed(model.history.standing):
        if number in model.numbers and number not in (model.champion, version.version):
            try:
                yield Champion.load(registry, model.version(number))
            except (NeurogaitError, *_DAMAGE) as error:
                if isinstance(error, RegistryError) and not isinstance(error, Lost):
                    raise
                unreadable.insert(0, number)


def _not_rolled_back(registry: Registry, model: RegisteredModel, candidate: Candidate) -> list[Check]:
    """Return a failed check if this very result was rolled back, under whichever number."""
    result = candidate.content_hash
    if any(move.result == result for move in model.history.moves):
        number = model.history.rolled_back_as(result)
    else:
        with registry.session() as client:
            experiment = client.get_experiment_by_name(model.name)
        if experiment and experiment.tags.get(tags.ROLLED_BACK_TAG + result) == str(True):
            detail = "The same result was rolled back before the model was registered anew."
            return [Check(name="not_rolled_back", passed=False, detail=detail)]
        earlier = model.history.rolled_back.intersection(model.of_earlier_formats)
        number = next((n for n in earlier if _has_same_fit(registry, model.read(n), candidate)), None)
    detail = f"The same result was rolled back as version {number}."
    return [Check(name="not_rolled_back", passed=False, detail=detail)] if number else []


def _has_same_fit(registry: Registry, version: Version | Unreadable, candidate: Candidate) -> bool:
    """Return whether a version has the same people, weights and predictions. An upgrade changes the rest."""
    if isinstance(version, Unreadable):
        return False
    try:
        then = parse_evaluation(json.loads(registry.artifact(version, "evaluation.json")))
    except _DAMAGE:
        return False
    return candidate.evaluation.has_same_result(then)
