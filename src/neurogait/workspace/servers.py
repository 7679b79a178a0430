"""Start the servers of Prefect, MLflow and Optuna. They listen on loopback, and end with our command.

Each runs under `python -m THIS_MODULE PID PROGRAM ARG...`, which ends it when the process PID does.
"""

import gc
import os
import shutil
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import entry_points, version
from pathlib import Path
from typing import IO, Any

import httpx
import psutil
from tenacity import Retrying, retry_if_not_result, stop_after_delay, wait_fixed

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import write_text
from neurogait.core.processes import end_with, stop
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace

START_LIMIT_S = 180  # a busy machine, on the first start, when the database is built
BUSY_LIMIT_S = 30
PREFECT_PORT, MLFLOW_PORT, OPTUNA_PORT = 4200, 5000, 8080
DATABASE_BUILT = "database-built"  # in Prefect's home, with the release of Prefect that last migrated it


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
        with httpx.Client(base_url=self.url, timeout=5, trust_env=False) as client:

            def answers() -> bool:
                with suppress(httpx.HTTPError):
                    return client.get(self.health_path).is_success
                return False

            poll(lambda: self.process.poll() is not None or answers(), START_LIMIT_S)
            if self.process.poll() is None and answers():
                return
        self.log_writer.join(timeout=5)
        last = self.log.read_text(errors="replace").strip().rpartition("\n")[2]
        raise NeurogaitError(
            f"the local {self.name} server did not start: {last or 'it gave no reason'}",
            file=self.log,
            remedy="Check the free disk space, and read this log.",
        )


def poll(is_done: Callable[[], object], limit_s: float) -> None:
    """Ask ten times a second, until the answer is true or the time is up."""
    stop, pause = stop_after_delay(limit_s), wait_fixed(0.1)
    Retrying(retry=retry_if_not_result(bool), stop=stop, wait=pause, retry_error_callback=bool)(is_done)


def free_port(preferred: int = 0) -> int:
    with suppress(OSError), socket.create_server(("127.0.0.1", preferred)) as probe:
        return int(probe.getsockname()[1])
    return free_port()


def prefect_home(workspace: Workspace) -> Path:
    return workspace.state / "prefect"


@contextmanager
def prefect_server(
    workspace: Workspace, lasting: bool = False, meanwhile: Callable[[Server], object] = lambda _: None
) -> Iterator[Server]:
    """Yield the workspace's own Prefect server once it answers, and call `meanwhile` while it starts.

    A `lasting` one also fires schedules and shows the UI. Prefect's ephemeral server would not do: it loses
    the last task records, and fires no schedule.
    """
    home = prefect_home(workspace)
    with ExitStack() as stack:
        with workspace.lock("prefect-start", wait_s=300):  # two first starts would both build the database
            built, port = home / DATABASE_BUILT, free_port(PREFECT_PORT if lasting else 0)
            if not built.exists():  # a start that was killed can leave half a schema, and no history yet
                shutil.rmtree(home, ignore_errors=True)
            home.mkdir(parents=True, exist_ok=True)
            is_migrated = (home / "prefect.db").exists() and built.read_text() == version("prefect")
            settings = {
                "PREFECT_HOME": str(home),
                "PREFECT_API_URL": f"http://127.0.0.1:{port}/api",
                "PREFECT_SERVER_UI_ENABLED": str(lasting),
                "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
                "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
                "PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED": str(lasting),
                # In whole seconds. Prefect rounds a fraction down to 0, and then spins on a core.
                "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
                "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not is_migrated),
                "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
            }
            command = ["uvicorn", "--factory", "prefect.server.api.server:create_app", "--log-level=warning"]
            server = stack.enter_context(
                _started(workspace, "Prefect", command, port, "/api/health", settings)
            )
            meanwhile(server)
            server.wait_until_up()
            if not is_migrated:
                write_text(built, version("prefect"))
        yield server


@contextmanager
def prefect_requests(api_url: str) -> Iterator[Callable[..., Any]]:
    """Yield a function `ask(method, path, **body)` for the REST API of the workspace's own Prefect server."""
    with httpx.Client(base_url=api_url, timeout=120, trust_env=False) as client:

        def ask(method: str, path: str, **body: Any) -> Any:
            response = Retrying(  # the server sends 503 while another writer has the database
                retry=retry_if_not_result(lambda response: response.status_code != 503),
                stop=stop_after_delay(BUSY_LIMIT_S),
                wait=wait_fixed(0.2),
                retry_error_callback=lambda state: state.outcome and state.outcome.result(),
            )(client.request, method, path, json=body)
            return response.raise_for_status().content and response.json()

        yield ask


def mlflow_server(workspace: Workspace, store_uri: str, registry_uri: str) -> AbstractContextManager[Server]:
    # An address can hold a password, and every user of the machine can read a command line.
    settings = {
        "MLFLOW_BACKEND_STORE_URI": store_uri,
        "MLFLOW_REGISTRY_STORE_URI": registry_uri,
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    command = ["mlflow", "server", "--workers", "1"]
    return _started(workspace, "MLflow", command, free_port(MLFLOW_PORT), "/health", settings)


def optuna_dashboard(workspace: Workspace, storage_url: str) -> AbstractContextManager[Server]:
    command = ["optuna-dashboard", storage_url, "--server", "wsgiref"]
    return _started(workspace, "Optuna", command, free_port(OPTUNA_PORT), "/api/meta", {})


@contextmanager
def _started(
    workspace: Workspace, name: str, command: list[str], port: int, health: str, settings: Mapping[str, str]
) -> Iterator[Server]:
    log = workspace.state / "logs" / f"{name.lower()}-server.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    log_file = log.open("wb", buffering=0)
    process = subprocess.Popen(
        [sys.executable, "-m", __name__, str(os.getpid()), *command, "--host=127.0.0.1", f"--port={port}"],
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


if __name__ == "__main__":
    # This process leads a session of its own, so its group is exactly the server and its children.
    end_with([int(sys.argv[1])], lambda: os.killpg(os.getpid(), signal.SIGKILL))
    gc.set_threshold(50_000, 20, 20)  # as in `cli.main`: the server starts sooner
    del sys.argv[:2]
    sys.exit(entry_points(group="console_scripts")[sys.argv[0]].load()())
