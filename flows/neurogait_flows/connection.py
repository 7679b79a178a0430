"""Point Prefect at a server. It reads its settings on import, so import the flows inside this context."""

import importlib
import os
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait_flows.servers import free_port, mark_database_built, prefect_home, prefect_server

PREFECT_PORT = 4200
RECORDING_LIMIT_S = 5
# The console is ours. Prefect's log still goes to its server.
_QUIET = {
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_WORKER_API_LEVEL": "CRITICAL",
}


@contextmanager
def connected(workspace: Workspace, *, lasting: bool = False, imports: Sequence[str] = ()) -> Iterator[str]:
    """Yield the API's address: PREFECT_API_URL, or a server of the workspace's own.

    A `lasting` server also fires schedules and shows the UI. The `imports` are made while a server starts.
    """
    for name, value in _QUIET.items():
        os.environ.setdefault(name, value)
    if url := os.environ.get("PREFECT_API_URL"):
        _require_answer()
        with _failure_reported("PREFECT_API_URL"):
            yield url
        return
    with ExitStack() as stack:
        with workspace.lock("prefect-start", wait_s=300):  # two first starts would both build the database
            port = free_port(PREFECT_PORT if lasting else 0)
            server = stack.enter_context(prefect_server(workspace, port, ui=lasting, scheduler=lasting))
            os.environ.update(PREFECT_API_URL=f"{server.url}/api", PREFECT_HOME=str(prefect_home(workspace)))
            os.environ["NO_PROXY"] = os.environ["no_proxy"] = _with_loopback(os.environ.get("no_proxy"))
            for module in ("prefect.flow_engine", *imports):
                importlib.import_module(module)
            server.wait_until_up()
            mark_database_built(workspace)
        stack.callback(_finish_recording)
        with _failure_reported(server.log):
            yield f"{server.url}/api"


@contextmanager
def _failure_reported(place: Path | str) -> Iterator[None]:
    """Turn an error of the server, as when its disk is full, into a message."""
    from prefect.exceptions import PrefectHTTPStatusError

    try:
        yield
    except PrefectHTTPStatusError as error:
        raise NeurogaitError(
            f"the Prefect server answered with the status {error.response.status_code}",
            file=place,
            remedy="Check its free disk space and its log, then run the command again.",
        ) from error


def _with_loopback(hosts: str | None) -> str:
    return ",".join(filter(None, [hosts or os.environ.get("NO_PROXY"), "127.0.0.1"]))


def _require_answer() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if problem := client.api_healthcheck():
            raise NeurogaitError(
                f"the Prefect server does not answer: {problem}",
                file="PREFECT_API_URL",
                remedy="Start it, or unset the variable to use a local one.",
            )


def _finish_recording() -> None:
    """Wait for task states and logs, which reach the server in the background, before it stops."""
    from prefect import get_client
    from prefect.client.schemas.filters import FlowRunFilter
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from neurogait_flows.history import STARTED_HERE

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
