"""Give the versions of earlier releases today's shape as they are read. Nothing stored is rewritten.

Format 1 has JSON in three kinds of tag, no history on the registered model, and no training walks in the
model. The runs of formats 1 and 2 have people's ids where today's have codes.
"""

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from neurogait.core.text import person_key
from neurogait.registry import versions
from neurogait.registry.connection import Lost, RegistryError
from neurogait.registry.history import Move
from neurogait.registry.versions import Entry, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel
    from neurogait.registry.contenders import Codes
    from neurogait.registry.store import RegisteredModel, Registry

_DAMAGED = (ValueError, LookupError, TypeError, AttributeError)  # what a tag was to give is then missing


def upgraded(entry: Entry) -> Entry:
    """Return a version's entry with today's tags."""
    if entry.tags.get(versions.FORMAT_TAG) not in ("1", "2"):
        return entry
    tags, documents, moves = dict(entry.tags), {}, []
    with suppress(*_DAMAGED):
        tags |= versions.record_tags(json.loads(tags["neurogait.record"]))
    with suppress(*_DAMAGED):
        if "gate" not in tags:  # a later release may have judged it again
            tags |= versions.decision_tags(decision := json.loads(tags["neurogait.decision"]))
            documents[versions.DECISION_FILE] = decision
    for key, text in tags.items():
        with suppress(*_DAMAGED):
            if key.startswith("neurogait.event.") and not entry.is_copy:
                move = Move(to=entry.number, result=tags.get("content_hash", ""), **json.loads(text))
                moves += [move] if datetime.fromisoformat(move.time).tzinfo else []
    return replace(entry, tags=tags, is_old=True, documents=documents, moves=tuple(moves))


def moves_made(entries: Collection[Entry], champion: int | None) -> list[Move]:
    """Return the moves in versions' tags. Format 1 wrote a move first, and a kill may have left it unmade."""
    moves = sorted((move for entry in entries for move in entry.moves), key=lambda move: move.time)
    unsettled = {entry.number for entry in entries if versions.SETTLED_TAG not in entry.tags}
    return moves[:-1] if moves and moves[-1].replaced == champion and moves[-1].to in unsettled else moves


def coded_people(roster: dict[str, Any], codes: "Callable[[], Codes]") -> list[dict[str, Any]]:
    """Return the people of a `people.json`. In its format 1, a user's own people lack their codes."""
    from neurogait.datasets.catalogue import all_installed

    people: list[dict[str, Any]] = roster["people"]
    if roster["format"] > 1:
        return people
    published = {one.name for one in all_installed() if one.release and one.dataset.publisher}
    parts = [entry["key"].partition("/") for entry in people]
    return [
        entry if dataset in published else entry | {"code": codes()(person_key(name))}
        for entry, (dataset, _, name) in zip(people, parts, strict=True)
    ]


def with_training_walks(model: "TrainedModel", registry: "Registry", version: Version) -> "TrainedModel":
    """Return a model of format 1 with its training walks, which only its run has recorded."""
    from neurogait.inference.training_walks import TrainingWalks

    with suppress(RegistryError, *_DAMAGED):  # the model answers without its run
        people = json.loads(registry.artifact(version, "people.json"))["people"]
        return replace(model, training_walks=TrainingWalks([one for p in people for one in p["recordings"]]))
    return model


def rolled_back_as(registry: "Registry", model: "RegisteredModel", predictions: bytes) -> int | None:
    """Return the old version that has this `predictions.csv` and was rolled back, if there is one.

    Its content hash cannot tell, since the same training gives another one in another format.
    """
    for number in sorted(model.history.rolled_back.intersection(model.entries)):
        if (entry := model.entries[number]).is_old:
            with suppress(Lost):
                if registry.run_files(entry.run_id, number).read("predictions.csv") == predictions:
                    return number
    return None
