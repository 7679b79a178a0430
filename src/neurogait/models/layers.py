"""The layers that the two networks of TransConvNet share. On a CPU, torch's own SELU and dropout are slow."""

import math
from typing import Any, cast

import torch
from torch import nn

ALPHA = 1.6732632423543772
SCALE = 1.0507009873554805
LEVELS = 2**16


class _Selu(torch.autograd.Function):
    """SELU computed with exp2, which is many times faster than the expm1 in torch's."""

    @staticmethod
    def forward(ctx: Any, x: torch.Tensor) -> torch.Tensor:
        y = x.clamp(max=0).mul_(math.log2(math.e)).exp2_().sub_(1).mul_(ALPHA * SCALE)
        y.add_(x.relu(), alpha=SCALE)
        ctx.save_for_backward(y)
        return y

    @staticmethod
    def backward(ctx: Any, gradient: torch.Tensor) -> Any:
        (y,) = ctx.saved_tensors
        # The slope is SCALE where y is above 0, and y + ALPHA * SCALE elsewhere.
        slope = y.clamp(max=0).add_(ALPHA * SCALE).add_(y.relu().sign_(), alpha=SCALE - ALPHA * SCALE)
        return slope.mul_(gradient)


def selu(x: torch.Tensor) -> torch.Tensor:
    return cast(torch.Tensor, _Selu.apply(x))


class Dropout(nn.Module):
    """A dropout layer that takes four decisions from each random number of 64 bits."""

    def __init__(self, rate: float) -> None:
        super().__init__()
        self.rate = rate

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        if not self.training or not self.rate:
            return x
        bits = torch.empty(math.ceil(x.numel() / 4), dtype=torch.int64, device=x.device)
        draws = bits.random_(-(2**63), None).view(torch.int16)[: x.numel()].view(x.shape)
        # Below the threshold this is 0, and from it on 1, without a tensor of booleans, which is slow.
        kept = draws.float().sub_(round(self.rate * LEVELS) - LEVELS // 2 - 1).clamp_(0, 1)
        return x * kept.mul_(1 / (1 - self.rate))


class Dense(nn.Module):
    """A linear layer for each group, from (groups, inputs, columns) to (groups, outputs, columns).

    The papers name no initial weights. These are LeCun's, which SELU is designed for.
    """

    def __init__(self, groups: int, inputs: int, outputs: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.randn(groups, outputs, inputs) / math.sqrt(inputs))
        self.bias = nn.Parameter(torch.zeros(groups, outputs, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return torch.baddbmm(self.bias, self.weight, x)


class Head(nn.Module):
    """Dense layers of 100 and 20 units, from (features, batch) to (batch, outputs).

    Each has dropout before it.
    The thesis draws a head for detection beside one for severity. Here each task trains its own network,
    and two classes get a softmax over two outputs, which equals the thesis's sigmoid of one.
    """

    def __init__(self, inputs: int, n_outputs: int, dropout: float) -> None:
        super().__init__()
        self.hidden = nn.ModuleList([Dense(1, inputs, 100), Dense(1, 100, 20)])
        self.output = nn.Linear(20, n_outputs)
        self.dropout = Dropout(dropout)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = x[None]
        for layer in self.hidden:
            x = selu(layer(self.dropout(x)))
        return cast(torch.Tensor, self.output(self.dropout(x)[0].T))
