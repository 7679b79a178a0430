"""The transformer of Zeeshan (2023) on `sensors` samples: a rate of 0.001, in batches of 110.

The thesis names no optimiser for it. This is Adam.
"""

from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from neurogait.features.representations.sensors import CHANNELS, LENGTH
from neurogait.training.learner import StepCost
from neurogait.training.neural.sensor_learner import SensorLearner

if TYPE_CHECKING:
    import torch


class TransformerLearner(SensorLearner):
    """A transformer over patches of one second of an insole's channels."""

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
        from neurogait.models.transformer import Transformer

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
