"""The thesis's 1D-ConvNet, after El Maachi et al. (2020), and its transformer, after Nguyen et al. (2022).

The transformer's tensors are (groups, width, tokens, batch). With so few and narrow tokens, products along
the batch are faster than torch's attention, which works through one small matrix after another.
"""

import math
from itertools import pairwise
from typing import cast

import torch
from torch import nn
from torch.nn import functional
from torch.nn.functional import selu

LEVELS = 2**16


class Dropout(nn.Module):
    """Dropout that takes four decisions from each random number of 64 bits. On a CPU, torch's is slow."""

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


MAPS = (1, 8, 16, 16, 16)
KERNEL = 3
BRANCH_UNITS = 50
CACHED_ROWS = 50  # the maps of so many rows stay in the processor's cache


class ConvNet1D(nn.Module):
    """A convolutional network that maps (batch, steps, channels) to the outputs.

    Each channel has 8 and 16 maps, pooling, 16 and 16 maps, pooling and 50 dense units, before the head.
    Branches share no weights. They run as the groups of one convolution, in two dimensions because only
    that has the fast channels-last layout. Convolutions are not padded; the thesis does not say.
    """

    def __init__(self, steps: int, channels: int, n_outputs: int, dropout: float) -> None:
        super().__init__()
        self.convolutions = nn.ModuleList()
        for inputs, outputs in pairwise(MAPS):
            layer = nn.Conv2d(channels * inputs, channels * outputs, (1, KERNEL), groups=channels)
            nn.init.kaiming_normal_(layer.weight, nonlinearity="linear")
            nn.init.zeros_(cast(torch.Tensor, layer.bias))
            self.convolutions.append(layer)
        for _ in range(2):
            steps = (steps - 2 * (KERNEL - 1)) // 2
        self.branches = Dense(channels, MAPS[-1] * steps, BRANCH_UNITS)
        self.head = Head(channels * BRANCH_UNITS, n_outputs, dropout)

    def _maps(self, x: torch.Tensor) -> torch.Tensor:
        """Return the convolutions' output as (batch, channels, steps x maps)."""
        maps = x[:, None].permute(0, 3, 1, 2)
        for i, layer in enumerate(self.convolutions):
            maps = layer(maps)
            # SELU only rises, so pooling before it gives the same values for half the work.
            maps = selu(functional.max_pool2d(maps, (1, 2)) if i % 2 else maps)
        return maps[:, :, 0].unflatten(1, (x.shape[2], -1)).mT.flatten(2)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        maps = torch.cat([self._maps(rows) for rows in x.split(CACHED_ROWS)])
        return cast(torch.Tensor, self.head(selu(self.branches(maps.permute(1, 2, 0))).flatten(0, 1)))


HEADS = 2
BLOCKS = 2
REDUCED = 10
EPSILON = 1e-5


def positions(width: int, tokens: int) -> torch.Tensor:
    """Return the sines and cosines of Vaswani et al. (2017), as (width, tokens, 1)."""
    angles = torch.arange(tokens) / 10_000 ** (torch.arange(0, width, 2)[:, None] / width)
    return torch.stack([angles.sin(), angles.cos()], dim=1).reshape(width, tokens, 1)


class Norm(nn.Module):
    """Layer normalisation of (groups, width, columns), with a gain and a bias for each group."""

    def __init__(self, groups: int, width: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.ones(groups, width, 1))
        self.bias = nn.Parameter(torch.zeros(groups, width, 1))

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        mean = x.new_full((len(x), 1, x.shape[1]), 1 / x.shape[1])  # as a product, which is faster
        centred = x - mean @ x
        return torch.addcmul(self.bias, centred * (mean @ (centred * centred) + EPSILON).rsqrt(), self.weight)


class Block(nn.Module):
    """An encoder block for each group: attention, then two dense layers, each added and normalised.

    The thesis gives no width for the dense layers. They have that of the tokens.
    """

    def __init__(self, groups: int, width: int, dropout: float) -> None:
        super().__init__()
        self.project, self.mix = Dense(groups, width, 3 * width), Dense(groups, width, width)
        self.first, self.second = Dense(groups, width, width), Dense(groups, width, width)
        self.attention_norm, self.dense_norm = Norm(groups, width), Norm(groups, width)
        self.dropout = Dropout(dropout)

    def forward(self, tokens: torch.Tensor) -> torch.Tensor:
        groups, width, count, batch = tokens.shape
        x = tokens.flatten(2)
        query, key, value = self.project(x).view(groups, 3, HEADS, width // HEADS, count, batch).unbind(1)
        scores = (query.unsqueeze(-2) * key.unsqueeze(-3)).sum(dim=2, keepdim=True)
        shares = (scores / math.sqrt(width // HEADS)).softmax(dim=-2)
        attended = (shares * value.unsqueeze(-3)).sum(dim=-2).reshape(x.shape)
        x = self.attention_norm(x + self.dropout(self.mix(attended)))
        x = self.dense_norm(x + self.dropout(self.second(selu(self.first(x)))))
        return cast(torch.Tensor, x.view(tokens.shape))


class Transformer(nn.Module):
    """A transformer that maps (batch, steps, channels) to the outputs.

    Each channel has two blocks and 10 dense units. Two blocks over the channels follow, and then the head.
    Channels share no weights. The thesis does not say what a token is. Here it is `patch` steps, embedded in
    `width` values: a single step would be a token of width one, which layer normalisation erases.
    """

    times: torch.Tensor
    places: torch.Tensor

    def __init__(
        self, steps: int, channels: int, n_outputs: int, dropout: float, patch: int, width: int
    ) -> None:
        super().__init__()
        self.patch = patch
        self.embed = Dense(channels, patch, width)
        self.temporal = nn.Sequential(*(Block(channels, width, dropout) for _ in range(BLOCKS)))
        self.reduce = Dense(channels, width * (steps // patch), REDUCED)
        self.spatial = nn.Sequential(*(Block(1, REDUCED, dropout) for _ in range(BLOCKS)))
        self.head = Head(REDUCED * channels, n_outputs, dropout)
        self.register_buffer("times", positions(width, steps // patch), persistent=False)
        self.register_buffer("places", positions(REDUCED, channels), persistent=False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        patches = x.unflatten(1, (-1, self.patch)).permute(3, 2, 1, 0).flatten(2)
        tokens = self.temporal(self.embed(patches).unflatten(2, (-1, len(x))) + self.times)
        channels = selu(self.reduce(tokens.flatten(1, 2))).transpose(0, 1).contiguous()
        return cast(torch.Tensor, self.head(self.spatial(channels[None] + self.places).flatten(0, 2)))
