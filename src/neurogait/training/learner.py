"""The base class of learners, the rows that one is given, and the lookup of one by its name."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.params import Strict
from neurogait.core.params_file import Key, parse, require_installed
from neurogait.core.plugins import ExtensionPoint, Plugin
from neurogait.features.augmentation import RankScaler, Scaler, draw_rows


@dataclass(frozen=True)
class TrainingSet:
    """All that a learner sees: a row for each window of the training people.

    Attributes:
        x: The samples. With named features, it is float32 of the shape (rows, features), and a feature that
            a walk cannot give is NaN.
        y: Each row's class as int64, counted from 0, or its severity as float32, mostly between 0 and 3.
            A small class can be absent from a fit.
        weights: How much each row should count. They sum to 1, and make people and classes count equally.
        n_outputs: The number of classes, or 1 for a severity.
        n_people: The number of people whom the rows come from.
        epoch_rows: A budget's limit on the rows that are drawn in an epoch, or 0 for none.
        person: Each row's person, for a learner that makes folds of its own. None is a person for each row.
        shipped: Whether this fit goes into the registered model. Other fits are only scored.
        device: Where to fit: "cpu", or "cuda" if the learner sets `uses_gpu` and this fit was given a GPU.
    """

    x: np.ndarray
    y: np.ndarray
    weights: np.ndarray
    n_outputs: int
    n_people: int
    epoch_rows: int = 0
    person: np.ndarray | None = None
    shipped: bool = False
    device: str = "cpu"

    @property
    def is_severity(self) -> bool:
        """Whether `y` holds severities, and not classes."""
        return self.n_outputs == 1

    def batches(self, size: int, rng: np.random.Generator) -> list[np.ndarray]:
        """Return the rows of one epoch in batches of `size`, drawn by weight.

        With equal weights and no limit, each row comes once.
        """
        count = min(len(self.y), self.epoch_rows or len(self.y))
        return np.split(draw_rows(self.y, self.weights, count, rng), range(size, count, size))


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
        shares_fits: True for a mean of learners and for its parts, where each is an experiment too. Their
            finished fits are then kept, for the others to reuse.
    """

    patience: ClassVar[int | None] = None
    has_epochs: ClassVar[bool] = True
    uses_gpu: ClassVar[bool] = False
    shares_fits: ClassVar[bool] = False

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


class MeanLearner(Learner):
    """The base of a learner that averages others. A subclass names its `parts`.

    The first part's epochs are those that the search counts.
    """

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        """Fit all parts at once, without the monitor. The pipeline fits them singly: see `Fit.parts`."""
        own = {part.learner: learner(part.learner, part.settings) for part in self.parts()}
        return joined({name: part.fit(data, epochs, seed, lambda *_: False) for name, part in own.items()})

    def load(self, state: State) -> Predict:
        parts = self.parts()
        own = [learner(part.learner, part.settings).load(_state_of(part.learner, state)) for part in parts]
        return lambda x: weighted([predict(x) for predict in own], [part.weight for part in parts])


def weighted(outputs: Sequence[np.ndarray], weights: Sequence[float]) -> np.ndarray:
    """Return the weighted mean of the parts' outputs."""
    shares = np.array(weights) / sum(weights)
    return np.asarray(np.tensordot(shares, outputs, axes=1), dtype=np.float32)


def joined(states: dict[str, State]) -> State:
    """Return the parts' states as one, with each learner's name before its keys."""
    return {f"{name}:{key}": array for name, state in states.items() for key, array in state.items()}


def _state_of(name: str, state: State) -> State:
    return {key.removeprefix(f"{name}:"): array for key, array in state.items() if key.startswith(f"{name}:")}


def standardised(data: TrainingSet) -> tuple[TrainingSet, State]:
    """Return the set with standardised features and no missing value, and the scaler's state."""
    scaler = Scaler.fit(data.x)
    return replace(data, x=scaler(data.x)), {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}


def scaler_of(state: State) -> Scaler:
    return Scaler(state["scaler.mean"], state["scaler.spread"])


def ranked(data: TrainingSet) -> tuple[TrainingSet, State]:
    """Return the set with each feature scaled by rank, and the scaler's state."""
    if len(data.x.shape) != 2:
        cause = f"this learner reads rows of features, and got samples of the shape {data.x.shape[1:]}"
        raise NeurogaitError(
            cause, file="params.yaml", remedy="Give it features such as `rhythm` or `cycle`."
        )
    scaler = RankScaler.fit(data.x)
    return replace(data, x=scaler(data.x)), {"scaler.quantiles": scaler.quantiles}


def ranker_of(state: State) -> RankScaler:
    return RankScaler(state["scaler.quantiles"])
