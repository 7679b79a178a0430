"""The twin-layered CNN of section 3.4 and table 1."""

from typing import Any

import torch
from torch import nn
from torch.nn import functional

DEEP_FEATURES = 1024


class SameConv(nn.Conv1d):
    """A convolution that keeps the length. A kernel of even size gets its odd zero on the right."""

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        size = self.kernel_size[0]
        return super().forward(functional.pad(x, ((size - 1) // 2, size // 2)))


class FourierConv(nn.Conv1d):
    """`SameConv` by the overlap-save method, which is faster for long kernels over many channels."""

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        assert self.bias is not None
        size, length = self.kernel_size[0], x.shape[-1]
        block, hop = 2 * size, size + 1
        blocks = functional.pad(x, ((size - 1) // 2, size // 2 + -length % hop)).unfold(2, block, hop)
        # At each frequency, one product of (batch * blocks, channels) and (channels, maps).
        signal = torch.fft.rfft(blocks).permute(3, 0, 2, 1).flatten(1, 2).contiguous()
        kernels = torch.fft.rfft(self.weight.flip(2), block).permute(2, 1, 0).contiguous()
        product = (signal @ kernels).unflatten(1, (len(x), -1)).permute(1, 3, 2, 0)
        return torch.fft.irfft(product, block)[..., size - 1 :].flatten(2)[..., :length] + self.bias[:, None]


class CrossChannelNorm(nn.Module):
    """`nn.LocalResponseNorm(5, k=2)`, with the sum over neighbouring channels as a faster matrix product."""

    band: torch.Tensor

    def __init__(self, channels: int) -> None:
        super().__init__()
        near = torch.ones(channels, channels).triu(-2).tril(2)
        self.register_buffer("band", near * 1e-4 / 5, persistent=False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x * torch.exp(-0.75 * torch.log(2 + self.band @ (x * x)))


class WideLinear(nn.Linear):
    """`nn.Linear`, but `backward` writes the weights' gradient into the same memory at every step.

    Autograd gets those 61 MB anew from the system each time, which more than doubles the network's step.
    """

    gradient: torch.Tensor | None = None

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return _Product.apply(x, self.weight, self) + self.bias


class _Product(torch.autograd.Function):
    """The matrix product of `WideLinear`, with its gradient."""

    @staticmethod
    def forward(context: Any, x: torch.Tensor, weight: torch.Tensor, layer: WideLinear) -> torch.Tensor:
        context.save_for_backward(x, weight)
        context.layer = layer
        return x @ weight.T

    @staticmethod
    def backward(context: Any, *slopes: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        (x, weight), (slope,), layer = context.saved_tensors, slopes, context.layer
        if layer.weight.grad is not None:
            layer.weight.grad.addmm_(slope.T, x)
        else:
            product = torch.mul if len(x) == 1 else torch.mm  # the same for one row, and faster
            layer.weight.grad = layer.gradient = product(slope.T, x, out=layer.gradient)
        return slope @ weight, None, None


class TLCNN(nn.Module):
    """A network that maps (batch, 1860) to 1024 deep features, and those to the outputs.

    Its maps are 64 x 1860, 64 x 930, 32 x 930 and 32 x 465.
    The paper counts two ReLU layers, so the deep features have none. Its softmax needs one value for each
    class, which a linear layer gives. It used MATLAB, whose usual choices fill the other gaps: the mean
    training input is subtracted (`centre`), the dense weights start as Glorot's, and the norm has its
    constants. The kernels start as He's, which are larger, and so less easily overrun by Adam's first steps.
    """

    centre: torch.Tensor

    def __init__(self, n_outputs: int, length: int = 1860) -> None:
        super().__init__()
        self.register_buffer("centre", torch.zeros(length))
        self.layers = nn.Sequential(
            SameConv(1, 64, 128),
            nn.ReLU(),
            CrossChannelNorm(64),
            nn.MaxPool1d(2),
            FourierConv(64, 32, 64),
            nn.ReLU(),
            CrossChannelNorm(32),
            nn.MaxPool1d(2),
            nn.Flatten(),
            WideLinear(32 * (length // 4), DEEP_FEATURES),
        )
        self.output = nn.Linear(DEEP_FEATURES, n_outputs)
        for weights in self.parameters():
            {1: nn.init.zeros_, 2: nn.init.xavier_uniform_, 3: nn.init.kaiming_normal_}[weights.dim()](
                weights
            )

    def deep_features(self, x: torch.Tensor) -> torch.Tensor:
        return self.layers((x - self.centre)[:, None])

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.output(self.deep_features(x))
