"""The history of a model's champion alias, and which versions it shows to be rolled back.

People delete versions, so the moves are tags of the registered model. People also move the alias in MLflow,
so the alias is what counts: a history that ends elsewhere gets the move that it lacks.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import Any

GATE, PROMOTE, ROLLBACK, IN_MLFLOW = "gate", "promote", "rollback", "mlflow"
MOVE_TAG = "neurogait.move."  # followed by the time
PLANNED_TAG = "neurogait.planned_move"  # written before the alias moves; it counts only if that then happens
_MOVE = re.compile(
    r"format=1; time=(\S+); action=(\w+); from=(?:(\d+)|none); to=(?:(\d+)|none); "
    r"result=([^;]*); user=([^;]*); reason=(.*)",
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

    @classmethod
    def from_tag(cls, value: str, on_model: bool = False) -> "Move | None":
        """Return the move that `as_tag` wrote, or None if the text is damaged."""
        with suppress(ValueError):
            if (found := _MOVE.fullmatch(value)) and datetime.fromisoformat(found[1]).tzinfo:
                time, action, result, user, reason = found.group(1, 2, 5, 6, 7)
                replaced, to = (int(number) if number else None for number in found.group(3, 4))
                return cls(time, action, replaced, to, result, user, reason, on_model)
        return None

    @property
    def key(self) -> str:
        """Its time, as a tag's name may have it."""
        return datetime.fromisoformat(self.time).strftime("%Y%m%dT%H%M%S%f")

    def as_tag(self) -> str:
        return (
            f"format=1; time={self.time}; action={self.action}; from={self.replaced or 'none'}; "
            f"to={self.to or 'none'}; result={self.result.replace(';', ',')}; "
            f"user={self.user.replace(';', ',')}; reason={self.reason}"
        )

    def as_event(self) -> dict[str, Any]:
        """Return it as an entry of `Version.events`."""
        return {name: getattr(self, name) for name in ("time", "action", "replaced", "reason", "user")}


@dataclass(frozen=True)
class History:
    """The moves of one model's champion alias, oldest first. The last one leads to where it is now."""

    moves: tuple[Move, ...] = ()

    @classmethod
    def read(
        cls, tags: Mapping[str, str], others: Iterable[Move], champion: int | None, result: str
    ) -> "History":
        """Return the moves in a model's tags, the `others` that are later, and one that leads to `champion`.

        `result` is the champion's content hash.
        """
        recorded = (Move.from_tag(tags[key], on_model=True) for key in tags if key.startswith(MOVE_TAG))
        found = {move.time: move for move in recorded if move}
        last = max(found, default="")
        found |= {move.time: move for move in others if move.time > last}
        if (planned := Move.from_tag(tags.get(PLANNED_TAG, ""))) and planned.to == champion:
            found.setdefault(planned.time, planned)
        history = cls(tuple(found[time] for time in sorted(found)))
        if history.champion == champion:
            return history
        what = "was set" if champion else "or its version was deleted"
        reason = f"The alias {what} in MLflow, and this was noticed later."
        return cls((*history.moves, history.next_move(IN_MLFLOW, champion, result, "unknown", reason)))

    @property
    def champion(self) -> int | None:
        return self.moves[-1].to if self.moves else None

    @property
    def recorded(self) -> tuple[Move, ...]:
        return tuple(move for move in self.moves if move.on_model)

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
            if move.replaced and line[-1:] != [move.replaced]:  # the move before this one is not on record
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
        """The versions that have been champion, and no longer stand."""
        return {n for move in self.moves for n in (move.replaced, move.to) if n} - set(self.standing)

    @property
    def rolled_back_results(self) -> dict[str, int]:
        """The content hashes that were rolled back and not promoted since, each with its last version."""
        last = {move.result: move.to for move in self.moves if move.result and move.to}
        return {result: number for result, number in last.items() if number in self.rolled_back}


def _after_a_persons_move(line: list[int], to: int) -> list[int]:
    """Return the standing champions after a person has given the alias to the version `to`."""
    earlier = line[: line.index(to)] if to in line else [number for number in line if number < to]
    return [*earlier, to]
