"""The transformer of Zeeshan (2023), who takes it from Nguyen et al. (2022): over time, then over channels.

Tensors here are (groups, width, tokens, batch). With so few and narrow tokens, products along the batch are
faster than torch's attention, which works through one small matrix after another.
"""

import math
from typing import cast

import torch
from torch import nn

from neurogait.models.layers import Dense, Dropout, Head, selu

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
