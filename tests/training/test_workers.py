"""The worker processes of platforms other than Linux."""

import multiprocessing
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from neurogait.training.execution import workers
from neurogait.training.execution.runner import open_executor
from neurogait.training.fit import Fit, run_fit
from neurogait.training.views import View
from training.toy import SMALL, toy_samples


@pytest.mark.system
def test_on_macos_workers_are_spawned_and_give_the_same_result(monkeypatch):
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setenv("NEUROGAIT_WORKERS", "1")
    y, rows = np.arange(8) % 4, np.arange(32)
    views = {"toy": View(toy_samples(y), y, 4)}
    network = Fit("toy", "neurogaitnet", SMALL, 2, 0, rows, test=rows, keep_state=True)
    fits = {"network": network, "trees": replace(network, learner="extra-trees", settings={})}
    with closing(open_executor(views)) as executor:
        found = dict(executor.run(fits))
        assert [type(worker).__name__ for worker in multiprocessing.active_children()] == ["SpawnProcess"]
    for key, fit in fits.items():
        np.testing.assert_equal(vars(found[key]), vars(run_fit(fit, views)))
