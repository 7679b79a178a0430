"""Move the `champion` alias: by the gate, by hand, or back. Each move is recorded before it is made."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.params import Gate
from neurogait.core.processes import user_name
from neurogait.registry.store import Registry
from neurogait.registry.tags import DECISION_FILE, SETTLED_TAG, decision_tags, event_tags
from neurogait.registry.versions import BINDING_CHECKS, CHALLENGER, CHAMPION, Version

if TYPE_CHECKING:
    from neurogait.registry.candidate import Candidate
    from neurogait.registry.champion import Champion

LONGEST_REASON = 1000


def judge(registry: Registry, version: Version, candidate: "Candidate", gate: Gate) -> Version:
    """Make it the challenger and store the gate's decision. The champion is not touched."""
    from neurogait.registry import packaging
    from neurogait.registry.champion import Champion
    from neurogait.registry.gate import decide

    if version.settled or (version.decision and CHAMPION in version.aliases):
        return version
    champion = registry.champion(version.name)
    with registry.model_folder(version) as folder, registry.session(), registry.fluent_api():
        gap = packaging.reload_gap(candidate, folder)
    loaded = Champion.load(registry, champion) if champion else None
    unreadable: list[int] = []
    decision = decide(
        candidate, version.version, gap, loaded, gate, _earlier(registry, version.name, unreadable)
    )
    decision["unreadable"] = unreadable
    decision["status"] = _unread_champions(unreadable) + decision["status"]
    decision["against"] = champion and champion.version
    with registry.session() as client:
        client.set_registered_model_alias(version.name, CHALLENGER, str(version.version))
    registry.describe(version, decision_tags(decision), {DECISION_FILE: decision})
    return registry.resolve(version.uri)


def not_rolled_back(versions: Sequence[Version]) -> list[Version]:
    """Return the versions that have been champion, and were not rolled back when they last were."""
    standing: set[int | None] = set()
    for event, version in _moves(versions):
        standing |= {version.version, event["replaced"]}
        if event["action"] == "rollback":
            standing.discard(event["replaced"])
    return [version for version in versions if version.version in standing]


def _moves(versions: Sequence[Version]) -> list[tuple[dict[str, Any], Version]]:
    """Return each move of the champion alias with the version that it went to, oldest first."""
    return sorted(((e, version) for version in versions for e in version.events), key=lambda m: m[0]["time"])


def _earlier(registry: Registry, name: str, unreadable: list[int]) -> Iterator["Champion"]:
    """Yield the earlier champions one at a time. One whose files are gone must not stop every later run."""
    from safetensors import SafetensorError

    from neurogait.registry.champion import Champion

    for version in not_rolled_back(registry.versions(name)):
        if CHAMPION not in version.aliases:
            try:
                yield Champion.load(registry, version)
            except (NeurogaitError, OSError, ValueError, LookupError, SafetensorError):
                unreadable.append(version.version)


def _unread_champions(numbers: Sequence[int]) -> str:
    """Return what opens the status. Its end may be a command, which nothing should follow."""
    return "".join(
        f"Version {n}, an earlier champion, cannot be read and was not compared. " for n in numbers
    )


def settle(registry: Registry, version: Version) -> Version:
    """Carry out the stored decision, once. A settled version is never judged again, so a rollback holds."""
    version = registry.resolve(version.uri)  # someone may have promoted it and rolled it back meanwhile
    if version.settled or not version.decision:
        return version
    if version.decision["promoted"]:
        champion = registry.champion(version.name)
        if (champion and champion.version) not in {version.decision["against"], version.version}:
            raise NeurogaitError(
                f"the champion of {version.name} changed while version {version.version} was being judged",
                remedy="Run again, to compare it with the new champion.",
            )
        _make_champion(registry, version, "gate", version.decision["status"], version.decision["against"])
    registry.describe(version, {SETTLED_TAG: "true"})
    return registry.resolve(version.uri)


def registration(version: Version) -> dict[str, Any]:
    """Return what the model card shows of a judged version."""
    fields = ("content_hash", "name", "version", "commit", "dirty", "data_hash")
    shown = {field: getattr(version, field) for field in fields} | (version.decision or {})
    if version.settled:
        shown |= {"status": version.status, "promoted": CHAMPION in version.aliases}
    return shown


def promote(registry: Registry, version: Version, reason: str) -> Version:
    if CHAMPION in version.aliases:
        return version
    if version.decision is None:
        raise NeurogaitError(f"{version} has not been through the gate", remedy="Run `neurogait run` again.")
    for check in version.decision["checks"]:
        if check["name"] in BINDING_CHECKS and not check["passed"]:
            raise NeurogaitError(f"{version} can never be promoted. {check['detail']}")
    return _by_hand(registry, version, "promote", reason)


def rollback(registry: Registry, champion: Version, reason: str) -> Version:
    """Go back to the version that the champion replaced. A second rollback goes one further back."""
    line: list[int] = []  # the champions that have not been rolled back, oldest first
    for event, version in _moves(registry.versions(champion.name)):
        if event["action"] == "rollback":
            while line and line[-1] != version.version:
                line.pop()
        else:
            line += filter(None, [event["replaced"], version.version])
    earlier = [number for number in line if number != champion.version]
    if not earlier:
        raise NeurogaitError(
            f"{champion} replaced no earlier champion",
            remedy="To choose a version yourself, use `neurogait promote VERSION --reason TEXT`.",
        )
    return _by_hand(registry, registry.resolve(f"{champion.name}/{earlier[-1]}"), "rollback", reason)


def _by_hand(registry: Registry, version: Version, action: str, reason: str) -> Version:
    if not reason.strip() or len(reason) > LONGEST_REASON:
        raise UsageError(f"the reason must have 1 to {LONGEST_REASON} characters")
    registry.load(version)  # a champion must load
    champion = registry.champion(version.name)
    _make_champion(registry, version, action, reason, champion.version if champion else None)
    for touched in filter(None, (version, champion)):
        registry.describe(touched, {SETTLED_TAG: "true"})
    return registry.resolve(version.uri)


def _make_champion(
    registry: Registry, version: Version, action: str, reason: str, replaced: int | None
) -> None:
    now = datetime.now(UTC)
    event = {
        "time": now.isoformat(),
        "action": action,
        "replaced": replaced,
        "reason": reason,
        "user": user_name(),
    }
    # The gate's event has a fixed key, so that a resumed run does not record it twice.
    key = "gate" if action == "gate" else now.strftime("%Y%m%dT%H%M%S%f")
    registry.describe(version, event_tags(key, event))
    with registry.session() as client:
        client.set_registered_model_alias(version.name, CHAMPION, str(version.version))
        if CHALLENGER in version.aliases:
            client.delete_registered_model_alias(version.name, CHALLENGER)
