import os
import shutil
import socket
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from commands import Background, call, neurogait
from neurogait.training.parameter_checks import checked_params
from neurogait.workspace.servers import free_port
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


@pytest.fixture
def postgres(start):
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    root = os.geteuid() == 0  # PostgreSQL refuses to run as root
    as_user = ["setpriv", "--reuid=postgres", "--regid=postgres", "--clear-groups"] if root else []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if root:
            shutil.chown(folder, "postgres")
        call(folder, *as_user, programs / "initdb", "-D", folder, "-U", "mlflow", "-E", "UTF8", "--no-sync")
        port = free_port()
        server = start(
            "postgres", port, *as_user, programs / "postgres", "-D", folder, "-p", port, "-k", folder
        )
        server.until(lambda: "ready to accept connections" in server.output, "PostgreSQL")
        yield f"postgresql+psycopg2://mlflow@127.0.0.1:{port}/postgres"
        server.process.terminate()
