"""The shapes of table 1, and each fast layer against torch's own."""

import pytest
import torch
from torch import nn

from neurogait.papers.mariathangam.network import TLCNN, CrossChannelNorm, FourierConv, SameConv, WideLinear


def test_the_layers_are_those_of_the_papers_table():
    network, x, shapes = TLCNN(4), torch.ones(1, 1, 1860), []
    for layer in network.layers:
        x = layer(x)
        shapes.append(tuple(x.shape[1:]))
    assert shapes == [*[(64, 1860)] * 3, (64, 930), *[(32, 930)] * 3, (32, 465), (14880,), (1024,)]
    assert [network.layers[i].weight.shape for i in (0, 4)] == [(64, 1, 128), (32, 64, 64)]
    assert network(torch.ones(2, 1860)).shape == (2, 4)


@pytest.mark.filterwarnings("ignore:Using padding='same'")
@pytest.mark.parametrize("batch", [1, 3])
@pytest.mark.parametrize(
    ("ours", "theirs", "shape"),
    [
        (SameConv(1, 4, 128), nn.Conv1d(1, 4, 128, padding="same"), (1, 200)),
        (FourierConv(3, 4, 64), nn.Conv1d(3, 4, 64, padding="same"), (3, 930)),
        (FourierConv(3, 4, 64), nn.Conv1d(3, 4, 64, padding="same"), (3, 130)),
        (FourierConv(3, 4, 64), nn.Conv1d(3, 4, 64, padding="same"), (3, 9)),
        (CrossChannelNorm(8), nn.LocalResponseNorm(5, k=2), (8, 20)),
        (WideLinear(7, 5), nn.Linear(7, 5), (7,)),
    ],
)
def test_a_fast_layer_has_torchs_values_and_gradients(ours, theirs, shape, batch):
    torch.manual_seed(0)
    theirs.double().load_state_dict(ours.double().state_dict())
    for afresh in (True, False, True):  # gradients add up until they are cleared
        x, found = 50 * torch.randn(batch, *shape, dtype=torch.float64), []
        for layer in (ours, theirs):
            if afresh:
                layer.zero_grad()
            own = x.clone().requires_grad_()
            (output := layer(own)).square().mean().backward()
            found.append([output, own.grad, *(weights.grad for weights in layer.parameters())])
        torch.testing.assert_close(*found, rtol=1e-6, atol=1e-9)
