"""What the stages made for one experiment, as publishing and the gate need it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from neurogait.core.files import read_json
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.evaluation.predictions import OutOfFold
from neurogait.training.model import TrainedModel
from neurogait.training.tasks import TASKS

PEOPLE_FORMAT = 1


@dataclass(frozen=True)
class Person:
    subject: Subject
    label: str
    walks: list[Walk]

    @property
    def key(self) -> str:
        """The same in every cohort that holds this data set, whichever others stand beside it."""
        dataset = self.subject.dataset
        return f"{dataset}/{self.subject.id.removeprefix(f'{dataset}/')}"

    def mean_features(self, model: TrainedModel) -> np.ndarray:
        return np.asarray(np.mean([model.representation.samples(w).mean(axis=0) for w in self.walks], axis=0))


@dataclass(frozen=True)
class Candidate:
    workspace: Workspace
    experiment: str

    @cached_property
    def facts(self) -> dict[str, Any]:
        return dict(read_json(self.workspace.reports(self.experiment) / "evaluation.json"))

    @property
    def name(self) -> str:
        return str(self.facts["model_name"])

    @property
    def content_hash(self) -> str:
        return str(self.facts["lineage"]["content_hash"])

    @cached_property
    def model(self) -> TrainedModel:
        return TrainedModel.load(self.workspace.build(self.experiment) / "model")

    @cached_property
    def scored(self) -> OutOfFold:
        return OutOfFold.load(self.workspace.reports(self.experiment) / "predictions.csv")

    @cached_property
    def people(self) -> list[Person]:
        """In the order of `scored`."""
        cohort = Cohort.load(self.workspace.build(self.experiment) / "cohort.safetensors")
        labels = TASKS[self.facts["task"]].labels
        walks: dict[str | None, list[Walk]] = {}
        for walk in cohort.walks:
            walks.setdefault(walk.subject, []).append(walk)
        return [Person(s, labels[s.diagnosis], walks[s.id]) for s in cohort.subjects if s.diagnosis in labels]

    def roster(self) -> dict[str, Any]:
        """`people.json`: lets a later gate tell whom this version trained on, and measure drift."""
        people = [
            {
                "key": person.key,
                "label": person.label,
                "recordings": [walk.fingerprint() for walk in person.walks],
                "features": [float(v) if np.isfinite(v) else None for v in person.mean_features(self.model)],
            }
            for person in self.people
        ]
        return {"format": PEOPLE_FORMAT, "people": people}
