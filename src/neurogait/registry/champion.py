"""The champion, as a challenger meets it."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import check_format
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.severity import Estimates
from neurogait.inference.model import TrainedModel
from neurogait.registry.candidate import PEOPLE_FORMAT, Person, load_scored
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version


@dataclass(frozen=True)
class Incumbent:
    version: Version
    model: TrainedModel
    scored: OutOfFold | Estimates
    roster: Sequence[dict[str, Any]]  # in the order of `scored`

    @classmethod
    def load(cls, registry: Registry, version: Version) -> "Incumbent":
        roster = json.loads(registry.artifact(version, "people.json"))
        check_format(roster["format"], PEOPLE_FORMAT, f"people.json of {version}")
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "predictions.csv"
            path.write_bytes(registry.artifact(version, path.name))
            model = registry.load(version)
            return cls(version, model, load_scored(model, path), roster["people"])

    def places(self, people: Sequence[Person]) -> list[int | None]:
        """Each person's place in the roster. A recording identifies them even after a change of name."""
        index = {entry["key"]: i for i, entry in enumerate(self.roster)}
        index |= {recording: i for i, entry in enumerate(self.roster) for recording in entry["recordings"]}
        marks = [[*(walk.fingerprint() for walk in person.walks), person.key] for person in people]
        return [next((index[mark] for mark in own if mark in index), None) for own in marks]

    def can_read(self, person: Person) -> bool:
        """A cohort has force, and its single sensors, only if its own experiment reads them."""
        kind = self.model.representation
        if SENSOR_COLUMNS[0] in kind.columns():
            return all(walk.force and walk.force.sensors is not None for walk in person.walks)
        return not kind.reads_force or all(walk.force for walk in person.walks)

    def correct(self, people: Sequence[Person]) -> np.ndarray:
        """Per person, the share of right calls."""
        classes = self.model.spec.classes
        pairs = zip(people, self._answers(people), strict=True)
        return np.array([np.mean(calls.argmax(axis=-1) == classes.index(p.label)) for p, calls in pairs])

    def error(self, people: Sequence[Person], true: np.ndarray) -> np.ndarray:
        """Per person, the mean distance of its estimates from today's rating."""
        pairs = zip(self._answers(people), true, strict=True)
        return np.array([np.abs(estimates - rating).mean() for estimates, rating in pairs])

    def _answers(self, people: Sequence[Person]) -> list[np.ndarray]:
        """Out of sample: stored out-of-fold ones for people it trained on, and fresh ones for the rest."""
        stored = self.scored.predicted if isinstance(self.scored, Estimates) else self.scored.probabilities
        return [
            self.model.probabilities(person.walks) if place is None else stored[:, place]
            for person, place in zip(people, self.places(people), strict=True)
        ]
