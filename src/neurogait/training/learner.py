"""The base class of learners, and the lookup of one by its entry in `params.yaml`."""

from abc import abstractmethod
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
    """One of the learners that a `MeanLearner` averages."""

    learner: str
    settings: Mapping[str, Any]
    weight: float


@dataclass(frozen=True)
class StepCost:
    """The rows in one step of training, and roughly how long one core takes for it in float32."""

    rows: int
    seconds: float


class Learner(Strict):
    """A way to learn classes or a severity from samples. Declare a subclass under `neurogait.learners`.

    Its pydantic fields are its settings: `settings` in `params.yaml` gives them, and `search` can tune any.
    The pipeline makes the splits, averages a person's windows and calibrates the result. A learner keeps
    nothing on itself, and all that it learns is in the state that `fit` returns.

    Attributes:
        patience: The number of epochs without a gain after which an inner fit stops. None never stops it.
        has_epochs: False for a learner that fits in one step. One fit then serves every number of epochs.
        uses_gpu: True for a learner that can fit on a CUDA device. Each of its workers then sees a device of
            its own, if there is one. No other learner sees any.
    """

    patience: ClassVar[int | None] = None
    has_epochs: ClassVar[bool] = True
    uses_gpu: ClassVar[bool] = False

    @abstractmethod
    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        """Learn from the training rows. The same arguments must give the same state.

        Args:
            data: The rows, with their classes or severities and their weights.
            epochs: The most epochs to run.
            seed: The seed of every random choice.
            monitor: Call it after each epoch, with the model so far and its training loss, and stop if it
                returns True. A learner without epochs ignores it.

        Returns:
            NumPy arrays of finite numbers, by name. They are stored without pickle.
        """

    @abstractmethod
    def load(self, state: State) -> Predict:
        """Return the function that predicts with a learned state.

        Args:
            state: What `fit` returned, perhaps in another process or on another day.

        Returns:
            A function from samples to an array of the shape (rows, n_outputs). A row holds the probability
            of each class, or one severity.
        """

    @abstractmethod
    def describe(self) -> str:
        """Return a sentence or two that tell the model card's reader what the model is."""

    def parts(self) -> list[Part]:
        """Return the learners that this one averages. Only a `MeanLearner` has any."""
        return []

    def step_cost(self, shape: tuple[int, ...]) -> StepCost | None:
        """Return the cost of a step on samples of this shape, by which our own networks get their device.

        None sends every fit of a learner that `uses_gpu` to a GPU.
        """
        return None

    def leave_one_out(self, state: State, data: TrainingSet, seed: int) -> np.ndarray:
        """Return each row's answer from a learner of two parts, with the second refitted without the row.

        Only the paper split `people-then-leave-one-out` needs it.
        """
        raise NotImplementedError


LEARNERS = ExtensionPoint[Learner]("neurogait.learners", Learner)


def learner(name: str, settings: Mapping[str, Any], key: Key = ()) -> Learner:
    """Return the learner with this name and these settings. `key` is their place in `params.yaml`."""
    require_installed(name, LEARNERS.names(), [*key[:-1], "learner"], "learner")
    return parse(LEARNERS.load(name), settings, key)


def learner_plugins(name: str, settings: Mapping[str, Any]) -> list[Plugin]:
    """Return the plugins that a learner needs: its own, and those of its parts."""
    parts = learner(name, settings).parts()
    return LEARNERS.plugins([name]) + [
        p for part in parts for p in learner_plugins(part.learner, part.settings)
    ]
