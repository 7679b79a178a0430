"""The two models that the gate compares: the candidate that the stages made, and a registered champion."""

import hmac
import json
import os
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.errors import UsageError
from neurogait.core.files import check_format, write_text
from neurogait.core.params_file import load_params
from neurogait.core.text import person_key
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.schema import SENSOR_COLUMNS
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation, parse_evaluation, read_evaluation
from neurogait.features.representation import Representation, representation
from neurogait.inference.model import TrainedModel
from neurogait.registry import old_formats
from neurogait.registry.connection import Lost
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version

PEOPLE_FORMAT = 2
STAND_IN = {"kind": "rhythm", "inputs": "stride"}  # every cohort can give these
KEY_VARIABLE, KEY_FILE = "NEUROGAIT_PEOPLE_KEY", "people.key"
SHORTEST_KEY = 32  # ids are few, so whoever can guess the key can try them all


@dataclass(frozen=True)
class Codes:
    """The keyed hash that stands for a user's person in a registry. Its key stays in the workspace."""

    key: str = field(repr=False)

    @classmethod
    def of(cls, workspace: Workspace) -> "Codes":
        """Return the codes under the environment's key, or else the workspace's, which is made if need be."""
        path, given = workspace.state / KEY_FILE, os.environ.get(KEY_VARIABLE)
        if not (given or path.exists()):
            write_text(path, f"{secrets.token_hex(32)}\n")
        if len(key := (given or path.read_text(errors="replace")).strip()) < SHORTEST_KEY:
            raise UsageError(
                f"has fewer than {SHORTEST_KEY} characters, so it could be guessed",
                file=KEY_VARIABLE if given else path,
                remedy="Give the whole key of the workspace that you share a registry with, or remove it.",
            )
        return cls(key)

    def __call__(self, name: str) -> str:
        return hmac.new(self.key.encode(), name.encode(), "sha256").hexdigest()[:24]

    @property
    def mark(self) -> str:
        """A fingerprint of the key: the code of the empty id, which no person has."""
        return self("")


def drift_features(model: TrainedModel) -> Representation:
    """Return the features in which drift is measured. For a signal or an image, stride times stand in."""
    return model.representation if model.representation.features() else representation(STAND_IN)


@dataclass(frozen=True)
class Person:
    """Someone who takes part in the task, with their class and their walks."""

    subject: Subject
    label: str
    walks: list[Walk]
    code: str | None = None  # what stands for them outside the workspace, unless their data set is published

    @property
    def key(self) -> str:
        """The person's data set and their id in it."""
        return f"{self.subject.dataset}/{self.subject.own_id}"

    @property
    def identity(self) -> str:
        """The text that a person's code is made from. It is the same in all data sets that share ids."""
        return self.key if self.subject.local_id else person_key(self.subject.own_id)

    @cached_property
    def recordings(self) -> list[str]:
        """The fingerprints of the walks."""
        return [walk.fingerprint() for walk in self.walks]

    def mean_features(self, model: TrainedModel) -> np.ndarray:
        features = drift_features(model)
        return np.asarray(np.mean([features.samples(walk).mean(axis=0) for walk in self.walks], axis=0))


@dataclass(frozen=True)
class Candidate:
    """The files of one finished experiment. Each is read when it is first needed."""

    workspace: Workspace
    experiment: str

    @property
    def build(self) -> Path:
        return self.workspace.build(self.experiment)

    @property
    def reports(self) -> Path:
        return self.workspace.reports(self.experiment)

    @cached_property
    def evaluation(self) -> Evaluation:
        return read_evaluation(self.reports / "evaluation.json")

    @property
    def name(self) -> str:
        return self.evaluation.model_name

    @property
    def content_hash(self) -> str:
        return self.evaluation.lineage.content_hash

    @property
    def on_demand(self) -> bool:
        return self.experiment not in load_params(self.workspace.params_file).default_experiments

    @cached_property
    def model(self) -> TrainedModel:
        return TrainedModel.load(self.build / "model")

    @cached_property
    def scored(self) -> Predictions:
        return Predictions.load(self.reports / "predictions.csv")

    @cached_property
    def people(self) -> list[Person]:
        """The people who take part, in the order of `scored`."""
        return self.people_of(Cohort.load(self.build / "cohort.safetensors"))

    @cached_property
    def codes(self) -> Codes:
        return Codes.of(self.workspace)

    def people_of(self, cohort: Cohort) -> list[Person]:
        """Return those who are in the task, of the training cohort or of a test cohort."""
        task, tested = self.model.task, (one.dataset for one in self.evaluation.cohorts.scored)
        published = {one.name for one in (*self.evaluation.contracts.datasets, *tested) if one.is_published}
        walks: dict[str | None, list[Walk]] = {}
        for walk in cohort.walks:
            walks.setdefault(walk.subject, []).append(walk)
        taking_part = [s for s in cohort.subjects if task.index_of(s) >= 0]
        people = [Person(s, task.classes[task.index_of(s)], walks[s.id]) for s in taking_part]
        return [
            p if p.subject.dataset in published else replace(p, code=self.codes(p.identity)) for p in people
        ]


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
        run = registry.run_files(version.run_id, version)
        roster = json.loads(run.read("people.json"))
        check_format(roster["format"], PEOPLE_FORMAT, f"people.json of {version}")
        people = old_formats.coded_people(roster, partial(Codes.of, registry.workspace or Workspace.find()))
        model = registry.load(version)
        with run.downloaded("predictions.csv") as path:
            scored = Predictions.load(path)
        try:
            evaluation = parse_evaluation(json.loads(run.read("evaluation.json")), f"The card of {version}")
        except Lost:
            evaluation = None
        return cls(version, model, scored, people, evaluation, roster.get("key"))

    def places(self, people: Sequence[Person]) -> list[int | None]:
        """Return each person's place in the roster. A recording identifies them even under another name."""
        index = {
            mark: i
            for i, entry in enumerate(self.roster)
            for mark in (*entry["recordings"], entry.get("key"), entry.get("code"))
            if mark
        }
        marks = [[*p.recordings, p.key, p.code] for p in people]
        return [next((index[mark] for mark in own if mark in index), None) for own in marks]

    def split_people(self, people: Sequence[Person]) -> int:
        """Return how many of the people it took for several, and so could have on both sides of a split."""
        index = {recording: i for i, entry in enumerate(self.roster) for recording in entry["recordings"]}
        return sum(len({index.get(one) for one in p.recordings} - {None}) > 1 for p in people)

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
