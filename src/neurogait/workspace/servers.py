"""Start the servers of Prefect, MLflow and Optuna. They listen on loopback, and end with our command."""

import os
import shutil
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import IO
from urllib.parse import urlsplit

import psutil

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_text
from neurogait.core.processes import stop
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace

START_LIMIT_S = 180  # a busy machine, on the first start, when the database is built
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Server:
    """A server that was started, and may not answer yet."""

    name: str
    url: str
    health_path: str
    process: "subprocess.Popen[bytes]"
    log: Path
    log_writer: threading.Thread

    def wait_until_up(self) -> None:
        deadline = time.monotonic() + START_LIMIT_S
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), _DIRECT.open(self.url + self.health_path, timeout=5):
                return
            time.sleep(0.1)
        self.log_writer.join(timeout=5)
        last = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise NeurogaitError(
            f"the local {self.name} server did not start: {last or 'it gave no reason'}",
            file=self.log,
            remedy="Check the free disk space, and read this log.",
        )


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def free_port(preferred: int = 0) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", preferred)) as probe:
        return int(probe.getsockname()[1])
    return free_port()


@contextmanager
def prefect_server(workspace: Workspace, port: int, *, ui: bool, scheduler: bool) -> Iterator[Server]:
    """Start a real Prefect server. The ephemeral one loses the last task records, and fires no schedule."""
    home, url = prefect_home(workspace), f"http://127.0.0.1:{port}"
    built = home / "database-built"
    if not built.exists():  # a start that was killed can leave half a schema, and no history yet
        shutil.rmtree(home, ignore_errors=True)
    home.mkdir(parents=True, exist_ok=True)
    settings = {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": f"{url}/api",
        "PREFECT_SERVER_UI_ENABLED": str(ui),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": str(scheduler),
        # In whole seconds. Prefect rounds a fraction down to 0, and then spins on a core.
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not _is_migrated(workspace)),
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    }
    command = ["uvicorn", "--factory", "prefect.server.api.server:create_app", "--log-level", "warning"]
    with _started(workspace, "Prefect", command, port, "/api/health", settings) as server:
        yield server


def prefect_home(workspace: Workspace) -> Path:
    return workspace.state / "prefect"


def mark_database_built(workspace: Workspace) -> None:
    if not _is_migrated(workspace):
        write_text(prefect_home(workspace) / "database-built", version("prefect"))


def _is_migrated(workspace: Workspace) -> bool:
    """Return whether this release of Prefect has already migrated the workspace's database."""
    built, database = (prefect_home(workspace) / name for name in ("database-built", "prefect.db"))
    return database.exists() and built.exists() and built.read_text() == version("prefect")


@contextmanager
def mlflow_server(workspace: Workspace, port: int, store_uri: str, registry_uri: str) -> Iterator[Server]:
    command = ["mlflow", "server", "--workers", "1"]
    # An address can hold a password, and every user of the machine can read a command line.
    settings = {
        "MLFLOW_BACKEND_STORE_URI": store_uri,
        "MLFLOW_REGISTRY_STORE_URI": registry_uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    with _started(workspace, "MLflow", command, port, "/health", settings) as server:
        yield server


@contextmanager
def optuna_dashboard(workspace: Workspace, port: int, storage_url: str) -> Iterator[Server]:
    with _started(
        workspace, "Optuna", ["neurogait.workspace.dashboard", storage_url], port, "/api/meta", {}
    ) as server:
        yield server


@contextmanager
def _started(
    workspace: Workspace, name: str, command: list[str], port: int, health: str, settings: Mapping[str, str]
) -> Iterator[Server]:
    log = workspace.state / "logs" / f"{name.lower()}-server.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    address = ["--host", "127.0.0.1", "--port", str(port)]
    log_file = log.open("wb", buffering=0)
    process = subprocess.Popen(
        [sys.executable, "-m", "neurogait.workspace.server_process", str(os.getpid()), *command, *address],
        env=os.environ | dict(settings),
        cwd=workspace.root,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,  # Ctrl-C must not reach it before the flow has recorded its end
    )
    log_writer = threading.Thread(target=_write_log, args=(process.stdout, log_file), daemon=True)
    log_writer.start()
    try:
        yield Server(name, f"http://127.0.0.1:{port}", health, process, log, log_writer)
    finally:
        with suppress(psutil.NoSuchProcess):
            top = psutil.Process(process.pid)
            stop([top, *top.children(recursive=True)], patience_s=2)
        process.wait()
        log_writer.join(timeout=5)


def _write_log(output: IO[bytes], log: IO[bytes]) -> None:
    """Copy a server's output to its log, without secrets. A full disk must not block the server."""
    with output, log:
        for line in output:
            with suppress(OSError):
                log.write(without_secrets(line.decode(errors="replace")).encode())
