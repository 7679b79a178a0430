"""What a learner is, and how one is made from its entry in `params.yaml`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_installed
from neurogait.core.plugins import ExtensionPoint, Plugin
from neurogait.features.augmentation import draw_rows

State = dict[str, np.ndarray]  # all that a fit has learned; arrays only, so that it loads without pickle
Predict = Callable[[np.ndarray], np.ndarray]  # samples -> a row each: probabilities, or one severity
# Called after each epoch with the model so far and its training loss. True means: stop.
Monitor = Callable[[Predict, float], bool]


@dataclass(frozen=True)
class TrainingSet:
    """All that a learner sees. `weights` sum to 1, and say how much each row should count.

    `y` holds classes as int64 or, with one output, severities as float32, mostly between 0 and 3.
    """

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    n_outputs: int
    n_people: int
    epoch_rows: int = 0  # a cut budget's limit on the rows drawn in an epoch; 0 is none
    person: np.ndarray | None = None  # of each row, for a learner's own folds; None: a person each

    @property
    def is_severity(self) -> bool:
        return self.n_outputs == 1

    def batches(self, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        """The rows of one epoch, drawn by weight. With equal weights and no limit, each comes once."""
        count = min(len(self.y), self.epoch_rows or len(self.y))
        return np.split(draw_rows(self.y, self.weights, count, rng), range(size, count, size))


@dataclass(frozen=True)
class Part:
    """One of the learners that a `mean.Mean` averages."""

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
