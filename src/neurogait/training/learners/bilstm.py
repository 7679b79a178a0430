"""The BiLSTM of Modaresnia et al. (2024) on `moments` samples: Adam at 0.01, in batches of 100.

The L2 penalty is MATLAB's default of 0.0001. The paper names a gradient threshold of 1 for its CNN-BiLSTM.
On these long series the network hardly learns without it, so the experiment `bilstm` sets `clip_norm` too.
The paper does not say that it scales the two series; here each is standardised on the training side.
"""

import math
from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np
from pydantic import Field

from neurogait.features.augmentation import Scaler
from neurogait.training.learner import Learner, Monitor, Predict, State, StepCost
from neurogait.training.training_set import TrainingSet

CHUNK_ROWS = 128


class BiLstmLearner(Learner):
    """A bidirectional LSTM that reads each sample as a standardised series."""

    uses_gpu: ClassVar[bool] = True
    learning_rate: float = Field(0.01, gt=0, le=1)
    batch_size: int = Field(100, ge=1)
    weight_decay: float = Field(1e-4, ge=0)
    clip_norm: float = Field(0.0, ge=0)  # of the whole gradient; 0 is none

    def fit_inputs(self, x: np.ndarray) -> State:
        """Return what `inputs` needs to know of the training rows."""
        scaler = Scaler.fit(x.reshape(-1, x.shape[-1]).astype(float))
        return {"scaler.mean": scaler.mean, "scaler.spread": scaler.spread}

    def inputs(self, state: State) -> Callable[[np.ndarray], np.ndarray]:
        """Return the function that shapes samples as (rows, steps, channels). A plain row is one step."""
        scaler = Scaler(state["scaler.mean"], state["scaler.spread"])
        return lambda x: scaler(x).reshape(len(x), -1, x.shape[-1])

    def series_steps(self, shape: tuple[int, ...]) -> int:
        """Return the length of the series that `inputs` makes of a sample of this shape."""
        return math.prod(shape[:-1])

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 1.1e-5 * self.batch_size * self.series_steps(shape))

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.models.bilstm import BiLSTM
        from neurogait.training.neural.lightning import train
        from neurogait.training.neural.networks import predictor, state_of

        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        state = self.fit_inputs(data.x)
        prepare = self.inputs(state)
        series = prepare(data.x)
        network = BiLSTM(series.shape[-1], data.n_outputs)
        # bfloat16 halves the time of a long series. With it, Lightning cannot clip for a fused optimiser.
        halved = series.shape[1] > 1

        def epoch() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            # A short last batch is left out: at this rate, a step on a handful of rows undoes the others.
            batches = data.batches(self.batch_size, rng)
            return ((series[rows], data.y[rows]) for rows in batches if len(rows) == len(batches[0]))

        train(
            network,
            epoch,
            optimiser=lambda weights: torch.optim.Adam(
                weights, self.learning_rate, weight_decay=self.weight_decay, fused=not halved
            ),
            epochs=epochs,
            device=data.device,
            after_epoch=lambda loss: monitor(predictor(network, prepare, CHUNK_ROWS), loss),
            clip_norm=self.clip_norm or None,
            bfloat16=halved,
        )
        return state | state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.models.bilstm import BiLSTM
        from neurogait.training.neural.networks import predictor, restore

        network = BiLSTM(state["network.lstm.weight_ih_l0"].shape[1], len(state["network.output.bias"]))
        return predictor(restore(network, state), self.inputs(state), CHUNK_ROWS)

    def describe(self) -> str:
        return (
            "The BiLSTM of Modaresnia et al. (2024): 100 units in each direction read the standardised "
            "series of a window, and a linear output reads their last states. It is trained with Adam."
        )
