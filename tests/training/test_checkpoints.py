"""The shipped network's checkpoint, as a user of Lightning meets it."""

import runpy
import sys

import numpy as np
import pytest
import torch

from neurogait.checkpoints import NeuroGaitNetModule, classes_of, labelled_windows, windows_of
from neurogait.core.errors import NeurogaitError
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.registry.connection import MODEL_ARTIFACT
from neurogait.registry.store import Registry
from neurogait.training.learner import learner
from support import CHECKOUT, write_clinic

FILE = "neurogaitnet-0.ckpt"


@pytest.fixture
def folder(registered):
    registry = Registry(registered)
    with registry.model_folder(registry.resolve()) as logged:
        yield logged / MODEL_ARTIFACT


def test_it_opens_without_pickle_and_is_the_network_that_predicts(registered, folder):
    model = Registry(registered).load(Registry(registered).resolve())
    stored = torch.load(folder / FILE, weights_only=True)
    assert stored["global_step"] == 8 * model.spec.epochs
    assert stored["optimizer_states"][0]["state"]

    module = NeuroGaitNetModule.load_from_checkpoint(folder / FILE).eval()
    x = windows_of(folder, registered.data / "simulated" / "park2.ts")
    own = {key.partition(":")[2]: v for key, v in model.members[0].items() if key.startswith("neurogaitnet:")}
    expected = learner("neurogaitnet", {"scaling": "rank"}).load(own)(x)
    np.testing.assert_allclose(module(module.scale(x)).softmax(dim=1).detach(), expected, atol=1e-6)
    assert classes_of(folder) == model.spec.classes
    assert not any("checkpoint" in key for key in model.members[0])


def test_one_of_a_later_release_is_refused(folder, tmp_path):
    stored = torch.load(folder / FILE, weights_only=True)
    stored["neurogait"]["format"] += 1
    torch.save(stored, tmp_path / FILE)
    with pytest.raises(NeurogaitError, match="format"):
        NeuroGaitNetModule.load_from_checkpoint(tmp_path / FILE)


def test_a_data_set_is_labelled_as_in_a_run_whatever_its_spelling(folder, tmp_path):
    roster = [("a", "PD", "parkinson"), ("b", "MS", "als"), ("c", "healthy", "control")]
    people = [(name, word, simulate_strides(gait, i, 100)) for i, (name, word, gait) in enumerate(roster)]
    write_clinic(tmp_path / "clinic", people)
    x, y = labelled_windows(folder, tmp_path / "clinic")
    ill, healthy = (windows_of(folder, tmp_path / "clinic" / f"walk{i}.csv") for i in (0, 2))
    np.testing.assert_array_equal(x, np.concatenate([ill, healthy]))
    assert [classes_of(folder)[k] for k in y] == ["parkinson"] * len(ill) + ["control"] * len(healthy)

    write_clinic(tmp_path / "others", people[1:2])
    with pytest.raises(NeurogaitError, match="others: has nobody of the model's classes"):
        labelled_windows(folder, tmp_path / "others")
    (tmp_path / "clinic" / "walk0.csv").unlink()
    with pytest.raises(NeurogaitError, match=r"walk0\.csv"):
        labelled_windows(folder, tmp_path / "clinic")


def test_the_example_fine_tunes_it_towards_the_new_labels(registered, folder, tmp_path, monkeypatch):
    """The new labels are the old ones in another order, so that there is something to learn."""
    classes = classes_of(folder)
    people = [(f"p{i}", classes[i % 4 - 1], simulate_strides(classes[i % 4], i, 300)) for i in range(12)]
    write_clinic(tmp_path / "clinic", people)
    arguments = ["models:/neurogaitnet-demo@champion", str(tmp_path / "clinic"), str(tmp_path / "new.ckpt")]
    monkeypatch.setattr(sys, "argv", ["fine_tune.py", *arguments])
    with Registry(registered).fluent_api():
        names = runpy.run_path(str(CHECKOUT / "examples" / "fine_tune.py"))

    def loss(path):
        module = NeuroGaitNetModule.load_from_checkpoint(path, weights_only=True).eval()
        return module.training_step(names["windows"].tensors).item()

    assert loss(tmp_path / "new.ckpt") < 0.9 * loss(folder / FILE)
