"""The learners of the 1D-ConvNet, the transformer and their mean, on `sensors` samples."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from neurogait.core.errors import NeurogaitError
from neurogait.papers.zeeshan.features import CHANNELS, LENGTH
from neurogait.training.learner import (
    Learner,
    MeanLearner,
    Monitor,
    Part,
    Predict,
    State,
    StepCost,
    TrainingSet,
    learner,
)

if TYPE_CHECKING:
    import torch

CHUNK_ROWS = 100
# The thesis starts at its rate and halves it, and does not say when. Here: after each third of the epochs.
RATE_STAGES = 3


class SensorLearner(Learner):
    """The training loop that both networks share. A subclass gives the network and its optimiser."""

    uses_gpu: ClassVar[bool] = True
    shares_fits: ClassVar[bool] = True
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

        from neurogait.papers.training import train
        from neurogait.training.networks import predictor, state_of

        if data.x.shape[1:] != (LENGTH, CHANNELS):
            raise NeurogaitError(
                f"this learner reads {LENGTH} steps of {CHANNELS} channels, "
                f"and the features give samples of the shape {data.x.shape[1:]}",
                file="params.yaml",
                remedy="Give it features of the kind `sensors`.",
            )
        torch.manual_seed(seed)
        network = self.network(data.n_outputs)
        train(
            network,
            data,
            epochs,
            seed,
            monitor,
            batch_size=self.batch_size,
            inputs=lambda rows: _values(data.x[rows]),
            full_batches=True,
            optimiser=self.optimiser,
            predict=predictor(network, _values, CHUNK_ROWS),
            rate_factor=lambda done: 0.5 ** (RATE_STAGES * done // epochs),
            bfloat16=self.bfloat16,
        )
        return state_of(network)

    def load(self, state: State) -> Predict:
        from neurogait.training.networks import predictor, restore

        network = self.network(len(state["network.head.output.bias"]))
        return predictor(restore(network, state), _values, CHUNK_ROWS)


def _values(x: np.ndarray) -> np.ndarray:
    return np.asarray(x, dtype=np.float32)


class ConvNet1dLearner(SensorLearner):
    """The 1D-ConvNet of Zeeshan (2023) on `sensors` samples: Nesterov Adam at 0.001, in batches of 800."""

    bfloat16: ClassVar[bool] = True

    batch_size: int = Field(800, ge=1)
    dropout: float = Field(0.5, ge=0, le=0.9)

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 6.4e-4 * self.batch_size)

    def network(self, n_outputs: int) -> "torch.nn.Module":
        from neurogait.papers.zeeshan.network import ConvNet1D

        return ConvNet1D(LENGTH, CHANNELS, n_outputs, self.dropout)

    def optimiser(self, weights: Any) -> "torch.optim.Optimizer":
        import torch

        return torch.optim.NAdam(weights, self.learning_rate)

    def describe(self) -> str:
        return (
            "The 1D-ConvNet of Zeeshan (2023): each of 18 force channels has four convolutions and a dense "
            "layer of its own, and dense layers of 100 and 20 units read them all. It is trained with "
            f"Nesterov Adam, in batches of {self.batch_size}."
        )


class TransformerLearner(SensorLearner):
    """The transformer of Zeeshan (2023) on `sensors` samples: a rate of 0.001, in batches of 110.

    The thesis names no optimiser for it. This is Adam.
    """

    batch_size: int = Field(110, ge=1)
    dropout: float = Field(0.1, ge=0, le=0.9)
    patch: int = Field(10, ge=1)  # steps in a token
    width: int = Field(8, ge=2, multiple_of=2)  # of a token; two heads share it

    @model_validator(mode="after")
    def _whole_patches(self) -> Self:
        if LENGTH % self.patch:
            raise ValueError(f"the patch must divide a window's {LENGTH} steps")
        return self

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 3.2e-4 * self.batch_size * self.width / 8 * 10 / self.patch)

    def network(self, n_outputs: int) -> "torch.nn.Module":
        from neurogait.papers.zeeshan.network import Transformer

        return Transformer(LENGTH, CHANNELS, n_outputs, self.dropout, self.patch, self.width)

    def optimiser(self, weights: Any) -> "torch.optim.Optimizer":
        import torch

        return torch.optim.Adam(weights, self.learning_rate, fused=True)

    def describe(self) -> str:
        return (
            "The transformer of Zeeshan (2023): each of 18 force channels has two encoder blocks of its own, "
            f"over patches of {self.patch} samples. Two more blocks attend across the channels, and dense "
            "layers of 100 and 20 units follow. It is trained with Adam."
        )


class TransConvNetLearner(MeanLearner):
    """TransConvNet (Zeeshan 2023): the mean of the probabilities of its 1D-ConvNet and its transformer.

    With the same settings and budget as the experiments `convnet1d` and `transformer`, it reuses their fits.
    """

    shares_fits: ClassVar[bool] = True

    learning_rate: float = Field(1e-3, gt=0, le=1)
    convnet_batch_size: int = Field(800, ge=1)
    transformer_batch_size: int = Field(110, ge=1)

    def parts(self) -> list[Part]:
        sizes = {"convnet1d": self.convnet_batch_size, "transformer": self.transformer_batch_size}
        return [
            Part(name, {"learning_rate": self.learning_rate, "batch_size": size}, 1.0)
            for name, size in sizes.items()
        ]

    def describe(self) -> str:
        described = " ".join(learner(part.learner, part.settings).describe() for part in self.parts())
        return f"TransConvNet: the mean of two networks' answers. {described}"
