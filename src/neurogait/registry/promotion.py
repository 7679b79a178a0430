"""Move the `champion` alias: by the gate, by hand, or back.

Each move is made under the model's lock, from the registry as it is at that moment.
"""

import getpass
import os
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from tenacity import retry, retry_if_exception_type, stop_after_delay, wait_random

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.secrets import without_secrets
from neurogait.registry import history
from neurogait.registry.connection import Lost, RegistryError
from neurogait.registry.history import History, Move
from neurogait.registry.store import RegisteredModel, Registry, Unreadable
from neurogait.registry.versions import CHALLENGER, CHAMPION, ROLLED_BACK_TAG, SETTLED_TAG, Version

LONGEST_REASON = 1000
CLAIM_TAG = "neurogait.claim."
STALE_AFTER_S = 30.0  # a claim covers a few requests, so one that we have seen for this long was abandoned
PATIENCE_S = 120.0


class ChampionChanged(NeurogaitError):
    """Someone else moved the alias between our look at the champion and our own move."""


class Busy(RegistryError):
    """Another command holds the lock on a registered model."""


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
    with _changing(registry, name, wait) as (model, _):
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
        _mark_settled(registry, version, version.decision["promoted"] or bool(version.events))
    return registry.resolve(version.uri)


def promote(registry: Registry, version: Version, reason: str) -> Version:
    """Make a version the champion at a person's wish, unless it failed a binding check or does not load."""
    _check_reason(reason)
    if CHAMPION not in version.aliases:
        if version.decision is None:
            raise NeurogaitError(
                f"{version} has not been through the gate", remedy="Run `neurogait run` again."
            )
        if version.barred:
            raise NeurogaitError(f"{version} can never be promoted. {version.barred}")
        registry.load(version)
    with _changing(registry, version.name) as (model, move_alias):
        if model.champion != version.version:
            move_alias(version := model.version(version.version), history.PROMOTE, reason)
            _mark_settled(registry, version, was_champion=True)
    return registry.resolve(version.uri)


def rollback(registry: Registry, name: str, reason: str) -> Rollback:
    """Give the alias to the last champion before this one that was not rolled back, and still loads."""
    _check_reason(reason)
    seen, skipped = registry.model(name), []
    for number in reversed([number for number in seen.history.standing if number != seen.champion]):
        if not (objection := _why_not_back_to(registry, seen, number)):
            break
        skipped.append(objection)
    else:
        present = f"{name} version {seen.champion}" if seen.champion else name
        raise NeurogaitError(
            " ".join([f"{present} has no earlier champion to go back to.", *skipped]),
            remedy="A rollback never goes forward. To choose a version yourself, use "
            f"`neurogait promote VERSION --model {name} --reason TEXT`.",
        )
    with _changing(registry, name) as (model, move_alias):
        if model.history.standing != seen.history.standing:
            remedy = "Look at `neurogait models --history`, and then decide again."
            raise ChampionChanged(f"someone else has just changed the champion of {name}", remedy=remedy)
        move_alias(model.version(number), history.ROLLBACK, reason)
    return Rollback(registry.model(name).version(number), model.champion, skipped)


@contextmanager
def claimed(registry: Registry, name: str, wait: bool = True) -> Iterator[Callable[[], None]]:
    """Lock a registered model against all machines. Yield a function that fails if the lock has gone stale.

    MLflow has no lock, so each contender writes a tag of its own, its claim, and then reads them all. Whoever
    finds no other may go on: of two, the later one to write is sure to see the earlier one's.
    """
    own, first_seen = CLAIM_TAG + uuid.uuid4().hex, dict[str, float]()
    deadline = stop_after_delay(PATIENCE_S if wait else 0)

    def claims() -> set[str]:
        with registry.session() as client:
            return {key for key in client.get_registered_model(name).tags if key.startswith(CLAIM_TAG)}

    def withdraw(key: str) -> None:
        with suppress(Lost), registry.session() as client:
            client.delete_registered_model_tag(name, key)

    @retry(retry=retry_if_exception_type(Busy), stop=deadline, wait=wait_random(0.05, 0.5), reraise=True)
    def acquire() -> None:
        others, now = claims(), time.monotonic()
        stale = {key for key in others if now - first_seen.setdefault(key, now) > STALE_AFTER_S}
        for key in stale:
            withdraw(key)
        if others == stale:
            with registry.session() as client:
                client.set_registered_model_tag(name, own, f"{socket.gethostname()} {os.getpid()}")
            if claims() == {own}:
                return
            withdraw(own)
        cause = f"other commands keep changing {name}"
        raise Busy(cause, file=registry.place, remedy="Run the command again later.")

    def confirm() -> None:
        if own not in claims():
            cause = f"took so long to change {name} that another command went ahead"
            raise RegistryError(cause, file=registry.place, remedy="Run the command again.")

    try:
        acquire()
        yield confirm
    finally:
        with suppress(RegistryError):  # it then goes stale
            withdraw(own)


def _why_not_back_to(registry: Registry, model: RegisteredModel, number: int) -> str | None:
    """Return why a rollback must skip an earlier champion, if it must."""
    if number not in model.numbers:
        return f"Version {number} was deleted."
    if isinstance(found := model.read(number, strict=True), Unreadable):
        return f"Version {number} cannot be read: {found.reason}."
    if found.content_hash == model.history.moves[-1].result:
        return f"Version {number} is the same result as the champion."
    if found.barred:
        return f"Version {number} can never be promoted. {found.barred}"
    try:
        registry.load(found)
    except Lost as error:
        return f"{error.cause}."
    return None


def _check_reason(reason: str) -> None:
    if not reason.strip() or len(reason) > LONGEST_REASON:
        raise UsageError(f"the reason must have 1 to {LONGEST_REASON} characters")


@contextmanager
def _changing(
    registry: Registry, name: str, wait: bool = True
) -> Iterator[tuple[RegisteredModel, Callable[[Version, str, str], None]]]:
    """Lock a model and bring its history up to date. Yield it, with the function that moves its alias."""
    with claimed(registry, name, wait) as confirm_claim:
        model = registry.model(name)
        _record(registry, model, model.history)

        def move_alias(version: Version, action: str, reason: str) -> None:
            move = model.history.next_move(
                action, version.version, version.content_hash, getpass.getuser(), without_secrets(reason)
            )
            with registry.session() as client:
                confirm_claim()
                client.set_registered_model_tag(name, history.PLANNED_TAG, move.as_tag())
                client.set_registered_model_alias(name, CHAMPION, str(version.version))
            moved = registry.model(name)
            # Record only this move. If a person has moved the alias again since, `notice` will find that.
            _record(registry, moved, History((*moved.history.recorded, move)))

        yield model, move_alias


def _record(registry: Registry, model: RegisteredModel, whole: History) -> None:
    """Write the moves that are not yet among the model's tags. A stop at any point loses none."""
    before, after = History(whole.recorded).rolled_back_results, whole.rolled_back_results
    for result in before.keys() ^ after.keys():
        # The experiment also learns it, as that is left when a whole model is deleted. It may be deleted too.
        with suppress(RegistryError), registry.session() as client:
            if found := client.get_experiment_by_name(model.name):
                client.set_experiment_tag(found.experiment_id, ROLLED_BACK_TAG + result, str(result in after))
    with registry.session() as client:
        for move in whole.unrecorded:
            client.set_registered_model_tag(model.name, history.MOVE_TAG + move.key, move.as_tag())
            if move.to in model.numbers:  # for people who look at its page in MLflow
                for field, value in move.as_event().items():
                    key = f"history.{move.key}.{field}"
                    client.set_model_version_tag(model.name, str(move.to), key, str(value or "none"))
        if history.PLANNED_TAG in model.tags:
            client.delete_registered_model_tag(model.name, history.PLANNED_TAG)


def _mark_settled(registry: Registry, version: Version, was_champion: bool) -> None:
    with registry.session() as client:
        if was_champion and CHALLENGER in version.aliases:
            client.delete_registered_model_alias(version.name, CHALLENGER)
        client.set_model_version_tag(version.name, str(version.version), SETTLED_TAG, "true")
