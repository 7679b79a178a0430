import numpy as np
import pytest
import torch

from neurogait.features.samples import Samples
from neurogait.papers.mariathangam.tnca import PENALTIES, Neighbourhood, person_folds, select
from neurogait.training.fit import View
from neurogait.training.learner import TrainingSet


def planted(n_outputs, rows=60, features=20):
    """Only features 3 and 11 tell the answer."""
    rng = np.random.default_rng(0)
    x, bits = rng.normal(size=(rows, features)), np.arange(rows) % [[2], [4]] // [[1], [2]]
    x[:, [3, 11]] = 0.2 * x[:, [3, 11]] + 2 * bits.T - 1
    y = {4: bits[0] + 2 * bits[1], 2: bits[0] ^ bits[1], 1: np.float32(bits[0] + 1.5 * bits[1])}[n_outputs]
    return TrainingSet(x.astype("f4"), y, rng.dirichlet(np.full(rows, 20.0)), n_outputs, rows)


@pytest.mark.parametrize("n_outputs", [4, 2, 1])
def test_planted_features_are_found(n_outputs):
    kept, penalty = select(planted(n_outputs), 0)
    assert {3, 11} <= set(kept)
    assert len(kept) <= 3
    assert penalty in PENALTIES


@pytest.mark.parametrize("n_outputs", [4, 1])
def test_the_objective_and_its_gradient_are_those_of_the_equations(n_outputs):
    data, person = planted(n_outputs, rows=16), np.arange(16) // 2
    rows = Neighbourhood.from_training_set(
        TrainingSet(data.x, data.y, data.weights, n_outputs, 8, person=person)
    )
    x, y, weights = (torch.tensor(part, dtype=torch.float64) for part in (data.x, data.y, data.weights))
    w = torch.linspace(0.05, 0.4, 20, dtype=torch.float64, requires_grad=True)
    kernel = torch.exp(-((w * (x[:, None] - x)) ** 2).sum(dim=2)) * torch.tensor(person[:, None] != person)
    picks = kernel * weights / (kernel * weights).sum(dim=1, keepdim=True)
    errors = (y[:, None] - y).abs() if n_outputs == 1 else y[:, None] != y
    expected = weights @ (picks * errors).sum(dim=1) + 0.03 * (w**2).sum()
    expected.backward()

    value, gradient = rows.objective(w.detach().numpy(), 0.03)
    assert value == pytest.approx(expected.item())
    np.testing.assert_allclose(gradient, w.grad, atol=1e-10)


def test_folds_keep_a_persons_rows_together():
    person = np.repeat(np.arange(12), 3)
    view = View(Samples(np.zeros((36, 1), "f4"), person, np.arange(36)), np.arange(12) % 2, 2)
    data = view.training_set(np.arange(6, 36))
    folds = person_folds(data.person, data.y, 0).reshape(10, 3)
    assert (folds == folds[:, :1]).all()
    assert np.bincount(folds[:, 0]).tolist() == [2] * 5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("rows", [1, 2, 3, 12])
def test_too_little_to_go_on_keeps_every_feature(rows):
    data = TrainingSet(np.zeros((rows, 4), "f4"), np.arange(rows) % 2, np.full(rows, 1 / rows), 2, rows)
    assert select(data, 0)[0].tolist() == [0, 1, 2, 3]


def test_a_penalty_that_flattens_every_weight_keeps_every_feature():
    assert len(select(planted(4), 0, penalty=50.0)[0]) == 20
