"""The 1D-ConvNet of Zeeshan (2023), who takes it from El Maachi et al. (2020): a branch for each channel."""

from itertools import pairwise
from typing import cast

import torch
from torch import nn
from torch.nn import functional

from neurogait.models.layers import Dense, Head, selu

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
