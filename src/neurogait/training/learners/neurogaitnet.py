"""NeuroGaitNet, trained as in the thesis: Gaussian noise, a piecewise learning rate, early stopping.

The thesis names neither its optimiser nor its schedule's steps. This uses AdamW, and multiplies the
rate by `rate_drop` after each third of the epochs. The noise is drawn anew for every epoch.
`scaling: rank`, `swap` and `dropout` are not in the thesis, and are off unless an experiment sets them.
"""

from collections.abc import Iterator
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import SCALERS, noisy_draw, swap_values
from neurogait.training import checkpoints
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.training_set import TrainingSet


class NeuroGaitNetLearner(Learner):
    """Six dense layers, trained on balanced and noisy draws of the windows."""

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

        from neurogait.training.neural.lightning import fit
        from neurogait.training.neural.modules import NeuroGaitNetModule
        from neurogait.training.neural.networks import predictor, state_of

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
        from neurogait.training.neural.networks import predictor, restore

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
