import pytest
import torch
from torch import nn
from torch.nn import functional

from neurogait.papers.erdas.network import MAPS, ConvLSTM, QRConvLSTM, largest_in_bags, largest_of_gathered


def plain_maps(network, images):
    """Layer by layer as in the paper, without any shortcut."""
    maps = [images[:, None].float()]
    for layer in (network.first, network.second):
        maps.append(layer(maps[-1]))
        maps.append(functional.max_pool2d(maps[-1], 3))
    return maps[1:]


def test_the_shapes_are_those_of_the_paper():
    shapes = [maps.shape[1:] for maps in plain_maps(QRConvLSTM(4), torch.zeros(1, 100, 100))]
    assert shapes == [(64, 100, 100), (64, 33, 33), (64, 31, 31), (64, 10, 10)]
    assert QRConvLSTM(4).output.weight.shape == (4, 6400)
    assert QRConvLSTM(2, conv3d=True).volume.weight.shape == (32, 64, 1, 3, 3)
    assert QRConvLSTM(2, conv3d=True)(torch.zeros(3, 100, 100)).shape == (3, 2)


def test_the_3d_convolution_still_learns_with_a_negative_bias():
    network = QRConvLSTM(2, conv3d=True)
    nn.init.constant_(network.volume.bias, -5)
    network(torch.eye(100)[None]).sum().backward()
    assert network.second.gates.weight.grad.any()


def test_a_pixel_is_the_first_step_of_a_whole_lstm_cell():
    torch.manual_seed(0)
    layer, cell, patches = ConvLSTM(2, padding=0), nn.LSTMCell(18, MAPS), torch.randn(5, 2, 3, 3)
    with torch.no_grad():
        used = torch.cat([torch.arange(MAPS), torch.arange(2 * MAPS, 4 * MAPS)])  # all but the forget gate
        layer.gates.weight.copy_(cell.weight_ih[used].view(-1, 2, 3, 3))
        layer.gates.bias.copy_((cell.bias_ih + cell.bias_hh)[used])
    torch.testing.assert_close(layer(patches).flatten(1), cell(patches.flatten(1))[0])


@pytest.mark.parametrize("seed", [0, 1])
def test_the_shortcuts_change_neither_the_outputs_nor_the_gradients(seed):
    torch.manual_seed(seed)
    network, images = QRConvLSTM(4), (torch.rand(2, 100, 100) < 0.5).to(torch.uint8)
    images[1, :50] = images[0, :50]  # as in real codes, cells and patches repeat
    for weights in network.parameters():
        nn.init.normal_(weights, std=0.1)
    outputs = network(images), network.output(plain_maps(network, images)[-1].flatten(1))
    torch.testing.assert_close(*outputs, atol=1e-4, rtol=1e-4)
    gradients = (torch.autograd.grad(each.square().sum(), list(network.parameters())) for each in outputs)
    for short, plain in zip(*gradients, strict=True):
        assert (short - plain).norm() < 1e-3 * plain.norm()


def test_off_the_cpu_the_pool_avoids_the_gradient_that_cuda_cannot_repeat():
    bags, table = torch.zeros(5, 9, dtype=torch.long), torch.ones(512, MAPS, requires_grad=True)
    assert "EmbeddingBag" in largest_in_bags(bags, table).grad_fn.name()
    assert largest_in_bags(bags.to("meta"), table.to("meta")).grad_fn.name() == "MaxBackward0"


def test_both_pools_give_the_same_values_and_gradients_also_for_ties():
    torch.manual_seed(0)
    bags, table = torch.randint(512, (200, 9)), torch.randn(512, MAPS).round().requires_grad_()
    slopes = torch.randn(200, MAPS)
    ours, torchs = largest_of_gathered(bags, table), largest_in_bags(bags, table)
    assert torch.equal(ours, torchs)
    torch.testing.assert_close(*(torch.autograd.grad(pooled, table, slopes) for pooled in (ours, torchs)))
