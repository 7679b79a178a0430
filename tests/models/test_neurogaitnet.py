import torch
from torch import nn

from neurogait.models.neurogaitnet import NeuroGaitNet


def test_the_layers_are_those_of_the_thesis():
    layers = [layer for layer in NeuroGaitNet(6, 4) if not isinstance(layer, nn.Dropout)]
    assert [type(layer) for layer in layers] == [nn.Linear, nn.ReLU, nn.BatchNorm1d] * 6 + [nn.Linear]
    assert [(layer.in_features, layer.out_features) for layer in layers[::3]] == [
        (6, 128),
        (128, 256),
        (256, 512),
        (512, 256),
        (256, 256),
        (256, 256),
        (256, 4),
    ]


def test_there_is_no_dropout_unless_it_is_asked_for():
    torch.manual_seed(0)
    x, plain, dropping = torch.randn(8, 6), NeuroGaitNet(6, 4), NeuroGaitNet(6, 4, dropout=0.5)
    assert torch.equal(plain(x), plain(x))
    assert not torch.equal(dropping(x), dropping(x))
