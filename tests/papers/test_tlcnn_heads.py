"""The TLCNN learner on short signals, which leave its dense layer small."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.svm import SVC

from neurogait.core.errors import NeurogaitError
from neurogait.core.params_file import BadParameter
from neurogait.papers.mariathangam.learners import _restored, _selected
from neurogait.training.learner import TrainingSet, learner


def walks(n_outputs, rows=12):
    """Each class has a wave of its own."""
    kind = np.arange(rows) % max(n_outputs, 2)
    x = 0.9 + 0.1 * np.sin(np.outer(kind + 1, np.arange(16)) / 2)
    x += np.random.default_rng(0).normal(0, 0.01, x.shape)
    y = kind if n_outputs > 1 else np.float32(2 * kind)
    return TrainingSet(x.astype("f4"), y, np.full(rows, 1 / rows), n_outputs, rows)


@pytest.mark.system
@pytest.mark.parametrize("n_outputs", [4, 2, 1])
@pytest.mark.parametrize(
    "settings",
    [{}, {"head": "forest"}, {"head": "forest", "tnca": True}, {"head": "svm", "tnca": True}],
    ids=str,
)
def test_every_system_learns_every_task(settings, n_outputs):
    data, chosen = walks(n_outputs, 24), learner("tlcnn", settings | {"trees": 20})
    found = chosen.load(chosen.fit(data, 1 if settings else 6, 0, lambda *_: False))(data.x)
    if n_outputs == 1:
        assert np.abs(found[:, 0] - data.y).mean() < 0.5
    else:
        np.testing.assert_array_equal(found.argmax(axis=1), data.y)
        np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-5)


def test_leave_one_out_refits_the_classifier_without_each_row():
    data, chosen = walks(2), learner("tlcnn", {"head": "svm", "tnca": True, "penalty": 0.01, "batch_size": 6})
    state = chosen.fit(data, 1, 0, lambda *_: False)
    data = replace(data, y=np.arange(12) // 6)
    x, expected = _selected(state, _restored(state), data.x), []
    for i in range(12):
        rest = SVC(gamma="auto").fit(np.delete(x, i, axis=0), np.delete(data.y, i))
        expected.append(rest.decision_function(x[i : i + 1]).item())
    found = chosen.leave_one_out(state, data, 0)
    np.testing.assert_allclose(np.log(found[:, 1] / found[:, 0]) / 2, expected, atol=2e-3)


def test_the_network_alone_has_no_selection_and_no_leave_one_out():
    with pytest.raises(BadParameter):
        learner("tlcnn", {"tnca": True})
    with pytest.raises(NeurogaitError, match="`head: network` has none"):
        learner("tlcnn", {}).leave_one_out({}, walks(2), 0)
