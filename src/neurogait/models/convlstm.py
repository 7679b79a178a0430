"""ConvLSTM on QR codes, with or without a 3D convolution.

Ç. B. Erdaş, E. Sümer and S. Kibaroğlu, "Neurodegenerative disease detection and severity prediction using
deep learning approaches", Biomedical Signal Processing and Control, 2021, 2.2 and 2.3.
"""

import torch
from torch import nn
from torch.nn import functional

MAPS = 64
POOL = 3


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


class QRConvLSTM(nn.Module):
    """(batch, 100, 100) of 0 and 1 -> 64 x 100 x 100, 33 x 33, 31 x 31, 10 x 10 -> the outputs.

    The paper's "dense layer of 6400 units" is read as the flattened maps. It names no activation for the
    3D convolution, which here has a ReLU, and no initialisation, which here is Keras's.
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
        maps = functional.max_pool2d(self.second(self.first_pooled(images)[..., :-1, :-1]), POOL)
        if self.volume is not None:
            maps = torch.relu(self.volume(maps[:, :, None]))
        return self.output(maps.flatten(1))

    def first_pooled(self, images: torch.Tensor) -> torch.Tensor:
        """`max_pool2d(first(images))`, by a table: black and white allow only 512 patches of 3 x 3."""
        patches = (torch.arange(512, device=images.device)[:, None] >> torch.arange(9, device=images.device)) & 1
        kernels = self.first.gates.weight.flatten(1)
        table = self.first.hidden(functional.linear(patches.float(), kernels, self.first.gates.bias))

        cells = images.shape[-1] // POOL
        side, framed = cells * POOL, functional.pad(images.to(torch.int16), (1, 1, 1, 1))
        shifted = [framed[:, i // 3 : i // 3 + side, i % 3 : i % 3 + side] << i for i in range(9)]
        numbers = torch.stack(shifted).sum(dim=0, dtype=torch.int16)
        bags = numbers.view(-1, cells, POOL, cells, POOL).transpose(2, 3).reshape(-1, POOL * POOL)
        pooled = functional.embedding_bag(bags.long(), table, mode="max")
        return pooled.view(-1, cells, cells, MAPS).permute(0, 3, 1, 2)
