"""ConvLSTM on QR codes, with or without a 3D convolution.

Ç. B. Erdaş, E. Sümer and S. Kibaroğlu, "Neurodegenerative disease detection and severity prediction using
deep learning approaches", Biomedical Signal Processing and Control, 2021, 2.2 and 2.3.
"""

import torch
from torch import nn
from torch.nn import functional

MAPS = 64
POOL = 3
CACHED_IMAGES = 16  # the gates of so many still fit in the processor's cache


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

    def pooled(self, x: torch.Tensor) -> torch.Tensor:
        """Return `max_pool2d(self(x))`. Gradients are only worked out for the ninth of the gates that win."""
        gates = self.gates(x)
        with torch.no_grad():
            _, winners = functional.max_pool2d(self.hidden(gates.float()), POOL, return_indices=True)
        rows = winners.permute(0, 2, 3, 1).flatten(1, 2).repeat(1, 1, 3)
        chosen = gates.permute(0, 2, 3, 1).flatten(1, 2).gather(1, rows)
        return self.hidden(chosen.transpose(1, 2).float()).reshape(winners.shape)

    def pooled_bits(self, images: torch.Tensor) -> torch.Tensor:
        """Return `max_pool2d(self(images))` for black and white images, by looking it up in tables.

        There are only 512 patches of 3 x 3, and a batch has few different cells of 5 x 5 under the pool.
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
        pooled = largest_in_bags(bags, table)
        return pooled.index_select(0, place.flatten()).view(-1, cells, cells, MAPS).permute(0, 3, 1, 2)


def largest_in_bags(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return each column's largest value among the table's rows that a bag lists."""
    if table.is_cpu:
        return functional.embedding_bag(bags, table, mode="max")
    # On CUDA that function's gradient is not deterministic, so torch refuses it in our fits.
    return largest_of_gathered(bags, table)


def largest_of_gathered(bags: torch.Tensor, table: torch.Tensor) -> torch.Tensor:
    """Return what `embedding_bag(mode="max")` does, by operations that are deterministic on every device."""
    return table.index_select(0, bags.flatten()).unflatten(0, bags.shape).max(dim=1).values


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
        # The pool never reads the last row and column of the 31, so they are not computed.
        parts = (self.first.pooled_bits(part)[..., :-1, :-1] for part in images.split(CACHED_IMAGES))
        maps = torch.cat([self.second.pooled(part) for part in parts])
        if self.volume is not None:
            maps = self.volume(maps[:, :, None])
        return self.output(maps.flatten(1))
