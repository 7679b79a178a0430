"""The ConvLSTM of sections 2.2 and 2.3, with or without a 3D convolution."""

from typing import cast

import torch
from torch import nn
from torch.nn import functional

MAPS = 64
POOL = 3
CHUNK_IMAGES = 64  # more would share more cells, but their tables outgrow the processor's cache


class ConvLSTM(nn.Module):
    """The first step of a convolutional LSTM, which is the only one: the paper's sequence is one code.

    The state starts at zero, so the recurrent kernels and the forget gate reach neither the output nor
    any gradient, and are left out.
    """

    def __init__(self, channels: int, padding: int) -> None:
        super().__init__()
        self.gates = nn.Conv2d(channels, 3 * MAPS, 3, padding=padding)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.hidden(self.gates(x))

    @staticmethod
    def hidden(gates: torch.Tensor) -> torch.Tensor:
        entering, candidate, leaving = gates.chunk(3, dim=1)
        return torch.sigmoid(leaving) * torch.tanh(torch.sigmoid(entering) * torch.tanh(candidate))

    def pooled_bits(self, images: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """Return `max_pool2d(self(images))` for black and white images, by looking it up in tables.

        There are only 512 patches of 3 x 3, and a batch has few different cells of 5 x 5 under the pool.
        The result is the maps of each different cell, and for each pooled pixel the number of its cell.
        """
        bits, cells = torch.arange(25, device=images.device), images.shape[-1] // POOL
        patches = (torch.arange(512, device=images.device)[:, None] >> bits[:9]) & 1
        table = self.hidden(self.gates(patches.float().view(-1, 1, 3, 3))[..., 1, 1].float())

        framed = functional.pad(images.int(), (1, 1, 1, 1))
        lines = _joined([framed[:, :, i : i + cells * POOL : POOL] for i in range(5)], bits=1)
        numbers = _joined([lines[:, i : i + cells * POOL : POOL] for i in range(5)], bits=5)
        different, place = torch.unique(numbers, return_inverse=True)
        corners = bits.view(5, 5)[:3, :3].flatten()
        bags = _joined([(different[:, None] >> (corners + 5 * i)) & 7 for i in range(3)], bits=3)
        return largest_in_bags(bags, table), place

    def pooled_cells(self, cells: torch.Tensor, place: torch.Tensor) -> torch.Tensor:
        """Return `max_pool2d(self(x))` for the unpadded maps `x` that `pooled_bits` describes.

        Each different cell is multiplied by the nine taps once, and each different patch of 3 x 3 cells sums
        nine of those products. Gradients are only worked out for the gates that win the pool.
        """
        side = (place.shape[-1] - 2) // POOL * POOL  # the pool never reads the rest
        lines, line_at = _different_triples(place[:, : side + 2, : side + 2], dim=2)
        patches, patch_at = _different_triples(line_at, dim=1)
        products = (cells @ self.gates.weight.permute(1, 2, 3, 0).flatten(1)).view(-1, 3 * MAPS)
        taps = 9 * lines[patches].flatten(1) + torch.arange(9, device=place.device)
        gates, bias = (
            functional.embedding_bag(taps, products, mode="sum"),
            cast(torch.Tensor, self.gates.bias),
        )
        with torch.no_grad():
            maps = _hidden_in_place(gates + bias).index_select(0, patch_at.flatten())
            maps = maps.view(*patch_at.shape, MAPS).permute(0, 3, 1, 2)
            winners = functional.max_pool2d(maps, POOL, return_indices=True)[1].permute(0, 2, 3, 1)
            rows = patch_at.flatten(1).gather(1, winners.flatten(1)).view(-1, MAPS).repeat(1, 3)
        return self.hidden(gates.gather(0, rows) + bias).view(winners.shape).permute(0, 3, 1, 2)


def _hidden_in_place(gates: torch.Tensor) -> torch.Tensor:
    """Return `ConvLSTM.hidden(gates)`, and overwrite `gates`. For speed, tanh(x) is 2 sigmoid(2x) - 1."""
    gates[:, MAPS : 2 * MAPS].mul_(2)
    entering, candidate, leaving = gates.sigmoid_().chunk(3, dim=1)
    return (candidate - 0.5).mul_(entering).mul_(4).sigmoid_().sub_(0.5).mul_(leaving).mul_(2)


def _different_triples(numbers: torch.Tensor, dim: int) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the different runs of three neighbours along `dim`, and which of them starts at each place."""
    base = int(numbers.max()) + 1
    first, second, third = (numbers.narrow(dim, i, numbers.shape[dim] - 2) for i in range(3))
    runs, place = torch.unique((first * base + second) * base + third, return_inverse=True)
    return torch.stack([runs // base**2, runs // base % base, runs % base], dim=1), place


def _joined(parts: list[torch.Tensor], bits: int) -> torch.Tensor:
    """Return numbers of so many bits each, joined side by side into one."""
    return torch.stack([part << bits * i for i, part in enumerate(parts)]).sum(dim=0, dtype=parts[0].dtype)


class QRConvLSTM(nn.Module):
    """A ConvLSTM that maps (batch, 100, 100) images of 0 and 1 to the outputs.

    Its 64 maps are 100, 33, 31 and then 10 pixels wide.
    The paper's "dense layer of 6400 units" is read as the flattened maps. It names no initialisation, and no
    activation for the 3D convolution. Both are Keras's defaults, so there is none: at the paper's learning
    rate, every unit of a ReLU there dies.
    """

    def __init__(self, n_outputs: int, conv3d: bool = False) -> None:
        super().__init__()
        self.first, self.second = ConvLSTM(1, padding=1), ConvLSTM(MAPS, padding=0)
        self.volume = nn.Conv3d(MAPS, 32, (1, 3, 3), padding="same") if conv3d else None
        self.output = nn.Linear((32 if conv3d else MAPS) * 10 * 10, n_outputs)
        for name, weights in self.named_parameters():
            (nn.init.zeros_ if name.endswith("bias") else nn.init.xavier_uniform_)(weights)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        parts = (self.first.pooled_bits(part) for part in images.split(CHUNK_IMAGES))
        maps = torch.cat([self.second.pooled_cells(*part) for part in parts])
        if self.volume is not None:
            maps = self.volume(maps[:, :, None])
        return self.output(maps.flatten(1))


def largest_in_bags(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return each column's largest value among the table's rows that a bag lists."""
    if table.is_cpu:
        return functional.embedding_bag(bags, table, mode="max")
    # On CUDA that function's gradient is not deterministic, so torch refuses it in our fits.
    return largest_of_gathered(bags, table)


def largest_of_gathered(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return what `embedding_bag(mode="max")` does, by operations that are deterministic on every device."""
    return table.index_select(0, bags.flatten()).unflatten(0, bags.shape).max(dim=1).values
