"""One fit: the unit of work that is sent to a worker, and that a resumed run does not repeat."""

import hashlib
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import digest
from neurogait.features.augmentation import balancing_weights
from neurogait.features.samples import Samples
from neurogait.training.calibration import calibrate
from neurogait.training.learner import Predict, State, TrainingSet, learner

PATIENCE = 3  # epochs without a better validation loss
_ONE_AT_A_TIME = threading.Lock()  # torch has one random generator, and a Dask worker has threads


@dataclass(frozen=True)
class View:
    """Samples with the class of each person."""

    samples: Samples
    y: np.ndarray
    n_classes: int


@dataclass(frozen=True)
class Fit:
    """`train`, `validation` and `test` are rows of the view. Only `validation` can stop the training."""

    view: str
    learner: str
    settings: Mapping[str, Any]
    epochs: int
    seed: int
    train: np.ndarray
    validation: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    test: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    stop_after: int | None = None  # the schedule of the learning rate still spans `epochs`
    keep_state: bool = False

    def key(self) -> str:
        def plain(value: Any) -> Any:
            return hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else value

        return digest({name: plain(value) for name, value in vars(self).items()})


@dataclass(frozen=True)
class Outcome:
    """`validation` is (epochs, people, classes), and `test` is (rows, classes)."""

    train_loss: np.ndarray
    validation: np.ndarray
    test: np.ndarray
    state: State


def run_fit(fit: Fit, views: Mapping[str, View]) -> Outcome:
    import torch

    view = views[fit.view]
    samples, y = view.samples, view.y[view.samples.person]
    weights = balancing_weights(y[fit.train], samples.shares(fit.train))
    data = TrainingSet(
        samples.x[fit.train], y[fit.train], weights, view.n_classes, len(np.unique(samples.person[fit.train]))
    )
    chosen = learner(fit.learner, fit.settings)
    watcher = _Watcher(fit, view)
    with _ONE_AT_A_TIME:
        torch.set_num_threads(1)  # sums then have one order, whatever the machine's size
        state = chosen.fit(data, fit.epochs, fit.seed, watcher)
        test = np.empty((0, view.n_classes), dtype=np.float32)
        if len(fit.test) or not watcher.train_loss:
            predict = chosen.load(state)
            if not watcher.train_loss:
                watcher(predict, 0.0)
            if len(fit.test):
                test = predict(samples.x[fit.test])
    results = [test, np.array(watcher.train_loss), *watcher.validation, *state.values()]
    if not all(np.isfinite(array).all() for array in results):
        raise NeurogaitError(
            f"training diverged with the settings {dict(fit.settings)}",
            file="params.yaml",
            remedy="Lower the learning rate, or narrow the search.",
        )
    return Outcome(
        np.array(watcher.train_loss), np.array(watcher.validation), test, state if fit.keep_state else {}
    )


class _Watcher:
    """Records each epoch, and stops early on the calibrated loss per person, which is what we report."""

    def __init__(self, fit: Fit, view: View) -> None:
        self.fit, self.samples = fit, view.samples
        self.y = view.y[np.unique(view.samples.person[fit.validation])]
        self.train_loss: list[float] = []
        self.validation: list[np.ndarray] = []
        self.losses: list[float] = []

    def __call__(self, predict: Predict, train_loss: float) -> bool:
        self.train_loss.append(train_loss)
        rows = self.fit.validation
        if len(rows):
            self.validation.append(self.samples.pool(rows, predict(self.samples.x[rows])))
            self.losses.append(calibrate(self.validation[-1], self.y)[1])
            if len(self.losses) - 1 - np.argmin(self.losses) >= PATIENCE:
                return True
        return len(self.train_loss) == self.fit.stop_after
