"""A trained model: everything from a raw walk to calibrated probabilities, in one folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from neurogait.core.files import read_arrays, write_arrays
from neurogait.features.representation import Representation, representation
from neurogait.inference.sets import PlausibleSets
from neurogait.inference.spec import Spec
from neurogait.inference.training_walks import TrainingWalks
from neurogait.training.learner import Predict, State, learner
from neurogait.training.tasks.base import Task
from neurogait.training.tasks.catalogue import stored_task
from neurogait.training.tasks.severity import Scale, SeverityTask

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

SPEC_FILE, WEIGHTS_FILE = "model.json", "weights.safetensors"
SETS_FILE, WALKS_FILE = "sets.json", "training-walks.json"  # a model of the first release has neither


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """An ensemble of fitted learners, with the representation and the calibration that they belong to."""

    spec: Spec
    members: Sequence[State]
    sets: PlausibleSets | None = None  # None for a severity
    training_walks: TrainingWalks | None = None

    @cached_property
    def representation(self) -> Representation:
        return representation(self.spec.features)

    @cached_property
    def task(self) -> Task:
        return stored_task(self.spec.task, self.spec.classes)

    @property
    def scale(self) -> Scale | None:
        """The scale of a model of severity. Models of the first release read it, so it must stay."""
        return self.task.measure if isinstance(self.task, SeverityTask) else None

    @cached_property
    def _predictors(self) -> list[Predict]:
        return [learner(self.spec.learner, self.spec.settings).load(state) for state in self.members]

    def scores(self, x: np.ndarray) -> np.ndarray:
        """Return the members' mean output for each sample, before calibration."""
        return np.mean([predict(x) for predict in self._predictors], axis=0, dtype=float)

    def calibrated(self, scores: np.ndarray) -> np.ndarray:
        """Return pooled scores as calibrated probabilities, or as a value on the scale of severity."""
        return self.task.answer(scores, self.spec.temperature)

    def answer(self, x: np.ndarray) -> np.ndarray:
        """Return the calibrated answer for the samples of one walk."""
        return self.calibrated(self.scores(x).mean(axis=0))

    def probabilities(self, walks: "Sequence[Walk]") -> np.ndarray:
        """Return the calibrated answer for one person, from their raw walks."""
        pooled = [self.scores(self.representation.samples(walk)).mean(axis=0) for walk in walks]
        return self.calibrated(np.mean(pooled, axis=0))

    def save(self, folder: Path) -> None:
        arrays = {f"{i}/{name}": value for i, one in enumerate(self.members) for name, value in one.items()}
        write_arrays(folder / WEIGHTS_FILE, arrays, len(self.members))
        self.spec.save(folder / SPEC_FILE)
        for part, name in (self.sets, SETS_FILE), (self.training_walks, WALKS_FILE):
            if part:
                part.save(folder / name)
            else:
                (folder / name).unlink(missing_ok=True)

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        """Return the model that `save` wrote to a folder. Stored MLflow models call this."""
        spec = Spec.load(folder / SPEC_FILE)
        arrays, count = read_arrays(folder / WEIGHTS_FILE)
        members: list[State] = [{} for _ in range(count)]
        for key, value in arrays.items():
            member, _, name = key.partition("/")
            members[int(member)][name] = value
        sets = PlausibleSets.load(folder / SETS_FILE) if (folder / SETS_FILE).exists() else None
        walks = TrainingWalks.load(folder / WALKS_FILE) if (folder / WALKS_FILE).exists() else None
        return cls(spec, members, sets, walks)
