"""What a learner is, and how one is made from its entry in `params.yaml`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_known
from neurogait.core.plugins import load_plugin, plugin_names
from neurogait.training import learners

State = dict[str, np.ndarray]  # all that a fit has learned; arrays only, so that it loads without pickle
Predict = Callable[[np.ndarray], np.ndarray]  # samples -> a row of probabilities each
# Called after each epoch with the model so far and its training loss. True means: stop.
Monitor = Callable[[Predict, float], bool]


@dataclass(frozen=True)
class TrainingSet:
    """All that a learner sees. Under `weights`, classes count equally, and so do the people in a class."""

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    n_classes: int
    n_people: int


class Learner(Strict):
    """Its fields are its settings, and any of them can be searched."""

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        """The same arguments give the same state. A learner without epochs ignores `monitor`."""
        raise NotImplementedError

    def load(self, state: State) -> Predict:
        raise NotImplementedError

    def describe(self) -> str:
        """A sentence or two for the model card."""
        raise NotImplementedError


def learner(name: str, settings: Mapping[str, Any], key: Key = ()) -> Learner:
    require_known(name, plugin_names(learners), [*key[:-1], "learner"], "learner")
    made: Learner = parse(load_plugin(learners, name).Kind, settings, key)
    return made
