"""The network of the NeuroGaitNet thesis.

M. A. Mohamed, "Development of an Artificial Neural Network (ANN) Model for Gait-Based Classification
of Neurodegenerative Disorders (NeuroGaitNet)", MSc thesis, Pennsylvania State University, 2024, 3.2.
"""

from torch import nn

WIDTHS = (128, 256, 512, 256, 256, 256)


class NeuroGaitNet(nn.Sequential):
    """A network of six blocks of linear, ReLU and batch norm, with one logit for each class.

    The thesis has no dropout. Here it sits before the output, and `dropout=0` gives the thesis's network.
    """

    def __init__(self, n_inputs: int, n_outputs: int, dropout: float = 0.0) -> None:
        layers: list[nn.Module] = []
        for before, width in zip((n_inputs, *WIDTHS), WIDTHS, strict=False):
            layers += [nn.Linear(before, width), nn.ReLU(), nn.BatchNorm1d(width)]
        super().__init__(*layers, nn.Dropout(dropout), nn.Linear(WIDTHS[-1], n_outputs))
