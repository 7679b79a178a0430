"""One bidirectional LSTM layer and a linear output."""

import torch
from torch import nn

UNITS = 100


class BiLSTM(nn.Module):
    """A bidirectional LSTM that maps (batch, steps, channels) to the outputs.

    They come from the last state of each direction, 2 x 100 values.
    The paper leaves the rest to MATLAB. Here input weights start as Glorot's, recurrent ones orthogonal,
    and the forget gate with a bias of 1, without which little survives a few hundred steps.
    """

    def __init__(self, channels: int, n_outputs: int) -> None:
        super().__init__()
        self.lstm = nn.LSTM(channels, UNITS, batch_first=True, bidirectional=True)
        self.output = nn.Linear(2 * UNITS, n_outputs)
        for name, weights in self.named_parameters():
            if "bias" in name:
                nn.init.zeros_(weights)
            else:
                (nn.init.orthogonal_ if "weight_hh" in name else nn.init.xavier_uniform_)(weights)
            if "bias_ih" in name:
                nn.init.ones_(weights[UNITS : 2 * UNITS])
            if "bias_hh" in name:  # torch has two biases for each gate, and the paper's table 1 has one
                weights.requires_grad_(False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        _, (last, _) = self.lstm(x)
        return self.output(torch.cat([last[0], last[1]], dim=1))
