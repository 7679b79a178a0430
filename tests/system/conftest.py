import os
import shutil
import socket
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

from commands import Background, call, sets
from installs import ALONE, install, new_environment
from neurogait.workspace.servers import free_port
from rig import QUICK, SOCKET_AUDIT
from support import CHECKOUT


@pytest.fixture(scope="session")
def mirror():
    return os.environ.get("NEUROGAIT_MIRROR") or pytest.fail("set NEUROGAIT_MIRROR to run these tests")


@pytest.fixture(scope="session")
def undisturbed(once, mirror):
    """One run of the installed wheel on the real data, under a socket audit. Do not change it."""

    def make(folder):
        (folder / "audit").mkdir(parents=True)
        (folder / "audit" / "sitecustomize.py").write_text(SOCKET_AUDIT)
        call(CHECKOUT, sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder)
        python = new_environment(folder / "venv")
        install(python, *folder.glob("*.whl"))
        call(folder, python.with_name("neurogait"), "init", "workspace", **ALONE)
        audited = ALONE | {"PYTHONPATH": folder / "audit", "SOCKET_LOG": folder / "sockets.jsonl"}
        call(folder / "workspace", python.with_name("neurogait"), "run", *sets(QUICK), **audited)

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
