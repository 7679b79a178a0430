"""The moves of a model's champion alias, and what follows from them.

People delete versions, so the moves are tags of the registered model. People also move the alias in MLflow,
so the alias is what counts: a history that ends elsewhere gets the move that it lacks.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

from neurogait.registry import tags

GATE, PROMOTE, ROLLBACK, IN_MLFLOW = "gate", "promote", "rollback", "mlflow"
MOVE_TAG = "neurogait.move."  # followed by the time
PLANNED_TAG = "neurogait.planned_move"  # written before the alias moves; it counts only if that then happens
_MOVE = re.compile(
    r"format=1; time=(?P<time>\S+); action=(?P<action>\w+); from=(?P<replaced>\d+|none); "
    r"to=(?P<to>\d+|none); result=(?P<result>[^;]*); user=(?P<user>[^;]*); reason=(?P<reason>.*)",
    re.DOTALL,
)


@dataclass(frozen=True)
class Move:
    """One move of the alias. `replaced` or `to` is None if no version had it."""

    time: str
    action: str
    replaced: int | None
    to: int | None
    result: str  # the content hash of `to`, which outlives that version
    user: str
    reason: str
    on_model: bool = field(default=False, compare=False)  # it is among the registered model's tags
    on_version: bool = field(default=False, compare=False)  # and among those of the version `to`

    @property
    def key(self) -> str:
        return datetime.fromisoformat(self.time).strftime("%Y%m%dT%H%M%S%f")

    def as_tag(self) -> str:
        return (
            f"format=1; time={self.time}; action={self.action}; from={self.replaced or 'none'}; "
            f"to={self.to or 'none'}; result={self.result.replace(';', ',')}; "
            f"user={self.user.replace(';', ',')}; reason={self.reason}"
        )

    @classmethod
    def from_tag(cls, value: str) -> "Move | None":
        if not (found := _MOVE.fullmatch(value)) or not tags.is_time(found["time"]):
            return None
        replaced, to = (tags.number(found[name]) for name in ("replaced", "to"))
        time, action, result, user, reason = found.group("time", "action", "result", "user", "reason")
        return cls(time, action, replaced, to, result, user, reason)

    def as_event(self) -> dict[str, Any]:
        """Return it as the version that it went to lists it."""
        return {name: getattr(self, name) for name in ("time", "action", "replaced", "reason", "user")}


@dataclass(frozen=True)
class History:
    """The moves of one model's champion alias, oldest first. The last one leads to where it is now."""

    moves: tuple[Move, ...] = ()

    @classmethod
    def read(cls, model: Any, versions: Mapping[int, Any], champion: int | None) -> "History":
        """Gather the moves from a registered model and its versions, as MLflow gives them."""
        recorded = (Move.from_tag(value) for key, value in model.tags.items() if key.startswith(MOVE_TAG))
        found = {move.time: replace(move, on_model=True) for move in recorded if move}
        last = max(found, default="")
        found |= {time: move for time, move in _on_versions(versions, champion).items() if time > last}
        planned = Move.from_tag(model.tags.get(PLANNED_TAG, ""))
        if planned and planned.to == champion:
            found.setdefault(planned.time, planned)
        history = cls(tuple(found[time] for time in sorted(found)))
        if history.champion == champion:
            return history
        if champion:
            reason = "The alias was set in MLflow, and this was noticed later."
        else:
            reason = "The alias or its version was deleted in MLflow, and this was noticed later."
        result = _result_of(versions, champion)
        return cls((*history.moves, history.next_move(IN_MLFLOW, champion, result, "unknown", reason)))

    @property
    def champion(self) -> int | None:
        return self.moves[-1].to if self.moves else None

    @property
    def unrecorded(self) -> list[Move]:
        return [move for move in self.moves if not move.on_model]

    def next_move(self, action: str, to: int | None, result: str, user: str, reason: str) -> Move:
        """Return a move from the present champion. It comes last even if another machine's clock is ahead."""
        times = [datetime.fromisoformat(move.time) + timedelta(microseconds=1) for move in self.moves[-1:]]
        time = max([datetime.now(UTC), *times]).isoformat(timespec="microseconds")
        return Move(time, action, self.champion, to, result, user, reason)

    @cached_property
    def standing(self) -> list[int]:
        """The champions that were not rolled back, in their order. Some may have been deleted since.

        Whoever gives the alias to an earlier version, by any means, rolls back the champions after that one.
        """
        line: list[int] = []
        for move in self.moves:
            # The first release recorded no move that was made in MLflow, so a move may start elsewhere.
            if move.replaced and line[-1:] != [move.replaced]:
                line = _after_a_persons_move(line, move.replaced)
            if move.to is None or move.action == ROLLBACK:
                line = line[:-1]
            if move.to and move.action == GATE:
                line = [*(number for number in line if number != move.to), move.to]
            elif move.to:
                line = _after_a_persons_move(line, move.to)
        return line

    @property
    def rolled_back(self) -> set[int]:
        """The versions that have been champion, and were taken back when they last were."""
        return {n for move in self.moves for n in (move.replaced, move.to) if n} - set(self.standing)

    def rolled_back_as(self, result: str) -> int | None:
        """Return the version as which a result was rolled back, unless it has been promoted since."""
        last = next((move.to for move in reversed(self.moves) if move.result == result), None)
        return last if last in self.rolled_back else None

    @property
    def rolled_back_results(self) -> set[str]:
        return {move.result for move in self.moves if move.result and self.rolled_back_as(move.result)}


def _after_a_persons_move(line: list[int], to: int) -> list[int]:
    """Return the standing champions after a person has given the alias to the version `to`."""
    earlier = line[: line.index(to)] if to in line else [number for number in line if number < to]
    return [*earlier, to]


def _on_versions(versions: Mapping[int, Any], champion: int | None) -> dict[str, Move]:
    """Return the moves in the versions' own tags, by their time. The first release had no others."""
    found: dict[str, Move] = {}
    for number, stored in sorted(versions.items()):
        if not tags.is_copy(stored, versions):  # a copy has the tags of its original
            for event in tags.read_events(stored.tags):
                found[event["time"]] = Move(
                    to=number, result=_result_of(versions, number), on_version=True, **event
                )
    # The first release wrote a move before it made it, and may have been killed in between.
    last = found[max(found)] if found else None
    is_unmade = (
        last and last.to and last.replaced == champion and tags.SETTLED_TAG not in versions[last.to].tags
    )
    if last and is_unmade:
        del found[last.time]
    return found


def _result_of(versions: Mapping[int, Any], number: int | None) -> str:
    """Return a version's content hash. One that was registered by hand has that of its run's version."""
    if number is None or number not in versions:
        return ""
    own = versions[number]
    alike = [own, *(other for other in versions.values() if own.run_id and other.run_id == own.run_id)]
    return next(filter(None, (tags.content_hash(one.tags) for one in alike)), "")
