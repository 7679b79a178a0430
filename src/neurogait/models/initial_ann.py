"""The network that NeuroGaitNet replaced: Mohamed (2024), section 5.7.1."""

from itertools import pairwise

from torch import nn

HIDDEN = (30, 20, 15)


class InitialANN(nn.Sequential):
    """A network of three hidden layers with ReLU. It returns the values before the softmax."""

    def __init__(self, n_inputs: int, n_outputs: int) -> None:
        hidden = [part for sizes in pairwise((n_inputs, *HIDDEN)) for part in (nn.Linear(*sizes), nn.ReLU())]
        super().__init__(*hidden, nn.Linear(HIDDEN[-1], n_outputs))
