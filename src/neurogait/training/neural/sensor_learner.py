"""Train the two networks of Zeeshan (2023) on `sensors` samples."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from pydantic import Field

from neurogait.core.errors import NeurogaitError
from neurogait.features.representations.sensors import CHANNELS, LENGTH
from neurogait.training.learner import Learner, Monitor, Predict, State
from neurogait.training.training_set import TrainingSet

if TYPE_CHECKING:
    import torch

CHUNK_ROWS = 100
# The thesis starts at its rate and halves it, and does not say when. Here: after each third of the epochs.
RATE_STAGES = 3


class SensorLearner(Learner):
    """The training loop that both networks share. A subclass gives the network and its optimiser."""

    uses_gpu: ClassVar[bool] = True
    bfloat16: ClassVar[bool] = False

    learning_rate: float = Field(0.001, gt=0, le=1)
    batch_size: int = Field(ge=1)

    @abstractmethod
    def network(self, n_outputs: int) -> "torch.nn.Module":
        """Return the untrained network."""

    @abstractmethod
    def optimiser(self, weights: Any) -> "torch.optim.Optimizer":
        """Return the optimiser of these weights."""

    def fit(self, data: TrainingSet, epochs: int, seed: int, monitor: Monitor) -> State:
        import torch

        from neurogait.training.neural.lightning import train
        from neurogait.training.neural.networks import predictor, state_of

        if data.x.shape[1:] != (LENGTH, CHANNELS):
            raise NeurogaitError(
                f"this learner reads {LENGTH} steps of {CHANNELS} channels, "
                f"and the features give samples of the shape {data.x.shape[1:]}",
                file="params.yaml",
                remedy="Give it features of the kind `sensors`.",
            )
        torch.manual_seed(seed)
        rng = np.random.default_rng(seed)
        network = self.network(data.n_outputs)

        def epoch() -> Iterator[tuple[np.ndarray, np.ndarray]]:
            # A short last batch is left out: the fit would end on its noisiest step.
            batches = data.batches(self.batch_size, rng)
            return ((_values(data.x[rows]), data.y[rows]) for rows in batches if len(rows) == len(batches[0]))

        train(
            network,
            epoch,
            optimiser=self.optimiser,
            epochs=epochs,
            device=data.device,
            after_epoch=lambda loss: monitor(predictor(network, _values, CHUNK_ROWS), loss),
            rate_factor=lambda done: 0.5 ** (RATE_STAGES * done // epochs),
            bfloat16=self.bfloat16,
        )
        return state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.training.neural.networks import predictor, restore

        network = self.network(len(state["network.head.output.bias"]))
        return predictor(restore(network, state), _values, CHUNK_ROWS)


def _values(x: np.ndarray) -> np.ndarray:
    return np.asarray(x, dtype=np.float32)
