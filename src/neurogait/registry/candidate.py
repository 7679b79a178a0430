"""What the stages made for one experiment, as publishing and the gate need it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neurogait.core.params_file import load_params
from neurogait.core.text import person_key
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation, read_evaluation
from neurogait.features.representation import Representation, representation
from neurogait.inference.model import TrainedModel
from neurogait.registry.codes import Codes

PEOPLE_FORMAT = 2  # in format 1, everyone has their `key`, and nobody a `code`
STAND_IN = {"kind": "rhythm", "inputs": "stride"}  # every cohort can give these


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
        """What one of a user's people is known by, in whichever data set they come."""
        return self.key if self.subject.local_id else person_key(self.subject.own_id)

    def mean_features(self, model: TrainedModel) -> np.ndarray:
        return np.asarray(
            np.mean([drift_features(model).samples(w).mean(axis=0) for w in self.walks], axis=0)
        )


@dataclass(frozen=True)
class Candidate:
    """The files of one finished experiment. Each is read when it is first needed."""

    workspace: Workspace
    experiment: str

    @cached_property
    def evaluation(self) -> Evaluation:
        return read_evaluation(self.workspace.reports(self.experiment) / "evaluation.json")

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
        return TrainedModel.load(self.workspace.build(self.experiment) / "model")

    @cached_property
    def scored(self) -> Predictions:
        path = self.workspace.reports(self.experiment) / "predictions.csv"
        return Predictions.load(path)

    @cached_property
    def people(self) -> list[Person]:
        """The people who take part, in the order of `scored`."""
        cohort = Cohort.load(self.workspace.build(self.experiment) / "cohort.safetensors")
        return self.people_of(cohort)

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
