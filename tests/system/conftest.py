import os
import shutil
import socket
from contextlib import ExitStack, suppress

import pytest

from commands import Background, neurogait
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


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


@pytest.fixture
def start(tmp_path):
    """Start a server in a folder of its own, and wait for its port."""
    with ExitStack() as stack:

        def server(name, port, *command, **settings):
            (tmp_path / name).mkdir(exist_ok=True)
            running = stack.enter_context(
                Background(tmp_path / name, tmp_path / f"{name}.log", *command, **settings)
            )
            if port:
                running.until(lambda: listens(port), f"{name} to listen")
            return running

        yield server
