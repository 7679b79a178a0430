"""The written-out training step, against autograd."""

import copy

import numpy as np
import pytest
import torch
from torch.nn import functional

from neurogait.models.neurogaitnet import NeuroGaitNet
from neurogait.training.neural.dense import Gradients


def both(outputs, dropout, dtype):
    torch.manual_seed(0)
    ours = NeuroGaitNet(7, outputs, dropout)
    theirs = copy.deepcopy(ours)
    x, y = torch.randn(64, 7), torch.randint(outputs, (64,)) if outputs > 1 else torch.randn(64)
    gradients = Gradients(ours, dtype, np.random.default_rng(1))
    loss = gradients(x, y)

    hidden = torch.nn.Sequential(*list(theirs)[:-2])(x)
    stays = np.random.default_rng(1).random(hidden.shape, dtype=np.float32) >= dropout
    answers = theirs[-1](hidden * torch.from_numpy(stays) / (1 - dropout))
    expected = functional.cross_entropy(answers, y) if outputs > 1 else functional.mse_loss(answers[:, 0], y)
    expected.backward()
    slopes = torch.cat([weight.grad.ravel() for weight in theirs.parameters()])
    return (loss, gradients.weights.grad, ours), (expected.detach(), slopes, theirs)


@pytest.mark.parametrize(("outputs", "dropout"), [(4, 0.0), (2, 0.3), (1, 0.3)])
def test_in_float32_it_gives_autograds_loss_gradient_and_statistics(outputs, dropout):
    (loss, slopes, ours), (expected, expected_slopes, theirs) = both(outputs, dropout, torch.float32)
    torch.testing.assert_close(loss, expected)
    torch.testing.assert_close(slopes, expected_slopes, atol=1e-4, rtol=1e-3)
    for name, value in theirs.state_dict().items():
        if "running" in name:
            torch.testing.assert_close(ours.state_dict()[name], value)


def test_in_bfloat16_it_points_the_same_way():
    (loss, slopes, _), (expected, expected_slopes, _) = both(4, 0.1, torch.bfloat16)
    assert float(loss) == pytest.approx(float(expected), rel=0.02)
    assert functional.cosine_similarity(slopes, expected_slopes, dim=0) > 0.95
