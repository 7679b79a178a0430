"""The content of `model.json`: all that describes a trained model, apart from its weights."""

import shlex
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import check_format, read_json, write_json
from neurogait.core.params_file import BadParameter, require_known
from neurogait.core.plugins import PluginError
from neurogait.features.representation import representation
from neurogait.training.learner import learner
from neurogait.training.tasks.catalogue import TASKS, task_of_classes

# Format 2 adds listed classes and plugins. A model without either is still written as format 1, so that a
# released version is rebuilt byte for byte.
MODEL_FORMAT = 2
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

    of = from_people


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
        stored = asdict(self)
        if self.plugins or self.task not in TASKS:
            return {"format": MODEL_FORMAT} | stored
        del stored["plugins"]
        return {"format": 1} | stored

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
