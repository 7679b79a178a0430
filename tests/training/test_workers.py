"""Worker processes. Those that are forks start from a script, since pytest's process has threads."""

import json
import multiprocessing
import sys
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from commands import Background, call
from neurogait.training.execution import workers
from neurogait.training.execution.runner import open_executor
from neurogait.training.fit import Fit, View, run_fit
from training.toy import SMALL, toy_samples

SCRIPT = """
import json, os
from neurogait.core.errors import DataError
from neurogait.training.execution.workers import fork_workers_from_here
from neurogait.training.execution.workers import forked_map

here = os.getpid()

def square(n):
    return [n * n, os.getpid() == here]

def dies_in_a_fork(n):
    return os._exit(9) if n == 2 and os.getpid() != here else square(n)

def refuses(n):
    raise DataError("is bad", file=f"walk{n}.csv", line=7)

seen = {"unprepared": forked_map(square, range(4))}
fork_workers_from_here()
seen |= {"forked": forked_map(square, range(4)), "died": forked_map(dies_in_a_fork, range(4))}
try:
    forked_map(refuses, range(4))
except DataError as error:
    seen["error"] = str(error)
print(json.dumps(seen))
"""


def test_results_and_errors_are_those_of_a_plain_loop_even_if_a_fork_dies(tmp_path):
    done = call(tmp_path, sys.executable, "-c", SCRIPT, NEUROGAIT_WORKERS="2")
    here, away = ([[n * n, is_here] for n in range(4)] for is_here in (True, False))
    assert json.loads(done.stdout) == {
        "unprepared": here,
        "forked": away,
        "died": here,
        "error": "walk0.csv, line 7: is bad",
    }
    assert done.stderr == ""


def test_busy_workers_end_with_a_parent_that_is_killed(tmp_path):
    script = """
import time
from neurogait.training.execution.workers import fork_workers_from_here, forked_map
fork_workers_from_here()
forked_map(lambda _: print("busy") or time.sleep(600), range(2))
"""
    with Background(tmp_path, tmp_path / "log", sys.executable, "-c", script, NEUROGAIT_WORKERS="2") as run:
        run.until(lambda: run.output.count("busy") == 2, "both workers to start")
        run.process.kill()
        assert run.ended() == -9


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
