"""NeuroGaitNet, trained as in the thesis: Gaussian noise, a piecewise learning rate, early stopping.

The thesis names neither its optimiser nor its schedule's steps. This uses AdamW, and multiplies the
rate by `rate_drop` after each third of the epochs. The noise is drawn anew for every epoch.
`scaling: rank`, `swap` and `dropout` are not in the thesis, and are off unless an experiment sets them.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import RankScaler, Scaler, noisy_draw, swap_values
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.training_set import TrainingSet

SCALERS: dict[str, type[Scaler] | type[RankScaler]] = {"standard": Scaler, "rank": RankScaler}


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

        from neurogait.models.neurogaitnet import NeuroGaitNet
        from neurogait.training.neural.dense import train_dense
        from neurogait.training.neural.networks import predictor, state_of

        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        scaler = SCALERS[self.scaling].fit(data.x)
        scaled = scaler(data.x)
        network = NeuroGaitNet(scaled.shape[1], data.n_outputs, self.dropout)
        batches = self.epoch_batches(data.n_people)

        def epoch() -> tuple[np.ndarray, np.ndarray]:
            x, y = noisy_draw(scaled, data.y, data.weights, batches * self.batch_size, self.noise, rng)
            x = swap_values(x, self.swap, rng)
            return x.reshape(batches, self.batch_size, -1), y.reshape(batches, -1)

        train_dense(
            network,
            epoch,
            rng,
            optimiser=lambda weights: torch.optim.AdamW(
                weights, self.learning_rate, weight_decay=self.weight_decay, fused=True
            ),
            rate_factor=lambda done: self.rate_drop ** (3 * done // epochs),
            epochs=epochs,
            after_epoch=lambda loss: monitor(predictor(network, scaler), loss),
        )
        return state_of(network) | {f"scaler.{name}": value for name, value in vars(scaler).items()}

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
