import os
import shutil

import pytest

from commands import neurogait
from neurogait.training.parameter_checks import checked_params
from rig import QUICK, SOCKET_AUDIT


@pytest.fixture(scope="session")
def mirror():
    return os.environ.get("NEUROGAIT_MIRROR") or pytest.fail("set NEUROGAIT_MIRROR to run these tests")


@pytest.fixture(scope="session")
def undisturbed(once, mirror):
    """One run on the real data that nothing interfered with, under a socket audit. Do not change it."""

    def make(folder):
        (folder / "audit").mkdir(parents=True)
        (folder / "audit" / "sitecustomize.py").write_text(SOCKET_AUDIT)
        neurogait(folder, "init", "workspace")
        checked_params(folder / "workspace" / "params.yaml", QUICK)
        path = os.pathsep.join(filter(None, [str(folder / "audit"), os.environ.get("PYTHONPATH")]))
        neurogait(folder / "workspace", "run", PYTHONPATH=path, SOCKET_LOG=folder / "sockets.jsonl")

    return once("undisturbed", make) / "workspace"


@pytest.fixture
def trained(undisturbed, tmp_path):
    return shutil.copytree(undisturbed, tmp_path / "mové ici")
