"""The champion, as a challenger meets it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurogait.core.files import check_format
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.evaluation.predictions import Predictions, predictions_class
from neurogait.evaluation.schema import Evaluation, parse_evaluation
from neurogait.inference.model import TrainedModel
from neurogait.registry.candidate import PEOPLE_FORMAT, Person
from neurogait.registry.connection import Lost
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version


@dataclass(frozen=True)
class Champion:
    """A registered version, with its model and its out-of-fold predictions."""

    version: Version
    model: TrainedModel
    scored: Predictions
    roster: Sequence[dict[str, Any]]  # in the order of `scored`
    evaluation: Evaluation | None = None  # None if its run ended before the card was logged

    @classmethod
    def load(cls, registry: Registry, version: Version) -> "Champion":
        roster = json.loads(registry.artifact(version, "people.json"))
        check_format(roster["format"], PEOPLE_FORMAT, f"people.json of {version}")
        model = registry.load(version)
        with registry.run_files(version).downloaded("predictions.csv") as path:
            scored = predictions_class(model.task).load(path)
        try:
            stored = json.loads(registry.artifact(version, "evaluation.json"))
        except Lost:
            return cls(version, model, scored, roster["people"])
        return cls(
            version, model, scored, roster["people"], parse_evaluation(stored, f"The card of {version}")
        )

    def places(self, people: Sequence[Person]) -> list[int | None]:
        """Return each person's place in the roster. A recording identifies them even under another name."""
        index = {entry["key"]: i for i, entry in enumerate(self.roster)}
        index |= {recording: i for i, entry in enumerate(self.roster) for recording in entry["recordings"]}
        marks = [[*(walk.fingerprint() for walk in person.walks), person.key] for person in people]
        return [next((index[mark] for mark in own if mark in index), None) for own in marks]

    def can_read(self, person: Person) -> bool:
        """Return whether the walks have what it reads. A cohort keeps only its own experiment's signals."""
        reads = self.model.representation
        if SENSOR_COLUMNS[0] in reads.columns():
            return all(walk.force and walk.force.sensors is not None for walk in person.walks)
        return not reads.reads_force or all(walk.force for walk in person.walks)

    def can_answer(self, people: Sequence[Person]) -> bool:
        """Return whether it has a stored answer for each person, or can give a fresh one."""
        placed = zip(people, self.places(people), strict=True)
        return all(place is not None or self.can_read(person) for person, place in placed)

    def correct(self, people: Sequence[Person]) -> np.ndarray:
        """Return each person's share of right calls."""
        classes = self.model.spec.classes
        pairs = zip(people, self.answers(people), strict=True)
        return np.array([np.mean(calls.argmax(axis=-1) == classes.index(p.label)) for p, calls in pairs])

    def error(self, people: Sequence[Person], true: np.ndarray) -> np.ndarray:
        """Return, for each person, the mean distance of its estimates from today's rating."""
        pairs = zip(self.answers(people), true, strict=True)
        return np.array([np.abs(estimates - rating).mean() for estimates, rating in pairs])

    def answers(self, people: Sequence[Person]) -> list[np.ndarray]:
        """Return the stored out-of-fold answers for people it trained on, and fresh ones for the rest."""
        return [
            self.model.probabilities(person.walks) if place is None else self.scored.answers[:, place]
            for person, place in zip(people, self.places(people), strict=True)
        ]
