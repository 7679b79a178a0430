"""A trained model: everything from a raw walk to calibrated probabilities, in one folder."""

import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import check_format, read_arrays, read_json, write_arrays, write_json
from neurogait.core.params_file import BadParameter, require_known
from neurogait.core.plugins import PluginError
from neurogait.features.representation import Representation, representation
from neurogait.inference.sets import PlausibleSets
from neurogait.inference.training_walks import TrainingWalks
from neurogait.training.learner import Predict, State, learner
from neurogait.training.tasks import TASKS, Scale, SeverityTask, Task, stored_task, task_of_classes

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

SPEC_FILE, WEIGHTS_FILE = "model.json", "weights.safetensors"
SETS_FILE, WALKS_FILE = "sets.json", "training-walks.json"  # a model of the first release has neither


MODEL_FORMAT = 2  # format 1 has no `plugins`
# A call is uncertain when the first class leads the second by less. Fixed, so it is fitted to no one.
CLOSE_CALL = 0.2


@dataclass(frozen=True)
class Reference:
    """The range of each feature among the training people. It explains results and finds unusual walks.

    Attributes:
        lowest: The lowest value of any person.
        highest: The highest value of any person.
        control_low: The 5th percentile of the controls or, if the task has none, of all the people.
        control_high: The 95th percentile of the same people.
        others: For each class, the median of the people outside it.
    """

    lowest: list[float]
    highest: list[float]
    control_low: list[float]
    control_high: list[float]
    others: dict[str, list[float]]

    @classmethod
    def from_people(cls, people: np.ndarray, labels: np.ndarray, usual: np.ndarray) -> "Reference":
        """Return the ranges of `people`, which has a row of features for each person.

        `usual` marks the controls, or everyone if the task has none.
        """

        def percentile(rows: np.ndarray, q: float) -> list[float]:
            known = [column[np.isfinite(column)] for column in rows.T]
            return [float(np.percentile(column, q)) if len(column) else 0.0 for column in known]

        controls = people[usual]
        others = {str(name): percentile(people[labels != name], 50) for name in np.unique(labels)}
        spans = [(people, 0), (people, 100), (controls, 5), (controls, 95)]
        lowest, highest, control_low, control_high = (percentile(*span) for span in spans)
        return cls(lowest, highest, control_low, control_high, others)


@dataclass(frozen=True)
class Spec:
    """What a model answers, how it makes its features, and how it was trained and calibrated."""

    experiment: str
    task: str
    classes: list[str]
    features: dict[str, Any]
    feature_version: int
    learner: str
    settings: dict[str, Any]
    epochs: int
    temperature: float
    close_call: float
    simulated: bool
    reference: Reference
    calibrated: bool = True  # False if there were no inner folds to find the temperature on
    plugins: list[str] = field(default_factory=list)  # the requirements that provide its learner or features

    def as_json(self) -> dict[str, Any]:
        return {"format": MODEL_FORMAT} | asdict(self)

    def save(self, path: Path) -> None:
        write_json(path, self.as_json())

    @classmethod
    def load(cls, path: Path) -> "Spec":
        """Read the file, and say what to install if this installation cannot run the model."""
        stored = read_json(path)
        check_format(stored.pop("format"), MODEL_FORMAT, path)
        spec = cls(**stored | {"reference": Reference(**stored["reference"])})
        try:
            require_known(spec.task, [*TASKS, task_of_classes(spec.classes).name], ["task"], "task")
            installed_version = representation(spec.features, ["features"]).version
            learner(spec.learner, spec.settings, ["settings"])
        except BadParameter as bad:
            raise spec._not_installed(f"{'.'.join(map(str, bad.key))} {bad.cause}") from None
        check_format(spec.feature_version, installed_version, "The model's features")
        return spec

    def _not_installed(self, fault: str) -> NeurogaitError:
        if not self.plugins:
            cause = f"needs what this release lacks: {fault}"
            return NeurogaitError(cause, file="The model", remedy="Upgrade neurogait.")
        needed = " and ".join(requirement.replace("==", " ") for requirement in self.plugins)
        absent = not any(any(metadata.distributions(name=one.partition("==")[0])) for one in self.plugins)
        return PluginError(
            f"needs the plugin {needed}, " + ("which is not installed" if absent else f"and here {fault}"),
            file=f"The model {self.experiment}",
            remedy=f"Install it from where you got it: pip install {shlex.join(self.plugins)}",
        )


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
        """The scale of a model of severity, or else None. Stored models of the first release read it too."""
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
