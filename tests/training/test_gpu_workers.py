"""The workers of a machine with GPUs. Only the number of devices is made up, and the fits run on the CPU."""

import inspect
import multiprocessing
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from neurogait.training.execution import executors, workers
from neurogait.training.execution.gpus import own_gpu
from neurogait.training.fit import Fit
from neurogait.training.learner import LEARNERS, Learner
from neurogait.training.mean import MeanLearner
from neurogait.training.views import View
from training.toy import SMALL, toy_samples

Y = np.arange(8) % 4
NETWORK = Fit("toy", "neurogaitnet", SMALL, 1, 0, np.arange(32))


@pytest.mark.parametrize(
    ("gpus", "setting", "expected"), [(0, "", 8), (1, "", 1), (2, "", 2), (16, "", 8), (1, "3", 3)]
)
def test_each_gpu_gets_one_worker_unless_their_number_is_set(monkeypatch, gpus, setting, expected):
    monkeypatch.setattr(workers, "usable_cores", lambda: 8)
    monkeypatch.setenv("NEUROGAIT_WORKERS", setting)
    assert workers.worker_count(gpus) == expected


@pytest.mark.system
def test_the_pool_shrinks_to_the_gpus_when_the_first_network_comes(monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    monkeypatch.setattr(executors, "_gpus_seen_by_a_worker", lambda: 1)
    monkeypatch.delenv("NEUROGAIT_WORKERS", raising=False)
    sizes = []
    with closing(executors.open_executor({"toy": View(toy_samples(Y), Y, 4)})) as executor:
        for fit in (replace(NETWORK, learner="knn", settings={}), NETWORK):
            assert [key for key, _ in executor.run({"fit": fit})] == ["fit"]
            sizes.append(executor.pool.size)
    assert sizes == [2, 1]


def test_the_learners_that_train_with_lightning_say_that_they_use_the_gpu():
    kinds = [kind for kind in map(LEARNERS.load, LEARNERS.names()) if not issubclass(kind, MeanLearner)]
    own = [kind for kind in kinds if kind.__module__.startswith("neurogait.")]
    with_lightning = [
        kind
        for kind in own
        if any(
            "neural.lightning" in inspect.getsource(base)
            for base in kind.__mro__
            if issubclass(base, Learner)
        )
    ]
    assert with_lightning == [kind for kind in own if kind.uses_gpu] != []


def test_the_workers_of_a_pool_take_different_gpus(monkeypatch):
    taken = []
    for number in (7, 8, 9):
        monkeypatch.setattr(multiprocessing.current_process(), "name", f"ForkProcess-{number}")
        taken.append(own_gpu(3))
    assert sorted(taken) == [0, 1, 2]
