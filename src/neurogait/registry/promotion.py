"""Move the `champion` alias: by the gate, by hand, or back.

Each move is made under the model's claim, from the registry as it is at that moment.
"""

import os
import random
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import digest
from neurogait.core.processes import is_alive, user_name
from neurogait.core.secrets import without_secrets
from neurogait.registry import history
from neurogait.registry.connection import Connection, Lost, RegistryError
from neurogait.registry.history import History, Move
from neurogait.registry.store import RegisteredModel, Registry, Unreadable
from neurogait.registry.tags import ROLLED_BACK_TAG, SETTLED_TAG, event_tags
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

LONGEST_REASON = 1000
CLAIM_TAG = "neurogait.claim."
STALE_AFTER_S = 30.0  # a claim covers a few requests, so one that we have seen for this long was abandoned
PATIENCE_S = 120.0

_ours: set[str] = set()  # the claims that this process is making or holding


@contextmanager
def claimed(connection: Connection, name: str, wait: bool = True) -> Iterator[Callable[[], None]]:
    """Hold the claim on a registered model. Yield a function that fails if another has taken it as stale."""
    key = CLAIM_TAG + uuid.uuid4().hex

    def confirm() -> None:
        if key not in _claims(connection, name):
            cause = f"took so long to change {name} that another command went ahead"
            raise RegistryError(cause, file=connection.place, remedy="Run the command again.")

    _ours.add(key)
    try:
        _acquire(connection, name, key, time.monotonic() + PATIENCE_S * wait)
        yield confirm
    finally:
        _ours.discard(key)
        with suppress(RegistryError):  # it then goes stale
            _withdraw(connection, name, key)


def _acquire(connection: Connection, name: str, key: str, deadline: float) -> None:
    first_seen: dict[str, float] = {}
    while True:
        others = _claims(connection, name)
        for other, owner in list(others.items()):
            age_s = time.monotonic() - first_seen.setdefault(other, time.monotonic())
            if age_s > STALE_AFTER_S or _has_ended(other, owner):
                _withdraw(connection, name, other)
                del others[other]
        if not others:
            with connection.session() as client:
                client.set_registered_model_tag(name, key, f"{_machine()} {os.getpid()}")
            if _claims(connection, name).keys() == {key}:
                return
            _withdraw(connection, name, key)
        if time.monotonic() > deadline:
            cause = f"other commands keep changing {name}"
            raise RegistryError(cause, file=connection.place, remedy="Run the command again later.")
        time.sleep(random.uniform(0.05, 0.5))


def _claims(connection: Connection, name: str) -> dict[str, str]:
    with connection.session() as client:
        tags = client.get_registered_model(name).tags
    return {key: value for key, value in tags.items() if key.startswith(CLAIM_TAG)}


def _withdraw(connection: Connection, name: str, key: str) -> None:
    with suppress(Lost), connection.session() as client:
        client.delete_registered_model_tag(name, key)


def _machine() -> str:
    """Return a name for the processes whose ids we share. A host name is not enough in containers."""
    parts = [socket.gethostname()]
    with suppress(OSError):
        parts += [
            str(Path("/proc/self/ns/pid").readlink()),
            Path("/proc/sys/kernel/random/boot_id").read_text(),
        ]
    return digest(parts)


def _has_ended(key: str, owner: str) -> bool:
    """Return whether a claim's process is done with it. We can know that only on this machine."""
    machine, _, pid = owner.partition(" ")
    if machine != _machine() or not pid.isdecimal():
        return False
    if int(pid) == os.getpid():
        return key not in _ours
    try:
        return not is_alive(psutil.Process(int(pid)))
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


class ChampionChanged(NeurogaitError):
    """Someone else moved the alias between our look at the champion and our own move."""


@dataclass(frozen=True)
class Rollback:
    """What a rollback did."""

    champion: Version
    replaced: int | None
    skipped: list[str]  # a sentence on each earlier champion that could not have the alias back


def notice(registry: Registry, name: str, wait: bool = True) -> list[Move]:
    """Record the moves that the model's history lacks, and return those that were made in MLflow."""
    if not any(model.history.unrecorded for model in registry.models(name)):
        return []
    with claimed(registry, name, wait):
        model = registry.model(name)
        _record(registry, model, model.history)
    return [move for move in model.history.unrecorded if move.action == history.IN_MLFLOW]


def settle(registry: Registry, version: Version) -> Version:
    """Carry out the stored decision, once. A settled version is never judged again, so a rollback holds."""
    if (version := registry.resolve(version.uri)).settled:
        return version
    with _changing(registry, version.name) as (model, move_alias):
        version = model.version(version.version)
        if version.settled or not version.decision:
            return version
        # It may have been champion already, if its run was cut short or a person promoted it.
        if version.decision["promoted"] and not version.events:
            if model.champion != version.decision["against"]:
                raise ChampionChanged(
                    f"the champion of {version.name} changed while version {version.version} was judged",
                    remedy="Run again, to compare it with the new champion.",
                )
            move_alias(version, history.GATE, version.decision["status"])
        _finish(registry, version, version.decision["promoted"] or bool(version.events))
    return registry.resolve(version.uri)


def promote(registry: Registry, version: Version, reason: str) -> Version:
    _check_reason(reason)
    if CHAMPION not in version.aliases:
        if version.decision is None:
            remedy = "Run `neurogait run` again."
            raise NeurogaitError(f"{version} has not been through the gate", remedy=remedy)
        if version.barred:
            raise NeurogaitError(f"{version} can never be promoted. {version.barred}")
        registry.load(version)  # a champion must load
    with _changing(registry, version.name) as (model, move_alias):
        if model.champion != version.version:
            move_alias(version := model.version(version.version), history.PROMOTE, reason)
            _finish(registry, version, was_champion=True)
    return registry.resolve(version.uri)


def rollback(registry: Registry, name: str, reason: str) -> Rollback:
    """Give the alias to the last champion before this one that was not rolled back, and still loads."""
    _check_reason(reason)
    seen = registry.model(name)
    target, skipped = _earlier_champion(registry, seen)
    with _changing(registry, name) as (model, move_alias):
        if model.history.standing != seen.history.standing:
            cause = f"someone else has just changed the champion of {name}"
            raise ChampionChanged(
                cause, remedy="Look at `neurogait models --history`, and then decide again."
            )
        move_alias(model.version(target.version), history.ROLLBACK, reason)
    return Rollback(registry.resolve(target.uri), model.champion, skipped)


def _earlier_champion(registry: Registry, model: RegisteredModel) -> tuple[Version, list[str]]:
    skipped = []
    for number in reversed([number for number in model.history.standing if number != model.champion]):
        found = model.read(number) if number in model.numbers else None
        if found is None:
            skipped.append(f"Version {number} was deleted.")
        elif isinstance(found, Unreadable):
            if found.is_transient:
                raise found.error
            skipped.append(f"Version {number} cannot be read: {found.reason}.")
        elif found.content_hash == model.history.moves[-1].result:
            skipped.append(f"Version {number} is the same result as the champion.")
        elif found.barred:
            skipped.append(f"Version {number} can never be promoted. {found.barred}")
        else:
            try:
                registry.load(found)
            except Lost as error:
                skipped.append(f"{error.cause}.")
            else:
                return found, skipped
    present = f"{model.name} version {model.champion}" if model.champion else model.name
    raise NeurogaitError(
        " ".join([f"{present} has no earlier champion to go back to.", *skipped]),
        remedy="A rollback never goes forward. To choose a version yourself, use "
        f"`neurogait promote VERSION --model {model.name} --reason TEXT`.",
    )


def _check_reason(reason: str) -> None:
    if not reason.strip() or len(reason) > LONGEST_REASON:
        raise UsageError(f"the reason must have 1 to {LONGEST_REASON} characters")


@contextmanager
def _changing(
    registry: Registry, name: str
) -> Iterator[tuple[RegisteredModel, Callable[[Version, str, str], None]]]:
    """Claim a model and bring its history up to date. Yield it, with the function that moves its alias."""
    with claimed(registry, name) as confirm_claim:
        model = registry.model(name)
        _record(registry, model, model.history)

        def move_alias(version: Version, action: str, reason: str) -> None:
            move = model.history.next_move(
                action, version.version, version.content_hash, user_name(), without_secrets(reason)
            )
            with registry.session() as client:
                confirm_claim()
                client.set_registered_model_tag(name, history.PLANNED_TAG, move.as_tag())
                client.set_registered_model_alias(name, CHAMPION, str(version.version))
            moved = registry.model(name)
            # Record only this move. If a person has moved the alias again since, `notice` will find that.
            _record(registry, moved, History((*(m for m in moved.history.moves if m.on_model), move)))

        yield model, move_alias


def _record(registry: Registry, model: RegisteredModel, whole: History) -> None:
    """Write the moves that are not yet among the model's tags. A stop at any point loses none."""
    with registry.session() as client:
        if whole.unrecorded:
            _mark_results(registry, model.name, whole)
        for move in whole.unrecorded:
            client.set_registered_model_tag(model.name, history.MOVE_TAG + move.key, move.as_tag())
            if move.to in model.numbers and not move.on_version:  # for its page in MLflow
                for key, value in event_tags(move.key, move.as_event()).items():
                    client.set_model_version_tag(model.name, str(move.to), key, value)
        if history.PLANNED_TAG in model.tags:
            client.delete_registered_model_tag(model.name, history.PLANNED_TAG)


def _mark_results(registry: Registry, name: str, whole: History) -> None:
    """Tell the experiment which results are rolled back. It is left when a whole model is deleted."""
    before = History(tuple(move for move in whole.moves if move.on_model))
    for result in before.rolled_back_results ^ whole.rolled_back_results:
        with suppress(RegistryError), registry.session() as client:  # the experiment may have been deleted
            if experiment := client.get_experiment_by_name(name):
                mark = str(result in whole.rolled_back_results)
                client.set_experiment_tag(experiment.experiment_id, ROLLED_BACK_TAG + result, mark)


def _finish(registry: Registry, version: Version, was_champion: bool) -> None:
    if was_champion and CHALLENGER in version.aliases:
        with registry.session() as client:
            client.delete_registered_model_alias(version.name, CHALLENGER)
    registry.describe(version, {SETTLED_TAG: "true"})
