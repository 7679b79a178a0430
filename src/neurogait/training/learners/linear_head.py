"""A new last layer on a frozen network's features: the transfer learning of Modaresnia et al. (2024).

SGD at 0.0003 with a momentum of 0.9, in batches of 32. The paper names weight decay without a value; this is
0.0001. Unlike the paper, the features are standardised on the training side unless `standardise` is off:
their scale differs between backbones, and its rate suits only large ones. The layer starts at zero, since
the few steps that it gets would not undo a random start, and no dropout stands before it.
"""

from collections.abc import Callable

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import Scaler
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.training_set import TrainingSet

SEVERITY_CLIP = 1.0  # squared error has no bound on its gradient, and thousands of like features diverge


class LinearHeadLearner(Learner):
    """One linear layer, trained by stochastic gradient descent."""

    learning_rate: float = Field(3e-4, gt=0, le=1)
    momentum: float = Field(0.9, ge=0, lt=1)
    batch_size: int = Field(32, ge=1)
    weight_decay: float = Field(1e-4, ge=0)
    standardise: bool = True

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.training.neural.lightning import train
        from neurogait.training.neural.networks import predictor, state_of

        rng = np.random.default_rng(seed)
        scaler = Scaler.fit(data.x.reshape(len(data.x), -1))
        state = {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}
        prepare = self._inputs(state)
        x = prepare(data.x)
        network = torch.nn.Linear(x.shape[1], data.n_outputs)
        torch.nn.init.zeros_(network.weight)
        torch.nn.init.constant_(network.bias, float(data.weights @ data.y) if data.is_severity else 0.0)
        train(
            network,
            lambda: ((x[rows], data.y[rows]) for rows in data.batches(self.batch_size, rng)),
            optimiser=lambda weights: torch.optim.SGD(
                weights, self.learning_rate, self.momentum, weight_decay=self.weight_decay
            ),
            epochs=epochs,
            after_epoch=lambda loss: monitor(predictor(network, prepare), loss),
            clip_norm=SEVERITY_CLIP if data.is_severity else None,
        )
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        import torch

        from neurogait.training.neural.networks import predictor, restore

        n_outputs, n_inputs = state["network.weight"].shape
        return predictor(restore(torch.nn.Linear(n_inputs, n_outputs), state), self._inputs(state))

    def _inputs(self, state: State) -> Callable[[np.ndarray], np.ndarray]:
        scaler = Scaler(state["scaler.mean"], state["scaler.spread"])

        def prepare(x: np.ndarray) -> np.ndarray:
            rows = x.reshape(len(x), -1)
            if self.standardise:
                return scaler(rows)
            return np.where(np.isnan(rows), scaler.mean, rows).astype(np.float32)

        return prepare

    def describe(self) -> str:
        return (
            "Transfer learning as in Modaresnia et al. (2024): a pretrained network stays frozen, and a new "
            f"last layer learns from its {'standardised ' if self.standardise else ''}features, by "
            "stochastic gradient descent with momentum."
        )
