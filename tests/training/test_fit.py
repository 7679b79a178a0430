from dataclasses import fields, replace

import numpy as np
import pytest

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import read_arrays, write_arrays
from neurogait.training.fit import Fit, View, run_fit
from neurogait.training.learner import LEARNERS as DECLARED
from neurogait.training.learner import TrainingSet, learner
from training.toy import SMALL, toy_samples

Y = np.arange(24) % 4
SAMPLES = toy_samples(Y)
VIEWS = {"toy": View(SAMPLES, Y, 4)}
FIT = Fit("toy", "neurogaitnet", SMALL, 3, 0, np.arange(64), np.arange(64, 80), np.arange(80, 96))
# These read signals or images. `test_experiments.py` holds every learner to the same contract.
OTHER_SHAPES = {"convlstm", "convnet1d", "tlcnn", "transconvnet", "transformer"}
FASTER = {
    "linear-head": {"learning_rate": 0.05},
    "bilstm": {"batch_size": 8},
    "pca-bilstm": {"batch_size": 8},
}
LEARNERS = [(name, FASTER.get(name, {})) for name in DECLARED.names() if name not in OTHER_SHAPES]
LEARNERS.append(("neurogaitnet", {"scaling": "rank", "swap": 0.2, "dropout": 0.2}))


@pytest.mark.parametrize(("name", "settings"), LEARNERS)
def test_a_learner_learns_repeats_itself_and_survives_a_file(name, settings, tmp_path):
    x, y = SAMPLES.x.copy(), Y[SAMPLES.person]
    x[::7, 5] = np.nan
    data, live = TrainingSet(x, y, np.full(len(y), 1 / len(y)), 4, 8), []
    chosen = learner(name, settings)
    state = chosen.fit(data, 4, 0, lambda predict, _: live.append(predict(x)))
    np.testing.assert_equal(chosen.fit(data, 4, 0, lambda *_: False), state)

    write_arrays(tmp_path / "state", state)
    predict = learner(name, chosen.model_dump()).load(read_arrays(tmp_path / "state")[0])
    found = predict(x)
    np.testing.assert_allclose(found, live[-1] if live else chosen.load(state)(x), atol=1e-6)
    np.testing.assert_allclose(found.sum(axis=1), 1, atol=1e-5)
    np.testing.assert_allclose(predict(x[:1]), found[:1], atol=1e-5)
    assert (found.argmax(axis=1) == y).mean() > 0.8
    assert chosen.describe()


def test_held_out_rows_leave_no_trace_in_the_scaler_or_the_weights():
    fit, x, y = replace(FIT, keep_state=True), SAMPLES.x.copy(), Y.copy()
    x[64:] *= -50
    y[16:] = y[16:][::-1]
    state = run_fit(fit, VIEWS).state
    np.testing.assert_equal(run_fit(fit, {"toy": View(replace(SAMPLES, x=x), y, 4)}).state, state)
    np.testing.assert_allclose(state["scaler.mean"], SAMPLES.x[:64].mean(axis=0), atol=1e-6)
    assert (run_fit(replace(fit, seed=1), VIEWS).state["network.0.bias"] != state["network.0.bias"]).all()


def test_stopping_after_an_epoch_gives_that_epoch_of_the_longer_fit():
    whole = run_fit(FIT, VIEWS)
    cut = run_fit(replace(FIT, validation=FIT.train[:0], test=FIT.validation, stop_after=2), VIEWS)
    assert whole.validation.shape == (3, 4, 4)
    np.testing.assert_array_equal(cut.train_loss, whole.train_loss[:2])
    np.testing.assert_allclose(SAMPLES.pool(FIT.validation, cut.test), whole.validation[1])


def test_a_validation_loss_that_only_rises_stops_the_fit():
    wrong = np.concatenate([Y[:16], (Y[16:] + 1) % 4])
    outcome = run_fit(replace(FIT, epochs=30), {"toy": View(SAMPLES, wrong, 4)})
    assert len(outcome.train_loss) == 1 + learner("neurogaitnet", {}).patience


@pytest.mark.filterwarnings("ignore")
def test_divergence_is_reported_with_the_settings():
    with pytest.raises(NeurogaitError, match=r"diverged.*weight_decay"):
        run_fit(replace(FIT, settings=SMALL | {"learning_rate": 1.0, "weight_decay": 1e12}), VIEWS)


def test_every_field_of_a_fit_is_in_its_key():
    rows = np.arange(3)
    changes = {"view": "a", "learner": "a", "settings": {}, "epochs": 4, "seed": 1, "stop_after": 1}
    changes |= {"train": rows, "validation": rows, "test": rows, "keep_state": True}
    changes |= {"epoch_rows": 5, "balanced": False, "stops_early": False}
    assert set(changes) == {field.name for field in fields(Fit)}
    keys = {replace(FIT, **{name: value}).key() for name, value in changes.items()}
    assert len(keys | {FIT.key()}) == len(changes) + 1
