"""Where fits run on a machine with GPUs. The GPUs are made up, and the workers are real."""

import os
from contextlib import closing
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
import torch

from fake_plugins import plugin_on_path
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.training import lightning
from neurogait.training.execution import devices, runner
from neurogait.training.execution.devices import CPU, GPU, Gpus, device_for, gpu_seats
from neurogait.training.fit import Fit, View
from neurogait.training.learner import LEARNERS, learner
from support import shipped_params

PARAMS = shipped_params()
# About the rows of an outer fold, and the shape of a sample. The last has more rows than any data set.
SIZES = {
    "moments": (500, (254, 2)),
    "qr": (12_000, (407,)),
    "sensors": (50_000, (100, 18)),
    "difference": (51, (1860,)),
    "spectrogram": (500, (448,)),
    "": (1_000_000, (100,)),
}
PLUGIN = """
import os
import numpy as np
from typing import ClassVar
from neurogait.extend import Learner

class Small(Learner):
    def fit(self, data, epochs, seed, monitor):
        seen = [int(name) for name in os.environ["CUDA_VISIBLE_DEVICES"].split(",") if name]
        if seen and seed:
            raise RuntimeError("CUDA out of memory. Tried to allocate 20.00 GiB")
        return {data.device: np.array(seen)}
    def load(self, state):
        return lambda x: np.full((len(x), 2), 0.5)
    def describe(self):
        return "It learns where it runs."

class Large(Small):
    uses_gpu: ClassVar[bool] = True
"""


def view_of(shape):
    people = np.arange(2)
    return View(Samples(np.zeros((2, *shape), "f4"), people, people), people, 2)


def shipped(name, **settings):
    """Return the fits that an outer fold of an experiment takes, and their view."""
    experiment, budget = PARAMS.experiments[name], PARAMS.budget_of(name)
    rows, shape = SIZES.get(next(iter(experiment.features.values()))["kind"], SIZES[""])
    fit = Fit("", experiment.learner, experiment.settings | settings, budget.epochs, 0, np.arange(rows))
    return replace(fit, epoch_rows=budget.epoch_rows).parts(), view_of(shape)


def learners_on_gpu(workers, count):
    return {
        fit.learner
        for fits, view in map(shipped, PARAMS.experiments)
        for fit in fits
        if device_for(fit, view, workers, count) == GPU
    }


def test_only_heavy_networks_go_to_a_gpu_and_only_where_it_beats_the_cores():
    heavy = {"bilstm", "convlstm", "convnet1d", "transformer", "tlcnn"}
    assert learners_on_gpu(2, 1) == learners_on_gpu(16, 8) == heavy
    assert learners_on_gpu(16, 1) == {"bilstm", "convlstm", "convnet1d"}
    assert learners_on_gpu(128, 1) == learners_on_gpu(2, 0) == set()
    tried = {fit.learner for name in PARAMS.experiments for fit in shipped(name)[0]}
    assert set(LEARNERS.names()) - tried == {"blend", "transconvnet"}  # their parts are fits of their own


def test_the_size_of_the_fit_decides_and_not_only_its_learner():
    (fit,), view = shipped("bilstm")
    assert device_for(replace(fit, stop_after=2), view, 2, 1) == CPU
    assert device_for(replace(fit, epochs=100_000), view_of((100,)), 2, 1) == CPU  # a row is a single step
    (fit,), view = shipped("spectrogram-bilstm", reading="sequence")
    assert device_for(fit, view, 16, 1) == GPU
    assert device_for(fit, view, 16, 1, sharing=1) == CPU


def test_our_networks_share_the_gpus_as_far_as_memory_and_workers_allow():
    (fit,), view = shipped("bilstm")
    assert gpu_seats(Gpus(("2", "5"), sharing=2), fit, view, 16) == ("2", "5", "2", "5")
    assert gpu_seats(Gpus(("2", "5")), fit, view, 3) == ("2", "5", "2")


@pytest.mark.parametrize("name", ["bilstm", "qr-3dcnn", "convnet1d", "transformer", "tlcnn"])
def test_on_a_gpu_a_network_trains_in_float32_and_makes_no_tensor_on_another_device(name, monkeypatch):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx512_bf16": True})
    monkeypatch.setattr(torch.backends.cudnn, "allow_tf32", True)
    monkeypatch.setattr(lightning.pl, "Trainer", trainer := Mock())
    (fit,), view = shipped(name)
    if name == "qr-3dcnn":
        codes = representation({"kind": "qr"}).samples(Walk("", simulate_strides("control", 0, 60)))[:2]
        view = replace(view, samples=replace(view.samples, x=codes))
    data = replace(view.training_set(np.arange(2)), device=GPU)
    learner(fit.learner, fit.settings).fit(data, 1, 0, lambda *_: False)
    asked = trainer.call_args.kwargs
    assert (asked["accelerator"], asked["precision"], torch.backends.cudnn.allow_tf32) == (
        GPU,
        "32-true",
        False,
    )

    module, batches = trainer().fit.call_args.args
    batch = next(iter(batches))
    with torch.device("meta"):  # as on a GPU, the default device is not the network's
        module.training_step(batch).backward()
    assert all(one.grad.isfinite().all() for one in module.parameters() if one.requires_grad)


def test_each_gpu_that_cannot_be_used_gets_one_line_and_the_others_are_kept(monkeypatch):
    def free_bytes(index):
        if index == 0:
            raise RuntimeError("CUDA error: no kernel image is available\nFor debugging consider")
        return [None, 80, 1, 7][index] * 2**30

    monkeypatch.setattr(torch.cuda, "device_count", lambda: 4)
    monkeypatch.setattr(devices, "_free_bytes_after_use", free_bytes)
    problems = (
        "  GPU 4 is not used: CUDA error: no kernel image is available",
        "  GPU 6 is not used: only 1.0 GiB of its memory are free",
    )
    assert devices.try_gpus("4,5,6,7") == Gpus(("5", "7"), 2, problems)


def list_a_gpu_that_is_not_there(visible):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(torch.cuda, "device_count", lambda: 1)
        return devices.try_gpus(visible)


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    monkeypatch.setenv("NEUROGAIT_WORKERS", "2")
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "7")
    with plugin_on_path(tmp_path, PLUGIN, {"neurogait.learners": {"small": "Small", "large": "Large"}}):
        yield


def places(executor, *names, seed=0):
    """Return the device that each learner was given, with the GPUs that it could see."""
    fits = {name: Fit("", name, {}, 1, seed, np.arange(2), keep_state=True) for name in names}
    found = dict(executor.run(fits))
    return [(device, seen.tolist()) for name in names for device, seen in found[name].state.items()]


@pytest.mark.system
def test_small_fits_keep_every_worker_and_see_no_gpu_while_a_plugin_gets_one(plugin, monkeypatch, capsys):
    tries = []
    monkeypatch.setattr(runner, "find_gpus", lambda visible: tries.append(visible) or Gpus(("7",)))
    sizes, pool = [], runner.WorkerPool
    monkeypatch.setattr(runner, "WorkerPool", lambda job, seats: sizes.append(seats) or pool(job, seats))
    with closing(runner.open_executor({"": view_of((3,))})) as executor:
        assert (places(executor, "small"), tries) == ([(CPU, [])], [])
        assert places(executor, "small", "large") == [(CPU, []), (GPU, [7])]
        assert places(executor, "large", seed=1) == [(CPU, [])]
    assert (tries, sizes) == (["7"], [["", ""], ["", ""], ("7",)])
    assert capsys.readouterr().err == f"{runner.OUT_OF_MEMORY}\n"


@pytest.mark.system
def test_a_gpu_that_is_listed_and_does_not_work_leaves_its_fits_to_the_cpu(plugin, monkeypatch, capsys):
    assert devices.find_gpus("-1") == Gpus()
    if torch.cuda.is_available():
        pytest.skip("this machine's GPU works")
    monkeypatch.setattr(runner, "find_gpus", list_a_gpu_that_is_not_there)
    with closing(runner.open_executor({"": view_of((3,))})) as executor:
        assert places(executor, "large") + places(executor, "large") == [(CPU, [])] * 2
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("  GPU 7 is not used: ")


@pytest.mark.system
def test_a_dask_worker_follows_the_same_rules(plugin, monkeypatch, capsys):
    from distributed import Client

    def pretend():
        from neurogait.training.execution import cluster

        real, made_up = cluster.find_gpus, Gpus(("7",), problems=("  GPU 6 is not used: it is too old",))
        cluster.find_gpus = lambda visible: real("-1") and visible == "7" and made_up
        return os.environ["CUDA_VISIBLE_DEVICES"]

    options = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    with Client(dashboard_address="127.0.0.1:0", **options) as client:
        assert client.submit(pretend).result() == "7"
        monkeypatch.setenv("NEUROGAIT_DASK_SCHEDULER", client.scheduler.address)
        with closing(runner.open_executor({"": view_of((3,))})) as executor:
            assert places(executor, "small", "large") == [(CPU, []), (GPU, [7])]
            assert places(executor, "large", seed=1) == [(CPU, [])]
    lines = capsys.readouterr().err.splitlines()
    assert lines == ["  GPU 6 is not used: it is too old", runner.OUT_OF_MEMORY]
