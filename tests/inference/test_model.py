import shutil

import numpy as np
import pytest

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import read_json, write_json
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.samples import Samples
from neurogait.inference.model import Reference, TrainedModel


@pytest.fixture
def folder(registered, tmp_path):
    return shutil.copytree(registered.build("neurogaitnet") / "model", tmp_path / "model")


def test_members_are_stored_apart_and_averaged(folder):
    model = TrainedModel.load(folder)
    first = model.members[0]
    bias = "neurogaitnet:network.19.bias"
    second = first | {bias: first[bias][::-1] + np.arange(4, dtype="f4")}
    TrainedModel(model.spec, [first, second]).save(folder)
    both, x = TrainedModel.load(folder), np.array([model.spec.reference.lowest], dtype="f4")
    assert both.spec == model.spec
    other = TrainedModel(model.spec, [second]).scores(x)
    assert not np.allclose(other, model.scores(x))
    np.testing.assert_allclose(both.scores(x), (model.scores(x) + other) / 2)


def test_prediction_pools_a_persons_walks_as_training_does(folder):
    model = TrainedModel.load(folder)
    walks = tuple(Walk("", simulate_strides("als", seed, 100 * seed), "a") for seed in (1, 3))
    samples = Samples.from_cohort(Cohort((Subject("a", "als", ""),), walks), model.representation)
    pooled = samples.pool(np.arange(len(samples.x)), model.scores(samples.x))
    np.testing.assert_allclose(model.probabilities(walks), model.calibrated(pooled)[0], atol=1e-5)


@pytest.mark.parametrize(
    "change",
    [
        {"format": 3, "novelty": 1},
        {"task": "novelty"},
        {"feature_version": 3},
        {"feature_version": 2, "features": {"kind": "rhythm", "novelty": 1}},
        {"features": {"kind": "novelty"}},
        {"learner": "novelty"},
        {"settings": {"novelty": 1}},
    ],
)
def test_a_model_of_a_later_release_asks_for_an_upgrade(folder, change):
    write_json(folder / "model.json", read_json(folder / "model.json") | change)
    with pytest.raises(NeurogaitError, match="Upgrade neurogait"):
        TrainedModel.load(folder)


def test_the_reference_skips_missing_values():
    people = np.array([[0, np.nan], [100, np.nan], [np.nan, np.nan], [300, 1]])
    reference = Reference.from_people(
        people, np.array(["control", "control", "control", "als"]), np.arange(4) < 3
    )
    assert (reference.lowest, reference.highest) == ([0, 1], [300, 1])
    assert (reference.control_low, reference.control_high) == ([5, 0], [95, 0])
    assert reference.others == {"als": [50, 0], "control": [300, 1]}
