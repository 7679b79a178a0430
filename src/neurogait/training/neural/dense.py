"""Train NeuroGaitNet with a step that is written out, without autograd.

The search takes tens of thousands of steps of a few milliseconds. At that size, autograd's records, a cast of
every tensor and Lightning's hooks cost more than the products. So the weights and their gradients each lie
in one buffer, the backward pass is spelled out, and a step of Lightning's is a whole epoch.
A test compares the gradients with autograd's.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from neurogait.models.neurogaitnet import NeuroGaitNet
from neurogait.training.neural.lightning import Supervised, fit, has_bfloat16

aten = torch.ops.aten


class Gradients:
    """The forward and backward pass of one network.

    Products are taken in `dtype`. The weights, and the statistics of batch norm, stay float32.
    """

    def __init__(self, network: NeuroGaitNet, dtype: torch.dtype, rng: np.random.Generator) -> None:
        self.linear = [layer for layer in network if isinstance(layer, nn.Linear)]
        self.norms = [layer for layer in network if isinstance(layer, nn.BatchNorm1d)]
        self.dropout = next(layer.p for layer in network if isinstance(layer, nn.Dropout))
        self.rng = rng
        parts = list(network.parameters())

        def cut(buffer: Tensor) -> dict[Tensor, Tensor]:
            pieces = buffer.split([part.numel() for part in parts])
            return {part: piece.view_as(part) for part, piece in zip(parts, pieces, strict=True)}

        self.weights = nn.utils.parameters_to_vector(parts).detach()
        self.weights.grad = torch.zeros_like(self.weights)
        for part, piece in cut(self.weights).items():
            part.data = piece
        self.rounded, self.slopes = self.weights.to(dtype), self.weights.grad.to(dtype)
        self.value, self.slope = cut(self.rounded), cut(self.slopes)

    @torch.no_grad()
    def __call__(self, x: Tensor, y: Tensor) -> Tensor:
        """Return the batch's loss, and leave its gradient in `weights.grad`."""
        self.rounded.copy_(self.weights)
        inputs, kept = [x.to(self.rounded.dtype)], []
        for linear, norm in zip(self.linear, self.norms, strict=False):
            active = self._forward(linear, inputs[-1]).relu_()
            learned = (norm.weight, norm.bias, norm.running_mean, norm.running_var)
            normal, *moments = torch.native_batch_norm(active, *learned, True, norm.momentum or 0, norm.eps)
            inputs.append(normal)
            kept.append((active, moments))
        mask = self._mask(inputs[-1])
        loss, slope = _loss(self._forward(self.linear[-1], inputs[-1].mul_(mask)).float(), y)

        slope = self._backward(self.linear[-1], inputs[-1], slope.to(self.rounded.dtype)).mul_(mask)
        for i, (norm, (active, moments)) in reversed(list(enumerate(zip(self.norms, kept, strict=True)))):
            slope, of_weight, of_bias = aten.native_batch_norm_backward.default(
                slope, active, norm.weight, None, None, *moments, True, norm.eps, [True] * 3
            )
            self.slope[norm.weight].copy_(of_weight)
            self.slope[norm.bias].copy_(of_bias)
            slope = self._backward(
                self.linear[i], inputs[i], aten.threshold_backward.default(slope, active, 0)
            )
        assert self.weights.grad is not None
        self.weights.grad.copy_(self.slopes)
        return loss

    def _forward(self, layer: nn.Linear, x: Tensor) -> Tensor:
        return torch.mm(x, self.value[layer.weight].T).add_(self.value[layer.bias])

    def _backward(self, layer: nn.Linear, x: Tensor, slope: Tensor) -> Tensor:
        torch.mm(slope.T, x, out=self.slope[layer.weight])
        torch.sum(slope, dim=0, out=self.slope[layer.bias])
        return slope if layer is self.linear[0] else torch.mm(slope, self.value[layer.weight])

    def _mask(self, like: Tensor) -> Tensor | float:
        """Return dropout's mask. numpy draws it several times faster than torch."""
        if not self.dropout:
            return 1.0
        stays = self.rng.random(like.shape, dtype=np.float32) >= self.dropout
        return torch.from_numpy(stays * np.float32(1 / (1 - self.dropout))).to(like)


def _loss(outputs: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    """Return the loss and its slope in the outputs: squared error for one output, or else cross-entropy."""
    if outputs.shape[1] == 1:
        error = outputs - y[:, None]
        return error.square().mean(), 2 * error / len(y)
    logs = outputs.log_softmax(dim=1)
    slope = logs.exp() - nn.functional.one_hot(y, outputs.shape[1])
    return nn.functional.nll_loss(logs, y), slope / len(y)


class _WholeEpochs(Supervised):
    """A Lightning module in which one step is a whole epoch."""

    def __init__(self, network: NeuroGaitNet, rng: np.random.Generator, **rest: Any) -> None:
        super().__init__(network, **rest)
        self.automatic_optimization = False
        self.dense, self.rng = network, rng

    def configure_optimizers(self) -> Any:
        self.gradients = Gradients(self.dense, torch.bfloat16 if has_bfloat16() else torch.float32, self.rng)
        self.stepper = self.optimiser([self.gradients.weights])
        return self.stepper

    def training_step(self, batch: tuple[Tensor, Tensor]) -> Any:
        (group,) = self.stepper.param_groups
        group["lr"] = self.stepper.defaults["lr"] * self.rate_factor(self.current_epoch)
        for x, y in zip(*batch, strict=True):
            self.losses.append(self.gradients(x, y))
            self.stepper.step()


def train_dense(
    network: NeuroGaitNet,
    epoch: Callable[[], tuple[np.ndarray, np.ndarray]],
    rng: np.random.Generator,
    *,
    epochs: int,
    **rest: Any,
) -> None:
    """Train as `lightning.train` does, but from an `epoch` that stacks all its batches on a first axis."""

    def once() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        yield epoch()

    fit(_WholeEpochs(network, rng, **rest), once, epochs)
