"""Run one fit: the unit of work that is sent to a worker, and that a resumed run does not repeat."""

import hashlib
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import digest
from neurogait.features.augmentation import balancing_weights
from neurogait.features.samples import Samples
from neurogait.training.calibration import balanced_log_loss, calibrate, class_weights
from neurogait.training.learner import Predict, State, TrainingSet, joined, learner, weighted

_ONE_AT_A_TIME = threading.Lock()  # torch has one random generator, and a Dask worker has threads


@dataclass(frozen=True)
class View:
    """A representation's samples, with what is to be learned about each person.

    Attributes:
        y: Each person's class, or -1 for one who is not in the task.
        target: Each person's severity, if that is learned. The classes then only keep the folds even.
    """

    samples: Samples
    y: np.ndarray
    n_outputs: int
    target: np.ndarray | None = None

    def training_set(self, rows: np.ndarray, balanced: bool = True, epoch_rows: int = 0) -> TrainingSet:
        """Return these rows as a learner sees them.

        If they are `balanced`, classes count equally and so do the people of a class. Otherwise rows do.
        """
        person = self.samples.person[rows]
        y = self.y[person] if self.target is None else self.target[person].astype(np.float32)
        weights = self.samples.shares(rows) if balanced else np.ones(len(rows))
        weights = (
            balancing_weights(y, weights) if balanced and self.target is None else weights / weights.sum()
        )
        return TrainingSet(
            self.samples.x[rows], y, weights, self.n_outputs, len(set(person)), epoch_rows, person
        )

    def judge(self, pooled: np.ndarray, people: np.ndarray) -> tuple[float, float]:
        """Return the best temperature for these people's predictions, and the loss that it gives."""
        if self.target is None:
            return calibrate(pooled, self.y[people])
        return 1.0, float(np.mean((pooled[:, 0] - self.target[people]) ** 2))

    def validation_curves(self, epochs: np.ndarray, people: np.ndarray) -> dict[str, list[float]]:
        """Return the learning curves of predictions that have the shape (epochs, people, outputs)."""
        if self.target is not None:
            return {"validation_loss": [self.judge(pooled, people)[1] for pooled in epochs]}
        y = self.y[people]
        return {
            "validation_loss": balanced_log_loss(epochs, y).tolist(),
            "validation_accuracy": ((epochs.argmax(axis=-1) == y) @ class_weights(y)).tolist(),
        }


@dataclass(frozen=True)
class Fit:
    """The description of one fit: a learner, its settings and seed, and the rows that it gets.

    `train`, `validation` and `test` are rows of the view. Only `validation` can stop the training.
    """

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
    epoch_rows: int = 0
    balanced: bool = True
    stops_early: bool = True  # otherwise `validation` is only predicted, and changes nothing

    def key(self) -> str:
        """Return a hash of everything that decides the outcome, apart from the data and the code."""

        def plain(value: Any) -> Any:
            return hashlib.sha256(value.tobytes()).hexdigest() if isinstance(value, np.ndarray) else value

        return digest({name: plain(value) for name, value in vars(self).items()})

    def parts(self) -> list["Fit"]:
        """Return the fits that this one takes: itself, or one for each part of a mean of learners.

        Equal work gets equal keys.
        """
        chosen = learner(self.learner, self.settings)
        if parts := chosen.parts():
            return [
                own for p in parts for own in replace(self, learner=p.learner, settings=p.settings).parts()
            ]
        plain = replace(self, settings=chosen.model_dump())
        return [plain if chosen.has_epochs else replace(plain, epochs=1, stop_after=None)]


@dataclass(frozen=True)
class Outcome:
    """The losses, the predictions and, if it was asked for, the learned state of one fit.

    `validation` has the shape (epochs, people, classes), and `test` has (rows, classes).
    """

    train_loss: np.ndarray
    validation: np.ndarray
    test: np.ndarray
    state: State
    part_tests: Mapping[str, np.ndarray] = field(default_factory=dict)  # of a mean, by learner


def combined(fit: Fit, outcomes: Sequence[Outcome]) -> Outcome:
    """Return a fit's outcome from those of its parts. A part that ended sooner keeps its last answers."""
    parts, first = learner(fit.learner, fit.settings).parts(), outcomes[0]
    if not parts:
        return first
    weights, epochs = [part.weight for part in parts], np.arange(len(first.validation))
    return Outcome(
        first.train_loss,
        weighted([own.validation.take(epochs, axis=0, mode="clip") for own in outcomes], weights),
        weighted([own.test for own in outcomes], weights),
        joined({part.learner: own.state for part, own in zip(parts, outcomes, strict=True)}),
        {part.learner: own.test for part, own in zip(parts, outcomes, strict=True)},
    )


def run_fit(fit: Fit, views: Mapping[str, View], device: str = "cpu") -> Outcome:
    return combined(fit, [_run_part(part, views, device) for part in fit.parts()])


def _run_part(fit: Fit, views: Mapping[str, View], device: str) -> Outcome:
    import torch

    view = views[fit.view]
    data = view.training_set(fit.train, fit.balanced, fit.epoch_rows)
    data = replace(data, shipped=fit.keep_state, device=device)
    chosen = learner(fit.learner, fit.settings)
    monitor = EpochMonitor(fit, view, chosen.patience)
    with _ONE_AT_A_TIME:
        torch.set_num_threads(1)  # sums then have one order, whatever the machine's size
        state = chosen.fit(data, fit.epochs, fit.seed, monitor)
        _check_state(fit, state)
        test = np.empty((0, view.n_outputs), dtype=np.float32)
        if len(fit.test) or not monitor.train_loss:
            predict = chosen.load(state)
            if not monitor.train_loss:
                monitor(predict, 0.0)
            if len(fit.test):
                test = _checked_answers(fit, view, predict, fit.test)
    results = [test, np.array(monitor.train_loss), *monitor.validation, *state.values()]
    if not all(np.isfinite(array).all() for array in results):
        raise NeurogaitError(
            f"training diverged with the settings {dict(fit.settings)}",
            file="params.yaml",
            remedy="Lower the learning rate, or narrow the search.",
        )
    return Outcome(
        np.array(monitor.train_loss), np.array(monitor.validation), test, state if fit.keep_state else {}
    )


def _check_state(fit: Fit, state: object) -> None:
    """Refuse a state that could not be stored without pickle, before a whole search has relied on it."""
    entries = state.items() if isinstance(state, dict) else [("its result", state)]
    for name, value in entries:
        if not (isinstance(state, dict) and isinstance(value, np.ndarray) and value.dtype.kind in "biuf"):
            raise NeurogaitError(
                f"`fit` must return numeric NumPy arrays by name, and {name} is a {type(value).__name__}",
                file=f"The learner {fit.learner}",
                remedy="Store each learned value as an array, such as np.array([value]).",
            )


def _checked_answers(fit: Fit, view: View, predict: Predict, rows: np.ndarray) -> np.ndarray:
    answers = np.asarray(predict(view.samples.x[rows]))
    if answers.shape != (len(rows), view.n_outputs):
        raise NeurogaitError(
            f"predicted an array of the shape {answers.shape}, and not {(len(rows), view.n_outputs)}",
            file=f"The learner {fit.learner}",
            remedy="Return a row for each sample, with a column for each of the training set's `n_outputs`.",
        )
    return answers


class EpochMonitor:
    """The monitor of a fit. It records each epoch, and stops early on the calibrated loss per person."""

    def __init__(self, fit: Fit, view: View, patience: int | None) -> None:
        self.fit, self.view, self.samples, self.patience = fit, view, view.samples, patience
        self.people = np.unique(view.samples.person[fit.validation])
        self.train_loss: list[float] = []
        self.validation: list[np.ndarray] = []
        self.losses: list[float] = []

    def __call__(self, predict: Predict, train_loss: float) -> bool:
        self.train_loss.append(train_loss)
        rows = self.fit.validation
        if len(rows):
            self.validation.append(
                self.samples.pool(rows, _checked_answers(self.fit, self.view, predict, rows))
            )
        if len(rows) and self.patience and self.fit.stops_early:
            self.losses.append(self.view.judge(self.validation[-1], self.people)[1])
            if len(self.losses) - 1 - np.argmin(self.losses) >= self.patience:
                return True
        return len(self.train_loss) == self.fit.stop_after
