"""The initial network of Mohamed (2024), section 5.7.2: Levenberg-Marquardt on the squared error.

An epoch is one step, on all rows. The thesis names a learning rate of 0.01, which this method does not
have; it is read as the first damping. Where the thesis is silent: the features are standardised, and
training stops after six epochs without a gain on the validation rows.
"""

from typing import ClassVar

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import draw_rows
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.scaling import scaler_of, standardised
from neurogait.training.training_set import TrainingSet


class InitialAnnLearner(Learner):
    """A small dense network that takes one Levenberg-Marquardt step in each epoch."""

    patience: ClassVar[int | None] = 6
    damping: float = Field(0.01, gt=0, le=1e6)

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.models.initial_ann import InitialANN
        from neurogait.training.neural.marquardt import Marquardt
        from neurogait.training.neural.networks import predictor, state_of

        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        scaled, state = standardised(data)
        target = data.y[:, None] if data.is_severity else np.eye(data.n_outputs, dtype=np.float32)[data.y]
        network = InitialANN(scaled.x.shape[1], data.n_outputs)
        optimiser = Marquardt(network, self.damping)
        rows, weights = np.arange(len(target)), data.weights
        for _ in range(epochs):
            if 0 < data.epoch_rows < len(target):  # drawn by weight, so they then count the same
                rows = draw_rows(data.y, data.weights, data.epoch_rows, rng)
                weights = np.full(len(rows), 1 / len(rows))
            loss = optimiser.step(*map(torch.from_numpy, (scaled.x[rows], target[rows], weights)))
            if monitor(predictor(network, scaler_of(state)), loss):
                break
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.models.initial_ann import InitialANN
        from neurogait.training.neural.networks import predictor, restore

        network = InitialANN(len(state["scaler.mean"]), len(state["network.6.bias"]))
        return predictor(restore(network, state), scaler_of(state))

    def describe(self) -> str:
        return (
            "The initial network of Mohamed (2024): three fully connected layers of 30, 20 and 15 units with "
            "ReLU. It is trained by the Levenberg-Marquardt method on the squared error."
        )
