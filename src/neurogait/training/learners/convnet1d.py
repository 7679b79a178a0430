"""The 1D-ConvNet of Zeeshan (2023) on `sensors` samples: Nesterov Adam at 0.001, in batches of 800."""

from typing import TYPE_CHECKING, Any, ClassVar

from pydantic import Field

from neurogait.features.representations.sensors import CHANNELS, LENGTH
from neurogait.training.learner import StepCost
from neurogait.training.neural.sensor_learner import SensorLearner

if TYPE_CHECKING:
    import torch


class ConvNet1dLearner(SensorLearner):
    """A convolutional network over one second of an insole's channels."""

    bfloat16: ClassVar[bool] = True

    batch_size: int = Field(800, ge=1)
    dropout: float = Field(0.5, ge=0, le=0.9)

    def step_cost(self, shape: tuple[int, ...]) -> StepCost:
        return StepCost(self.batch_size, 6.4e-4 * self.batch_size)

    def network(self, n_outputs: int) -> "torch.nn.Module":
        from neurogait.models.convnet1d import ConvNet1D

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
