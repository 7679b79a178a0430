"""A trained model: everything from a raw walk to calibrated probabilities, in two files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import check_format, read_arrays, read_json, write_arrays, write_json
from neurogait.core.params_file import BadParameter, require_known
from neurogait.features.representation import Representation, representation
from neurogait.training.learner import Predict, State, learner
from neurogait.training.tasks import TASKS, Scale

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

MODEL_FORMAT = 1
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
    def of(cls, people: np.ndarray, labels: np.ndarray, healthy: np.ndarray | None = None) -> "Reference":
        """`healthy` marks the controls, where they are not a class of their own."""

        def percentile(rows: np.ndarray, q: float) -> list[float]:
            known = [column[np.isfinite(column)] for column in rows.T]
            return [float(np.percentile(column, q)) if len(column) else 0.0 for column in known]

        controls = people[labels == "control" if healthy is None else healthy]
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


@dataclass(frozen=True, eq=False)
class TrainedModel:
    spec: Spec
    members: Sequence[State]

    @cached_property
    def representation(self) -> Representation:
        return representation(self.spec.features)

    @property
    def scale(self) -> Scale | None:
        """Of a model that estimates severity. Its one output stands wherever probabilities would."""
        return TASKS[self.spec.task].scale

    @cached_property
    def _predictors(self) -> list[Predict]:
        return [learner(self.spec.learner, self.spec.settings).load(state) for state in self.members]

    def scores(self, x: np.ndarray) -> np.ndarray:
        """The members' mean probabilities per sample, before calibration."""
        return np.mean([predict(x) for predict in self._predictors], axis=0, dtype=float)

    def calibrated(self, scores: np.ndarray) -> np.ndarray:
        return TASKS[self.spec.task].answer(scores, self.spec.temperature)

    def probabilities(self, walks: "Sequence[Walk]") -> np.ndarray:
        """Of one person, from their raw walks."""
        pooled = [self.scores(self.representation.samples(walk)).mean(axis=0) for walk in walks]
        return self.calibrated(np.mean(pooled, axis=0))

    def save(self, folder: Path) -> None:
        arrays = {f"{i}/{name}": value for i, one in enumerate(self.members) for name, value in one.items()}
        write_arrays(folder / "weights.safetensors", arrays, len(self.members))
        write_json(folder / "model.json", {"format": MODEL_FORMAT} | asdict(self.spec))

    @classmethod
    def load(cls, folder: Path) -> "TrainedModel":
        stored = read_json(folder / "model.json")
        check_format(stored.pop("format"), MODEL_FORMAT, folder / "model.json")
        spec = Spec(**stored | {"reference": Reference(**stored["reference"])})
        try:
            require_known(spec.task, TASKS, ["task"], "task")
            kind = representation(spec.features, ["features"])
            learner(spec.learner, spec.settings, ["settings"])
        except BadParameter as bad:
            cause = f"needs what this release lacks: {'.'.join(map(str, bad.key))} {bad.cause}"
            raise NeurogaitError(cause, file="The model", remedy="Upgrade neurogait.") from None
        check_format(spec.feature_version, kind.version, "The model's features")
        arrays, count = read_arrays(folder / "weights.safetensors")
        members: list[State] = [{} for _ in range(count)]
        for key, value in arrays.items():
            member, _, name = key.partition("/")
            members[int(member)][name] = value
        return cls(spec, members)
