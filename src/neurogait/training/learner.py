"""What a learner is, and how one is made from its entry in `params.yaml`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_installed
from neurogait.core.plugins import ExtensionPoint, Plugin
from neurogait.training.training_set import TrainingSet

State = dict[str, np.ndarray]  # all that a fit has learned; arrays only, so that it loads without pickle
Predict = Callable[[np.ndarray], np.ndarray]  # samples -> a row each: probabilities, or one severity
# Called after each epoch with the model so far and its training loss. True means: stop.
Monitor = Callable[[Predict, float], bool]


@dataclass(frozen=True)
class Part:
    """One of the learners that a `mean.MeanLearner` averages."""

    learner: str
    settings: Mapping[str, Any]
    weight: float


class Learner(Strict):
    """Its fields are its settings, and any of them can be searched."""

    patience: ClassVar[int | None] = None  # epochs without a gain after which an inner fit stops
    has_epochs: ClassVar[bool] = True  # False lets one fit serve every number of epochs

    def parts(self) -> list[Part]:
        """Of a mean of learners."""
        return []

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        """The same arguments give the same state. A learner without epochs ignores `monitor`."""
        raise NotImplementedError

    def load(self, state: State) -> Predict:
        raise NotImplementedError

    def leave_one_out(self, state: State, data: TrainingSet, seed: int) -> np.ndarray:
        """For a learner of two parts: keep the first, and refit the second without each row in turn."""
        raise NotImplementedError

    def describe(self) -> str:
        """A sentence or two for the model card."""
        raise NotImplementedError


LEARNERS = ExtensionPoint[Learner]("neurogait.learners", Learner)


def learner(name: str, settings: Mapping[str, Any], key: Key = ()) -> Learner:
    require_installed(name, LEARNERS.names(), [*key[:-1], "learner"], "learner")
    return parse(LEARNERS.load(name), settings, key)


def learner_plugins(name: str, settings: Mapping[str, Any]) -> list[Plugin]:
    """Return the plugins that a learner needs: its own, and those of its parts."""
    parts = learner(name, settings).parts()
    return LEARNERS.plugins([name]) + [
        p for part in parts for p in learner_plugins(part.learner, part.settings)
    ]
