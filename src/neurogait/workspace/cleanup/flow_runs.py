"""Free old flow runs in the workspace's own Prefect database, through the REST API of a server on it.

A shared Prefect server is never asked. SQLite lets this server work beside that of a running schedule.
"""

import os
import time
from contextlib import ExitStack
from datetime import UTC, datetime
from functools import partial
from typing import Any

import httpx

from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.workspace.cleanup.sweep import LeftAlone, Sweep
from neurogait.workspace.servers import free_port, mark_database_built, prefect_home, prefect_server

ENDED = ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]
WAIT_LIMIT_S = 30


def free_flow_runs(sweep: Sweep) -> int:
    database = prefect_home(sweep.workspace) / "prefect.db"
    if not database.exists():
        return 0
    for name in os.environ:
        if name.startswith("PREFECT_") and "DATABASE_CONNECTION_URL" in name:
            raise LeftAlone(f"{name} names a database that others may use.")
    return sweep.shrink(database, partial(_delete_flow_runs, sweep))


def _delete_flow_runs(sweep: Sweep, workspace: Workspace) -> None:
    if sweep.dry_run:  # or the server would discard the copy as half built
        mark_database_built(workspace)
    with ExitStack() as stack:
        with workspace.lock("prefect-start", wait_s=300):
            server = stack.enter_context(prefect_server(workspace, free_port(), ui=False, scheduler=False))
            server.wait_until_up()
            mark_database_built(workspace)
        api = stack.enter_context(httpx.Client(base_url=f"{server.url}/api/", timeout=120, trust_env=False))
        before = datetime.fromtimestamp(sweep.cutoff, UTC).isoformat()
        old = {"state": {"type": {"any_": ENDED}}, "expected_start_time": {"before_": before}}
        try:
            while runs := _ask(api, "POST", "flow_runs/filter", flow_runs=old, limit=50):
                _delete(api, [run["id"] for run in runs])
        except httpx.HTTPError as error:
            cause = str(error).partition("\n")[0]
            raise NeurogaitError(
                f"the local Prefect server failed: {cause}",
                file=prefect_home(sweep.workspace),
                remedy="Run the command again. If the folder is damaged, move it away: it holds no result.",
            ) from error


def _delete(api: httpx.Client, runs: list[str]) -> None:
    """Delete flow runs with their tasks, artifacts and logs."""
    own = {"flow_run_id": {"any_": runs}}
    while artifacts := _ask(api, "POST", "artifacts/filter", artifacts=own):
        for artifact in artifacts:
            _ask(api, "DELETE", f"artifacts/{artifact['id']}")
    for run in runs:
        _ask(api, "DELETE", f"flow_runs/{run}")
    deadline = time.monotonic() + WAIT_LIMIT_S  # the server deletes the logs in the background
    while _ask(api, "POST", "logs/filter", logs=own, limit=1) and time.monotonic() < deadline:
        time.sleep(0.1)


def _ask(api: httpx.Client, method: str, path: str, **body: Any) -> Any:
    """Return the server's answer. It sends 503 while another writer has the database."""
    deadline = time.monotonic() + WAIT_LIMIT_S
    while True:
        response = api.request(method, path, json=body)
        if response.status_code != 503 or time.monotonic() > deadline:
            return response.raise_for_status().content and response.json()
        time.sleep(0.2)
