"""Our own learners: NeuroGaitNet, extra trees, a linear discriminant, and the blend of the three.

Checking `params.yaml` imports this file, so torch and scikit-learn are imported inside the methods.
"""

from collections.abc import Iterator
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from neurogait.features.augmentation import SCALERS, noisy_draw, swap_values
from neurogait.training import checkpoints
from neurogait.training.forest import fit_forest, predict_forest
from neurogait.training.learner import (
    Learner,
    MeanLearner,
    Monitor,
    Part,
    Predict,
    State,
    TrainingSet,
    learner,
    ranked,
    ranker_of,
)


class NeuroGaitNetLearner(Learner):
    """NeuroGaitNet, trained as in the thesis: Gaussian noise, a piecewise learning rate, early stopping.

    The thesis names neither its optimiser nor its schedule's steps. This uses AdamW, and multiplies the rate
    by `rate_drop` after each third of the epochs. The noise is drawn anew for every epoch. `scaling: rank`,
    `swap` and `dropout` are not in the thesis, and are off unless an experiment sets them.
    """

    patience: ClassVar[int | None] = 3
    learning_rate: float = Field(1e-3, gt=0, le=1)
    rate_drop: float = Field(0.5, gt=0, le=1)
    noise: float = Field(0.5, ge=0)  # in standard deviations of each feature
    swap: float = Field(0.0, ge=0, lt=1)
    scaling: Literal["standard", "rank"] = "standard"
    weight_decay: float = Field(0.01, ge=0)
    dropout: float = Field(0.0, ge=0, lt=1)
    batch_size: int = Field(128, ge=2)
    batches: int = Field(8, ge=1)  # in an epoch, at least
    draws_per_person: int = Field(16, ge=1)  # in an epoch, at least, so that epochs grow with the cohort

    def epoch_batches(self, n_people: int) -> int:
        """Return the number of batches in an epoch. All are full, since batch norm fails on a single row."""
        return max(self.batches, self.draws_per_person * n_people // self.batch_size)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.models.lightning import NeuroGaitNetModule
        from neurogait.training.lightning import fit
        from neurogait.training.networks import predictor, state_of

        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        scaler = SCALERS[self.scaling].fit(data.x)
        scaled, batches = scaler(data.x), self.epoch_batches(data.n_people)
        own = self.model_dump(include={"dropout", "learning_rate", "rate_drop", "weight_decay"})
        module = NeuroGaitNetModule(scaled.shape[1], data.n_outputs, epochs=epochs, **own)
        module.scaler = scaler

        def epoch() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            x, y = noisy_draw(scaled, data.y, data.weights, batches * self.batch_size, self.noise, rng)
            return zip(np.split(swap_values(x, self.swap, rng), batches), np.split(y, batches), strict=True)

        trainer = fit(module, epoch, epochs, lambda loss: monitor(predictor(module.network, scaler), loss))
        state = state_of(module.network) | {f"scaler.{name}": value for name, value in vars(scaler).items()}
        return state | (checkpoints.as_state(trainer) if data.shipped else {})

    def load(self, state: State) -> Predict:
        from neurogait.models.neurogaitnet import NeuroGaitNet
        from neurogait.training.networks import predictor, restore

        stored = {key.removeprefix("scaler."): state[key] for key in state if key.startswith("scaler.")}
        network = NeuroGaitNet(state["network.0.weight"].shape[1], len(state["network.19.bias"]))
        return predictor(restore(network, state), SCALERS[self.scaling](**stored))

    def describe(self) -> str:
        return (
            "NeuroGaitNet (Mohamed 2024): six fully connected layers of 128, 256, 512, 256, 256 and 256 "
            "units, each with ReLU and batch normalisation. It is trained with AdamW and a "
            "piecewise learning rate, on balanced draws of windows with added Gaussian noise."
            + (" Features are scaled by rank." if self.scaling == "rank" else "")
            + (f" In training, {self.swap:.0%} of values are swapped between windows." if self.swap else "")
        )


class ExtraTreesLearner(Learner):
    """Extremely randomised trees on features that are scaled by rank.

    The trees draw their thresholds evenly over a feature's range, which a few extreme people would otherwise
    set.
    """

    has_epochs: ClassVar[bool] = False
    trees: int = Field(100, ge=1)
    min_leaf: int = Field(3, ge=1)  # rows

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = ranked(data)
        return state | fit_forest(scaled, seed, self.trees, self.min_leaf, extra=True)

    def load(self, state: State) -> Predict:
        return lambda x: predict_forest(state, ranker_of(state)(x))

    def describe(self) -> str:
        return f"{self.trees} extremely randomised trees, on features that are scaled by rank."


SOFTENING = 2.0  # divides the log odds: a person's windows are alike, so a plain discriminant is too sure
ABSENT = -1e4  # the log odds of a class that no row has


class DiscriminantLearner(Learner):
    """A linear discriminant on features that are scaled by rank, or for a severity a ridge regression.

    scikit-learn's takes no weights, and without them a person with more windows would count for more.
    """

    has_epochs: ClassVar[bool] = False
    shrinkage: float = Field(0.3, gt=0, le=1)  # of the covariance, towards equal and unrelated features

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        scaled, state = ranked(data)
        x, weights = scaled.x.astype(float), data.weights
        groups = np.zeros(len(x), dtype=int) if data.is_severity else data.y
        member = np.eye(data.n_outputs)[groups].T * weights
        present = member.any(axis=1)
        means = member @ x / np.where(present, member.sum(axis=1), 1)[:, None]
        rest = x - means[groups]
        covariance = (rest.T * weights) @ rest
        even = max(np.trace(covariance) / len(covariance), 1e-6) * np.eye(len(covariance))
        covariance += self.shrinkage * (even - covariance)
        if data.is_severity:
            slopes = np.linalg.solve(covariance, (rest.T * weights) @ data.y)[:, None]
            offsets = weights @ data.y - means[0] @ slopes
        else:
            slopes = np.linalg.solve(covariance, means.T) / SOFTENING
            offsets = np.where(present, -(means * slopes.T).sum(axis=1) / 2, ABSENT)
        return state | {"linear.slopes": slopes, "linear.offsets": offsets}

    def load(self, state: State) -> Predict:
        def predict(x: np.ndarray) -> np.ndarray:
            outputs = ranker_of(state)(x) @ state["linear.slopes"] + state["linear.offsets"]
            if outputs.shape[1] > 1:
                outputs = np.exp(outputs - outputs.max(axis=1, keepdims=True))
                outputs /= outputs.sum(axis=1, keepdims=True)
            return np.asarray(outputs, dtype=np.float32)

        return predict

    def describe(self) -> str:
        return "A linear discriminant with a shrunken covariance, on features that are scaled by rank."


OTHERS = {"extra-trees": "extra trees", "discriminant": "a linear model"}


class BlendLearner(MeanLearner, NeuroGaitNetLearner):
    """The weighted mean of the three. Its settings are the network's, and a weight for each part.

    A part without weight is not fitted.
    """

    network: float = Field(1.0, ge=0)
    trees: float = Field(1.0, ge=0)
    discriminant: float = Field(1.0, ge=0)

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not self.parts():
            raise ValueError("give network, trees or discriminant a weight above 0")
        return self

    def parts(self) -> list[Part]:
        own = self.model_dump(include=set(NeuroGaitNetLearner.model_fields))
        parts = [
            Part("neurogaitnet", own, self.network),
            Part("extra-trees", {}, self.trees),
            Part("discriminant", {}, self.discriminant),
        ]
        return [part for part in parts if part.weight]

    def describe(self) -> str:
        first, *others = self.parts()
        total = first.weight + sum(part.weight for part in others)
        shares = [f"{OTHERS[part.learner]} ({part.weight / total:.0%} of the weight)" for part in others]
        averaged = f" Its answer is averaged with that of {' and of '.join(shares)}." if shares else ""
        return learner(first.learner, first.settings).describe() + averaged
