"""Predictions from stored arrays, against scikit-learn's own."""

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor
from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor
from sklearn.svm import SVC, SVR

from neurogait.features.augmentation import Scaler
from neurogait.papers.support_vectors import margins
from neurogait.training.learner import TrainingSet, learner

every_task = pytest.mark.parametrize("n_outputs", [4, 2, 1])
every_learner = pytest.mark.parametrize("name", ["svm", "random-forest", "knn"])


def problem(n_outputs, equal=False):
    """Overlapping classes with gaps in one feature: training data, new rows, and both standardised."""
    rng = np.random.default_rng(n_outputs)
    y = rng.integers(n_outputs, size=720) if n_outputs > 1 else rng.uniform(0, 3, 720).astype("f4")
    x = (rng.normal(size=(720, 6)) * np.arange(1, 7) + y[:, None]).astype("f4")
    x[::9, 2] = np.nan
    weights = np.ones(120) if equal else rng.uniform(0.2, 2, 120)
    scaler = Scaler.fit(x[:120])
    data = TrainingSet(x[:120], y[:120], weights / weights.sum(), n_outputs, 120)
    return data, x[120:], scaler(x[:120]), scaler(x[120:])


def fitted(name, data, **settings):
    chosen = learner(name, settings)
    state = chosen.fit(data, 1, 7, lambda *_: False)
    return chosen.load(state), state


def answers(model, x):
    return model.predict_proba(x) if hasattr(model, "classes_") else model.predict(x)[:, None]


@every_task
def test_the_forest(n_outputs):
    data, new, scaled, scaled_new = problem(n_outputs)
    kind = RandomForestRegressor if n_outputs == 1 else RandomForestClassifier
    theirs = kind(10, min_samples_leaf=2, max_features="sqrt", random_state=7)
    theirs.fit(scaled, data.y, sample_weight=data.weights / data.weights.mean())
    predict, _ = fitted("random-forest", data, trees=10, min_leaf=2)
    np.testing.assert_allclose(predict(new), answers(theirs, scaled_new), atol=1e-6)


@every_task
def test_the_neighbours(n_outputs):
    data, new, scaled, scaled_new = problem(n_outputs, equal=True)
    theirs = (KNeighborsRegressor if n_outputs == 1 else KNeighborsClassifier)(7).fit(scaled, data.y)
    predict, _ = fitted("knn", data, neighbours=7)
    np.testing.assert_allclose(predict(new), answers(theirs, scaled_new), atol=1e-6)


def test_neighbours_vote_by_weight_and_can_be_fewer_than_asked_for():
    data = TrainingSet(np.float32([[0], [1], [2]]), np.array([0, 0, 1]), np.array([0.1, 0.2, 0.7]), 2, 3)
    np.testing.assert_allclose(fitted("knn", data, neighbours=9)[0](data.x[:1]), [[0.3, 0.7]])


@every_task
def test_the_svm(n_outputs):
    data, new, scaled, scaled_new = problem(n_outputs)
    theirs = SVR(C=3, gamma=2 / 6) if n_outputs == 1 else SVC(C=3, gamma=2 / 6, decision_function_shape="ovo")
    theirs.fit(scaled, data.y, sample_weight=data.weights / data.weights.mean())
    predict, state = fitted("svm", data, cost=3.0, gamma=2.0)
    if n_outputs == 1:
        np.testing.assert_allclose(predict(new)[:, 0], theirs.predict(scaled_new), atol=1e-5)
        return
    decided = np.ones(len(new), dtype=bool)
    if n_outputs == 4:
        np.testing.assert_allclose(
            margins(state, scaled_new), theirs.decision_function(scaled_new), atol=1e-6
        )
        votes = theirs.set_params(decision_function_shape="ovr").decision_function(scaled_new).round()
        decided = (votes == votes.max(axis=1, keepdims=True)).sum(axis=1) == 1
    assert decided.mean() > 0.9
    np.testing.assert_array_equal(predict(new).argmax(axis=1)[decided], theirs.predict(scaled_new)[decided])


@every_learner
@pytest.mark.parametrize("present", [[0, 2, 3], [1, 3], [2]])
def test_a_class_without_rows_gets_no_probability(name, present):
    y = np.repeat(present, 8)
    data = TrainingSet(np.eye(4, dtype="f4")[y], y, np.full(len(y), 1 / len(y)), 4, len(y))
    found = fitted(name, data, **({"trees": 5} if name == "random-forest" else {}))[0](data.x)
    np.testing.assert_array_equal(found.argmax(axis=1), y)
    np.testing.assert_allclose(found[:, present].sum(axis=1), 1, atol=1e-6)
    assert not np.delete(found, present, axis=1).any()
