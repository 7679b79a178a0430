"""What the stages made for one experiment, as publishing and the gate need it."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import read_json
from neurogait.core.params_file import load_params
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.severity import Estimates
from neurogait.features.representation import Representation, representation
from neurogait.inference.model import TrainedModel

PEOPLE_FORMAT = 1
STAND_IN = {"kind": "rhythm", "inputs": "stride"}  # every cohort can give these


def watched(model: TrainedModel) -> Representation:
    """The features in which drift is measured. A signal or an image has none, so stride times stand in."""
    return model.representation if model.representation.features() else representation(STAND_IN)


def load_scored(model: TrainedModel, path: Path) -> OutOfFold | Estimates:
    return Estimates.load(path) if model.scale else OutOfFold.load(path)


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
        return np.asarray(np.mean([watched(model).samples(w).mean(axis=0) for w in self.walks], axis=0))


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

    @property
    def on_demand(self) -> bool:
        return self.experiment not in load_params(self.workspace.params_file).default_experiments

    @cached_property
    def model(self) -> TrainedModel:
        return TrainedModel.load(self.workspace.build(self.experiment) / "model")

    @cached_property
    def scored(self) -> OutOfFold | Estimates:
        return load_scored(self.model, self.workspace.reports(self.experiment) / "predictions.csv")

    @cached_property
    def people(self) -> list[Person]:
        """In the order of `scored`."""
        cohort = Cohort.load(self.workspace.build(self.experiment) / "cohort.safetensors")
        task = self.model.task
        walks: dict[str | None, list[Walk]] = {}
        for walk in cohort.walks:
            walks.setdefault(walk.subject, []).append(walk)
        taking_part = [s for s in cohort.subjects if task.index_of(s) >= 0]
        return [Person(s, task.classes[task.index_of(s)], walks[s.id]) for s in taking_part]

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
