from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.optimize import least_squares
from scipy.special import softmax
from torch import nn
from torch.nn.utils import parameters_to_vector

from neurogait.papers.mohamed.network import InitialANN, Marquardt
from neurogait.training.learner import TrainingSet, learner


def problem(n_outputs):
    """A small smooth network, its rows, and its weighted errors written again in NumPy."""
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    network = nn.Sequential(nn.Linear(2, 2), nn.Tanh(), nn.Linear(2, n_outputs)).double()
    x, weights = rng.normal(size=(60, 2)), rng.dirichlet(np.full(60, 5.0))

    def answers(p):
        out = np.tanh(x @ p[:4].reshape(2, 2).T + p[4:6]) @ p[6:-n_outputs].reshape(-1, 2).T + p[-n_outputs:]
        return out if n_outputs == 1 else softmax(out, axis=1)

    target = answers(flat(network) + rng.normal(0, 0.6, 6 + 3 * n_outputs))
    noise = rng.normal(0, 0.003, target.shape)
    target += noise if n_outputs == 1 else noise - noise.mean(axis=1, keepdims=True)
    rows = tuple(map(torch.from_numpy, (x, target, weights)))
    return network, rows, lambda p: ((answers(p) - target) * np.sqrt(weights)[:, None]).ravel()


def flat(network):
    return parameters_to_vector(network.parameters()).detach().numpy().copy()


@pytest.mark.parametrize("n_outputs", [4, 2, 1])
def test_a_step_solves_the_damped_equations_of_a_numerical_jacobian(n_outputs, monkeypatch):
    monkeypatch.setattr("neurogait.papers.mohamed.network.CHUNK_ROWS", 25)
    network, rows, errors = problem(n_outputs)
    start = flat(network)
    jacobian = np.column_stack(
        [(errors(start + h) - errors(start - h)) / 2e-6 for h in 1e-6 * np.eye(len(start))]
    )
    change = np.linalg.solve(jacobian.T @ jacobian + 0.5 * np.eye(len(start)), -jacobian.T @ errors(start))
    optimiser = Marquardt(network, 0.5)
    loss = optimiser.step(*rows)
    np.testing.assert_allclose(flat(network), start + change, atol=1e-7)
    assert loss == pytest.approx((errors(start + change) ** 2).sum() / n_outputs)
    assert optimiser.damping == pytest.approx(0.05)


@pytest.mark.parametrize("n_outputs", [4, pytest.param(1, marks=pytest.mark.system)])
def test_it_only_descends_and_ends_where_scipy_finds_no_better(n_outputs):
    network, rows, errors = problem(n_outputs)
    first = (errors(flat(network)) ** 2).sum() / n_outputs
    optimiser = Marquardt(network, 0.01)
    losses = [optimiser.step(*rows) for _ in range(60)]
    assert (np.diff([first, *losses]) <= 0).all()
    assert losses[-1] < first / 100
    theirs = least_squares(errors, flat(network), method="lm", max_nfev=500)
    assert (errors(flat(network)) ** 2).sum() / 2 == pytest.approx(theirs.cost, rel=1e-3)


def test_the_initial_network_has_the_layers_of_the_thesis():
    shapes = [tuple(layer.weight.shape) for layer in list(InitialANN(13, 4))[::2]]
    assert shapes == [(30, 13), (20, 30), (15, 20), (4, 15)]


@pytest.mark.parametrize("epoch_rows", [0, 20])
def test_the_learner_follows_weights_and_stops_when_told(epoch_rows):
    """Equal rows with two answers: the best estimate is their weighted mean."""
    y, weights = np.repeat(np.float32([0, 2]), 20), np.repeat([0.01, 0.04], 20)
    data, losses = TrainingSet(np.ones((40, 1), "f4"), y, weights, 1, 40), []
    chosen = learner("initial-ann", {})
    state = chosen.fit(
        replace(data, epoch_rows=epoch_rows), 9, 0, lambda _, loss: losses.append(loss) or len(losses) == 3
    )
    assert len(losses) == 3
    assert chosen.load(state)(data.x[:1]).item() == pytest.approx(1.6, abs=0.02)
