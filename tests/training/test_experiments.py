"""The contract that every experiment in `params.yaml` passes, and the copies that `--task` makes."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from backbone_weights import random_weights
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.inference.model import Reference, Spec, TrainedModel
from neurogait.training.fit import Fit, View, run_fit
from neurogait.training.tasks import TASKS
from support import shipped_params

EXPERIMENTS = shipped_params().experiments
LARGE = ("tlcnn", "spectrogram", "transconvnet")
ONE_PER_LEARNER = {experiment.learner: name for name, experiment in EXPERIMENTS.items()}.values()
CASES = [
    pytest.param(name, task, marks=[pytest.mark.system] * name.startswith(LARGE))
    for task, names in (("four-class", EXPERIMENTS), ("parkinson-severity", ONE_PER_LEARNER))
    for name in names
]
Y = np.arange(8) % 4


@pytest.fixture(scope="module")
def cohort():
    subjects = tuple(Subject(f"p{i}", FOUR_CLASSES[k], "simulated") for i, k in enumerate(Y))
    walks = []
    for i, s in enumerate(subjects):
        force = simulate_force(s.diagnosis, i, 35)
        sensors = np.repeat(force.counts, 8, axis=1) * np.random.default_rng(i).random(16, dtype="f4")
        strides = simulate_strides(s.diagnosis, i, 90).iloc[:6]
        walks.append(Walk("", strides, s.id, force=replace(force, sensors=sensors)))
    return Cohort(subjects, tuple(walks))


@pytest.fixture(scope="module")
def weights(tmp_path_factory):
    return random_weights(tmp_path_factory.mktemp("backbone"))


@pytest.mark.parametrize(("name", "task"), CASES)
def test_an_experiment_fits_repeats_itself_and_predicts_the_same_from_its_files(
    name, task, cohort, request, tmp_path
):
    experiment, outputs = EXPERIMENTS[name], TASKS[task].n_outputs
    entry = experiment.features[experiment.feature_order()[0]]
    kind = representation(entry | request.getfixturevalue("weights") if "backbone" in entry else entry)
    samples = Samples.from_cohort(cohort, kind)
    views = {"all": View(samples, Y, 1, Y / 2) if outputs == 1 else View(samples, Y, outputs)}
    rows = np.arange(len(samples.x))
    fit = Fit("all", experiment.learner, experiment.settings, 1, 0, rows, test=rows, keep_state=True)
    fit = replace(fit, epoch_rows=64)
    outcome = run_fit(fit, views)
    if task == "four-class":
        np.testing.assert_array_equal(run_fit(replace(fit, keep_state=False), views).test, outcome.test)
    assert outcome.test.shape == (len(rows), outputs)
    assert np.ptp(outcome.test, axis=0).max() > 0

    reference = Reference([], [], [], [], {})
    learned = (kind.model_dump(), kind.version, experiment.learner, experiment.settings, 1, 1.0, 0.2)
    TrainedModel(
        Spec(name, task, list(TASKS[task].classes), *learned, True, reference), [outcome.state]
    ).save(tmp_path)
    expected = TASKS[task].answer(samples.pool(rows, outcome.test), 1.0)
    np.testing.assert_allclose(
        TrainedModel.load(tmp_path).probabilities(cohort.walks[-1:]), expected[-1], atol=1e-4
    )
    shutil.rmtree(tmp_path)  # the twin-layered CNN is large
