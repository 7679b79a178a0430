"""The learners of Modaresnia et al. (2024)."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax
from sklearn.decomposition import PCA

from neurogait.training.learner import TrainingSet, learner


def training_set(x, y, n_outputs):
    return TrainingSet(x.astype(np.float32), y, np.full(len(y), 1 / len(y)), n_outputs, len(y))


def fitted(name, data, epochs, **settings):
    chosen = learner(name, settings)
    return chosen.load(chosen.fit(data, epochs, 0, lambda *_: False))


def test_new_rows_get_the_training_sides_components_standardised_per_sample():
    rng = np.random.default_rng(0)
    x = rng.normal(3, np.linspace(1, 9, 130), (160, 130)).astype(np.float32)
    chosen = learner("pca-bilstm", {})
    state = chosen.fit_inputs(x[:150])
    reference = PCA(100, svd_solver="covariance_eigh").fit(x[:150].astype(float))
    expected = stats.zscore(reference.transform(x[150:]), axis=1)
    np.testing.assert_allclose(chosen.inputs(state)(x[150:]), expected[:, :, None], atol=1e-4)
    as_vector = learner("pca-bilstm", {"reading": "vector"}).inputs(state)
    np.testing.assert_allclose(as_vector(x[150:]), expected[:, None, :], atol=1e-4)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("rows", "spread"), [(12, 1), (2, 1), (5, 0)])
def test_few_rows_give_as_many_components_as_they_span(rows, spread):
    x = np.random.default_rng(0).normal(1, spread, (rows, 512)).astype(np.float32)
    chosen = learner("pca-bilstm", {})
    found = chosen.inputs(chosen.fit_inputs(x))(x)
    assert found.shape == (rows, rows - 1, 1)
    assert np.isfinite(found).all()


@pytest.mark.parametrize("n_outputs", [4, 2, 1])
@pytest.mark.parametrize(
    ("name", "shape", "settings"),
    [("bilstm", (4, 2), {}), ("pca-bilstm", (8,), {}), ("linear-head", (8,), {"learning_rate": 0.02})],
)
def test_classes_and_severity_are_learned(name, shape, settings, n_outputs):
    rng = np.random.default_rng(0)
    y = np.arange(60) % (n_outputs if n_outputs > 1 else 3)
    x = (5 + rng.normal(size=(4, *shape))[y] + rng.normal(0, 0.1, (60, *shape))).astype(np.float32)
    y = y if n_outputs > 1 else y.astype(np.float32)
    found = fitted(name, training_set(x[:48], y[:48], n_outputs), 25, **settings)(x[48:])
    assert found.shape == (12, n_outputs)
    if n_outputs > 1:
        np.testing.assert_array_equal(found.argmax(axis=1), y[48:])
    else:
        assert np.abs(found[:, 0] - y[48:]).mean() < 0.25  # a constant is off by 0.67


@pytest.mark.parametrize("standardise", [True, False])
def test_the_head_takes_the_textbooks_steps_with_momentum(standardise):
    x, y = np.random.default_rng(0).normal(2, 3, (32, 20)).astype(np.float32), np.arange(32) % 4
    inputs = np.c_[stats.zscore(x) if standardise else x, np.ones(32)]
    weights = velocity = np.zeros((21, 4))
    for _ in range(10):
        gradient = inputs.T @ (softmax(inputs @ weights, axis=1) - np.eye(4)[y]) / 32
        velocity = 0.9 * velocity + gradient + 1e-4 * weights
        weights = weights - 3e-4 * velocity
    found = fitted("linear-head", training_set(x, y, 4), 10, standardise=standardise)(x)
    np.testing.assert_allclose(found, softmax(inputs @ weights, axis=1), atol=1e-6)


def test_a_severity_head_on_thousands_of_like_features_does_not_diverge():
    y = np.linspace(0, 3, 64, dtype=np.float32)
    x = np.repeat(y[:, None], 4096, axis=1)
    found = fitted("linear-head", training_set(x, y, 1), 10, learning_rate=0.003)(x.astype(np.float32))
    assert np.abs(found[:, 0] - y).max() < 3
