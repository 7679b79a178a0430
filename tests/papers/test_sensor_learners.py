from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.errors import NeurogaitError
from neurogait.core.params_file import BadParameter
from neurogait.features.samples import Samples
from neurogait.features.windows import Slices
from neurogait.training.fit import Fit, View, run_fit
from neurogait.training.learner import learner

Y = np.arange(8) % 2
PERSON = np.repeat(np.arange(8), 3)
NOISE = np.random.default_rng(0).normal(size=(8 * 200, 18))
SIGNAL = (NOISE + np.repeat(Y - 0.5, 200)[:, None]).astype(np.float16)
SAMPLES = Samples(Slices(SIGNAL, 200 * PERSON + np.tile([0, 50, 100], 8), 100), PERSON, PERSON)


@pytest.mark.parametrize("name", ["convnet1d", "transformer"])
def test_a_network_learns_from_slices_what_it_learns_from_their_values(name):
    settings = {"batch_size": 6, "dropout": 0.1}
    fit = Fit("", name, settings, 3, 0, np.arange(12), np.arange(12, 18), np.arange(18, 24))
    lazy, plain = (
        run_fit(fit, {"": View(replace(SAMPLES, x=x), Y, 2)}) for x in (SAMPLES.x, np.asarray(SAMPLES.x))
    )
    np.testing.assert_equal(vars(lazy), vars(plain))
    assert lazy.test.argmax(axis=1).tolist() == [0, 0, 0, 1, 1, 1]


@pytest.mark.parametrize(("name", "outputs"), [("convnet1d", 1), ("transformer", 5)])
def test_a_stored_network_has_the_outputs_of_its_task(name, outputs):
    view = View(SAMPLES, Y, 1, Y / 2) if outputs == 1 else View(SAMPLES, Y, outputs)
    outcome = run_fit(Fit("", name, {}, 1, 0, np.arange(6), test=np.arange(6), keep_state=True), {"": view})
    assert outcome.test.shape == (6, outputs)
    alone = learner(name, {}).load(outcome.state)(SAMPLES.x[:1])
    np.testing.assert_allclose(alone, outcome.test[:1], atol=1e-4)


def test_other_features_and_uneven_patches_are_refused():
    view = View(replace(SAMPLES, x=np.zeros((24, 6))), Y, 2)
    with pytest.raises(NeurogaitError, match="reads 100 steps of 18 channels"):
        run_fit(Fit("", "convnet1d", {}, 1, 0, np.arange(24)), {"": view})
    with pytest.raises(BadParameter, match="must divide"):
        learner("transformer", {"patch": 30})
