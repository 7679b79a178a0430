"""A trained model: everything from a raw walk to calibrated probabilities, in two files."""

import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import check_format, read_arrays, read_json, write_arrays, write_json
from neurogait.core.params_file import BadParameter, require_known
from neurogait.core.plugins import PluginError
from neurogait.features.representation import Representation, representation
from neurogait.training.learner import Predict, State, learner
from neurogait.training.tasks.base import Task
from neurogait.training.tasks.catalogue import TASKS, stored_task, task_of_classes
from neurogait.training.tasks.severity import Scale, SeverityTask

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

# Format 2 adds listed classes and plugins. A model without either is still written as format 1, so that a
# released version is rebuilt byte for byte.
MODEL_FORMAT = 2
# A call is uncertain when the first class leads the second by less. Fixed, so it is fitted to no one.
CLOSE_CALL = 0.2


@dataclass(frozen=True)
class Reference:
    """Where the training people lie, per feature. It explains results and finds unusual walks."""

    lowest: list[float]
    highest: list[float]
    control_low: list[float]  # 5th percentile
    control_high: list[float]  # 95th
    others: dict[str, list[float]]  # per class: the median of the people outside it

    @classmethod
    def of(cls, people: np.ndarray, labels: np.ndarray, usual: np.ndarray) -> "Reference":
        """Return the ranges of a row of features per person. `usual` marks the controls, or who stands in."""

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
    """`model.json`."""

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
        stored = asdict(self)
        if self.plugins or self.task not in TASKS:
            return {"format": MODEL_FORMAT} | stored
        del stored["plugins"]
        return {"format": 1} | stored


@dataclass(frozen=True, eq=False)
class TrainedModel:
    spec: Spec
    members: Sequence[State]

    @cached_property
    def representation(self) -> Representation:
        return representation(self.spec.features)

    @cached_property
    def task(self) -> Task:
        return stored_task(self.spec.task, self.spec.classes)

    @property
    def scale(self) -> Scale | None:
        """The scale of a model of severity. Models that commit a2e2f16 stored read it, so it must stay."""
        return self.task.measure if isinstance(self.task, SeverityTask) else None

    @cached_property
    def _predictors(self) -> list[Predict]:
        return [learner(self.spec.learner, self.spec.settings).load(state) for state in self.members]

    def scores(self, x: np.ndarray) -> np.ndarray:
        """The members' mean probabilities per sample, before calibration."""
        return np.mean([predict(x) for predict in self._predictors], axis=0, dtype=float)

    def calibrated(self, scores: np.ndarray) -> np.ndarray:
        return self.task.answer(scores, self.spec.temperature)

    def probabilities(self, walks: "Sequence[Walk]") -> np.ndarray:
        """Of one person, from their raw walks."""
        pooled = [self.scores(self.representation.samples(walk)).mean(axis=0) for walk in walks]
        return self.calibrated(np.mean(pooled, axis=0))

    def save(self, folder: Path) -> None:
        arrays = {f"{i}/{name}": value for i, one in enumerate(self.members) for name, value in one.items()}
        write_arrays(folder / "weights.safetensors", arrays, len(self.members))
        write_json(folder / "model.json", self.spec.as_json())

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        stored = read_json(folder / "model.json")
        check_format(stored.pop("format"), MODEL_FORMAT, folder / "model.json")
        spec = Spec(**stored | {"reference": Reference(**stored["reference"])})
        try:
            require_known(spec.task, [*TASKS, task_of_classes(spec.classes).name], ["task"], "task")
            kind = representation(spec.features, ["features"])
            learner(spec.learner, spec.settings, ["settings"])
        except BadParameter as bad:
            fault = f"{'.'.join(map(str, bad.key))} {bad.cause}"
            if spec.plugins:
                needed = " and ".join(requirement.replace("==", " ") for requirement in spec.plugins)
                raise PluginError(
                    f"needs the plugin {needed}: {fault}",
                    file=f"The model {spec.experiment}",
                    remedy=f"Install it from where you got it: pip install {shlex.join(spec.plugins)}",
                ) from None
            cause = f"needs what this release lacks: {fault}"
            raise NeurogaitError(cause, file="The model", remedy="Upgrade neurogait.") from None
        check_format(spec.feature_version, kind.version, "The model's features")
        arrays, count = read_arrays(folder / "weights.safetensors")
        members: list[State] = [{} for _ in range(count)]
        for key, value in arrays.items():
            member, _, name = key.partition("/")
            members[int(member)][name] = value
        return cls(spec, members)
