import gc
import os
import shutil

import pytest
from filelock import FileLock

from neurogait.core.workspace import Workspace

OUTSIDE_SETTINGS = (
    "MLFLOW_TRACKING_URI",
    "MLFLOW_REGISTRY_URI",
    "PREFECT_API_URL",
    "NEUROGAIT_WORKSPACE",
    "NEUROGAIT_WEBHOOK_URL",
    "NEUROGAIT_DASK_SCHEDULER",
)


def pytest_configure():
    """Tests must never reach the servers of whoever runs them."""
    for name in OUTSIDE_SETTINGS:
        os.environ.pop(name, None)
    gc.set_threshold(50_000, 20, 20)  # as in `cli.main`


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Build a folder once for all of pytest-xdist's workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, make):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                shutil.rmtree(base / name, ignore_errors=True)
                make(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return build


@pytest.fixture(scope="session")
def registered(once):
    """A workspace with a champion for each default experiment. Do not change it."""
    from support import EXPERIMENTS, finished_experiment, plain_workspace, publish

    def make(folder):
        workspace = plain_workspace(folder)
        for name in EXPERIMENTS:
            finished_experiment(workspace, name)
            assert "champion" in publish(workspace, name).aliases

    return Workspace(once("registered", make))


@pytest.fixture
def registered_copy(registered, tmp_path):
    return Workspace(shutil.copytree(registered.root, tmp_path / "workspace"))
