"""The champion, as a challenger meets it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurogait.core.files import check_format
from neurogait.core.text import person_key
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.datasets.catalogue import all_installed
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation, parse_evaluation
from neurogait.inference.model import TrainedModel
from neurogait.registry.candidate import PEOPLE_FORMAT, Candidate, Person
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
    key: str | None = None  # the mark of the key that its roster's codes have

    @classmethod
    def load(cls, registry: Registry, version: Version) -> "Champion":
        roster = json.loads(registry.artifact(version, "people.json"))
        check_format(roster["format"], PEOPLE_FORMAT, f"people.json of {version}")
        model = registry.load(version)
        with registry.run_files(version).downloaded("predictions.csv") as path:
            scored = Predictions.load(path)
        try:
            stored = json.loads(registry.artifact(version, "evaluation.json"))
            evaluation = parse_evaluation(stored, f"The card of {version}")
        except Lost:
            evaluation = None
        people = roster["people"] if roster["format"] > 1 else _with_identities(roster["people"])
        return cls(version, model, scored, people, evaluation, roster.get("key"))

    def places(self, people: Sequence[Person]) -> list[int | None]:
        """Return each person's place in the roster. A recording identifies them even under another name."""
        index = {mark: i for i, entry in enumerate(self.roster) for mark in _marks(entry)}
        marks = [
            [*(walk.fingerprint() for walk in p.walks), p.key, *([p.code, p.identity] if p.code else [])]
            for p in people
        ]
        return [next((index[mark] for mark in own if mark in index), None) for own in marks]

    def split_people(self, people: Sequence[Person]) -> int:
        """Return how many of the people it took for several, and so could have on both sides of a split."""
        index = {recording: i for i, entry in enumerate(self.roster) for recording in entry["recordings"]}
        return sum(len({index.get(walk.fingerprint()) for walk in p.walks} - {None}) > 1 for p in people)

    def may_hide(self, people: Sequence[Person], candidate: Candidate) -> bool:
        """Return whether someone who seems new could be in the roster, under a code of another key."""
        places = self.places(people)
        seem_new = any(person.code and place is None for person, place in zip(people, places, strict=True))
        unmatched = {i for i, entry in enumerate(self.roster) if "code" in entry} - set(places)
        return bool(seem_new and unmatched and self.key != candidate.codes.mark)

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


def _marks(entry: dict[str, Any]) -> list[str]:
    return [*entry["recordings"], *(entry[name] for name in ("key", "code", "identity") if name in entry)]


def _with_identities(people: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return a roster of format 1, where a user's person has their plain identity in place of a code."""
    published = {one.name for one in all_installed() if one.release and one.dataset.publisher}
    parts = [entry["key"].partition("/") for entry in people]
    return [
        entry if dataset in published else entry | {"identity": person_key(name)}
        for entry, (dataset, _, name) in zip(people, parts, strict=True)
    ]
