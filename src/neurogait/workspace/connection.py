"""Point Prefect at a server. It reads its settings on import, so import the flows inside this context."""

import importlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import UUID

import httpx

from neurogait.core.errors import NeurogaitError
from neurogait.core.proxies import (
    bypass_proxies_on_loopback,
    check_proxy_settings,
    route_websockets_like_http,
)
from neurogait.core.workspace import Workspace
from neurogait.workspace.prefect_health import check_address, described, server_failure
from neurogait.workspace.prefect_settings import client_settings, users_prefect_home
from neurogait.workspace.servers import Server, free_port, mark_database_built, prefect_home, prefect_server

PREFECT_PORT = 4200
RECORDING_LIMIT_S = 5
STARTED_HERE: dict[UUID, set[UUID]] = {}  # flow run -> its task runs
# The console is ours. Prefect's log still goes to its server.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_WORKER_API_LEVEL": "CRITICAL",
}


@contextmanager
def connected(
    workspace: Workspace,
    *,
    lasting: bool = False,
    imports: Sequence[str] = (),
    check: Callable[[], object] = lambda: None,
) -> Iterator[str]:
    """Yield the API's address: the one in Prefect's settings, or that of a server of the workspace's own.

    A `lasting` server also fires schedules and shows the UI. The `imports` are made while a server starts.
    `check` may import Prefect, and can raise an error before any server is waited for.
    """
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    bypass_proxies_on_loopback()
    check_proxy_settings()
    settings = client_settings(workspace)
    if url := settings.get("PREFECT_API_URL"):
        workspace.state.mkdir(exist_ok=True)
        use_shared_server(settings, spare_home=workspace.state)
        check()
        if failure := server_failure(url):
            raise failure
        with _failure_reported(url):
            yield url
        return
    with ExitStack() as stack:
        with workspace.lock("prefect-start", wait_s=300):  # two first starts would both build the database
            os.environ.pop("PREFECT_PROFILE", None)  # it is not among the profiles of this home
            os.environ["PREFECT_HOME"] = str(prefect_home(workspace))
            port = free_port(PREFECT_PORT if lasting else 0)
            url = os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
            server = stack.enter_context(prefect_server(workspace, port, ui=lasting, scheduler=lasting))
            check()
            for module in ("prefect.flow_engine", *imports):
                importlib.import_module(module)
            server.wait_until_up()
            mark_database_built(workspace)
        stack.callback(_finish_recording, server)
        with _failure_reported(url, server.log):
            yield url


def use_shared_server(settings: dict[str, str], spare_home: Path) -> None:
    """Put a server's settings into the environment, where they hold in every folder and child process.

    Prefect needs a home that exists, and writes nothing to it. `spare_home` serves a user who has none.
    """
    os.environ.update(settings, PREFECT_HOME=str(users_prefect_home() or spare_home))
    check_address(settings["PREFECT_API_URL"])
    route_websockets_like_http(settings["PREFECT_API_URL"])


@contextmanager
def _failure_reported(url: str, own_log: Path | None = None) -> Iterator[None]:
    """Turn the failure of a server that has gone away, refuses us or has a full disk into a message."""
    from prefect.exceptions import PrefectHTTPStatusError

    try:
        yield
    except NeurogaitError:
        raise
    except Exception as error:
        # Prefect wraps a lost connection in many kinds of error, so the server is asked how it is.
        failure = server_failure(url)
        for reason in (error, error.__cause__):
            if not failure and isinstance(reason, PrefectHTTPStatusError | httpx.TransportError):
                failure = described(reason, url)
        if not failure:
            raise
        if own_log:
            remedy = "Check the free disk space and this log, then run the command again."
            raise NeurogaitError(failure.cause, file=own_log, remedy=remedy) from error
        raise failure from error


def _finish_recording(server: Server) -> None:
    """Wait for task states and logs, which reach the server in the background, before it stops."""
    if server.process.poll() is not None:
        return
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    with suppress(Exception), get_client(sync_client=True) as client:
        APILogWorker.drain_all(timeout=RECORDING_LIMIT_S)
        EventsWorker.drain_all(timeout=RECORDING_LIMIT_S)
        deadline = time.monotonic() + RECORDING_LIMIT_S
        for flow_run, expected in STARTED_HERE.items():
            own = FlowRunFilter(id={"any_": [flow_run]})
            while time.monotonic() < deadline:
                tasks = client.read_task_runs(flow_run_filter=own)
                if expected <= {task.id for task in tasks if task.state and task.state.is_final()}:
                    break
                time.sleep(0.1)
