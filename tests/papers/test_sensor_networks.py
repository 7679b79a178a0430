"""The fast formulations against torch's plain layers, one channel at a time."""

import math

import pytest
import torch
from torch import nn
from torch.nn import functional

from neurogait.papers.zeeshan.network import CACHED_ROWS, ConvNet1D, Dropout, Transformer

CHANNELS = 3


def dense(layer, group, x):
    return functional.linear(x, layer.weight[group], layer.bias[group, :, 0])


def head(network, x):
    for layer in network.head.hidden:
        x = functional.selu(dense(layer, 0, x))
    return network.head.output(x)


def plain_convnet(network, x):
    branches = []
    for channel in range(CHANNELS):
        maps = x[:, None, :, channel]
        for i, layer in enumerate(network.convolutions):
            weight, bias = (part.chunk(CHANNELS)[channel] for part in (layer.weight[:, :, 0], layer.bias))
            maps = functional.selu(functional.conv1d(maps, weight, bias))
            maps = functional.max_pool1d(maps, 2) if i in (1, 3) else maps
        assert maps.shape[1:] == (16, 22)
        branches.append(functional.selu(dense(network.branches, channel, maps.mT.flatten(1))))
    return head(network, torch.cat(branches, dim=1))


def encoded(blocks, group, tokens):
    count, width = tokens.shape[1:]
    waves = [(math.sin, math.cos)[i % 2] for i in range(width)]
    places = [[f(t / 10_000 ** (i // 2 * 2 / width)) for i, f in enumerate(waves)] for t in range(count)]
    tokens = tokens + torch.tensor(places)
    plain = nn.TransformerEncoderLayer(width, 2, width, 0.0, functional.selu, batch_first=True)
    for block in blocks:
        layers = {"self_attn.in_proj_": block.project, "self_attn.out_proj.": block.mix}
        layers |= {"linear1.": block.first, "linear2.": block.second}
        layers |= {"norm1.": block.attention_norm, "norm2.": block.dense_norm}
        weights = {
            name + part: values[group].squeeze(-1)
            for name, layer in layers.items()
            for part, values in layer.named_parameters()
        }
        tokens = torch.func.functional_call(plain, weights, tokens, strict=True)
    return tokens


def plain_transformer(network, x):
    channels = []
    for channel in range(CHANNELS):
        tokens = dense(network.embed, channel, x[:, :, channel].unfold(1, 20, 20))
        tokens = encoded(network.temporal, channel, tokens)
        channels.append(functional.selu(dense(network.reduce, channel, tokens.mT.flatten(1))))
    return head(network, encoded(network.spatial, 0, torch.stack(channels, dim=1)).mT.flatten(1))


@pytest.mark.parametrize(
    ("build", "plain"),
    [
        (lambda: ConvNet1D(100, CHANNELS, 5, 0.5), plain_convnet),
        (lambda: Transformer(100, CHANNELS, 5, 0.1, patch=20, width=8), plain_transformer),
    ],
)
def test_outputs_and_gradients_equal_those_of_plain_layers_for_each_channel(build, plain):
    torch.manual_seed(0)
    network = build().double().eval()
    weights = list(network.parameters())
    for values in weights:
        values.data += 0.05 * torch.randn_like(values)
    x = torch.randn(CACHED_ROWS + 2, 100, CHANNELS, dtype=torch.float64)
    found, expected = network(x), plain(network, x)
    torch.testing.assert_close(found, expected, atol=1e-5, rtol=1e-5)
    gradients = [torch.autograd.grad(outputs.square().mean(), weights) for outputs in (found, expected)]
    torch.testing.assert_close(*gradients, atol=1e-5, rtol=1e-5)


@pytest.mark.parametrize("rate", [0.1, 0.5])
def test_dropout_drops_its_share_at_every_place_and_keeps_the_mean(rate):
    torch.manual_seed(0)
    dropout, x = Dropout(rate), torch.ones(20_001, 4)
    found = dropout(x)
    assert found.unique().tolist() == pytest.approx([0, 1 / (1 - rate)])
    assert (found == 0).float().mean(dim=0).tolist() == pytest.approx([rate] * 4, abs=0.015)
    assert dropout.eval()(x) is x
