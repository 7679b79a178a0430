"""Record a run in Prefect: its tasks and its end."""

import os
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar
from uuid import UUID

from prefect import get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter
from prefect.runtime import flow_run, task_run
from prefect.states import Crashed

from neurogait.core.files import write_text
from neurogait.core.processes import end_with
from neurogait.workspace.connection import STARTED_HERE
from neurogait_flows.secret_filter import Withheld, secrets_hidden

R = TypeVar("R")

SCHEDULER_VARIABLE = "NEUROGAIT_SCHEDULER_PID"


def step(
    retry_on: tuple[type[Exception], ...] = (), **options: Any
) -> Callable[[Callable[..., R]], Callable[..., R]]:
    """Return the decorator of a Prefect task that is tried again after these failures only.

    It caches nothing, because DVC does. A call may add `wait_for`, with the results of earlier tasks.
    """

    def worth_retrying(_task: Any, _run: Any, state: Any) -> bool:
        error = state.result(raise_on_failure=False)
        return isinstance(error.original if isinstance(error, Withheld) else error, retry_on)

    made: Callable[[Callable[..., R]], Callable[..., R]] = task(
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=2 if retry_on else 0,
        retry_delay_seconds=[1, 4],
        retry_condition_fn=worth_retrying,
        **options,
    )

    def decorate(function: Callable[..., R]) -> Callable[..., R]:
        # A hook could do this, but Prefect would log two lines about each call of it.
        @wraps(function)
        def noted(*arguments: Any, **named: Any) -> R:
            STARTED_HERE.setdefault(UUID(flow_run.id), set()).add(UUID(task_run.id))
            with secrets_hidden():
                return function(*arguments, **named)

        return made(noted)

    return decorate


def close_killed_run(marker: Path) -> None:
    """Mark the workspace's last run as crashed if it was killed, or it would stay "Running" for ever."""
    with get_client(sync_client=True) as client:
        if marker.exists() and (last := marker.read_text()):
            running = FlowRunFilter(id={"any_": [last]}, state={"type": {"any_": ["RUNNING"]}})
            for run in client.read_flow_runs(flow_run_filter=running):
                client.set_flow_run_state(run.id, Crashed(message="Its process was killed."), force=True)
    write_text(marker, flow_run.id)


def end_with_scheduler() -> None:
    """End this scheduled run if `neurogait schedule` is killed, and its server with it."""
    if pid := os.environ.get(SCHEDULER_VARIABLE):
        end_with([int(pid)])
