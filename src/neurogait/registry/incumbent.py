"""The champion, as a challenger meets it."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import check_format
from neurogait.evaluation.predictions import OutOfFold
from neurogait.registry.candidate import PEOPLE_FORMAT, Person
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version
from neurogait.training.model import TrainedModel


@dataclass(frozen=True)
class Incumbent:
    version: Version
    model: TrainedModel
    scored: OutOfFold
    roster: Sequence[dict[str, Any]]  # in the order of `scored`

    @classmethod
    def load(cls, registry: Registry, version: Version) -> "Incumbent":
        roster = json.loads(registry.artifact(version, "people.json"))
        check_format(roster["format"], PEOPLE_FORMAT, f"people.json of {version}")
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "predictions.csv"
            path.write_bytes(registry.artifact(version, path.name))
            return cls(version, registry.load(version), OutOfFold.load(path), roster["people"])

    def places(self, people: Sequence[Person]) -> list[int | None]:
        """Each person's place in the roster. A recording identifies them even after a change of name."""
        index = {entry["key"]: i for i, entry in enumerate(self.roster)}
        index |= {recording: i for i, entry in enumerate(self.roster) for recording in entry["recordings"]}
        marks = [[*(walk.fingerprint() for walk in person.walks), person.key] for person in people]
        return [next((index[mark] for mark in own if mark in index), None) for own in marks]

    def correct(self, people: Sequence[Person]) -> np.ndarray:
        """Out of sample: stored out-of-fold calls for people it trained on, and fresh ones for the rest."""
        shares = []
        for person, place in zip(people, self.places(people), strict=True):
            stored = place is not None
            calls = self.scored.probabilities[:, place] if stored else self.model.probabilities(person.walks)
            shares.append(np.mean(calls.argmax(axis=-1) == self.model.spec.classes.index(person.label)))
        return np.array(shares)
