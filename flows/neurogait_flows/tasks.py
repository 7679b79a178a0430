"""What the flows share: the frame around a run, the decorator of its tasks, and its page in Prefect."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial, wraps
from pathlib import Path
from typing import Any, TypeVar

import httpx
from prefect import get_client, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.filters import FlowRunFilter
from prefect.logging.handlers import APILogHandler
from prefect.runtime import flow_run, task_run
from prefect.states import Crashed

from neurogait.core.files import write_text
from neurogait.core.processes import end_with
from neurogait.core.progress import duration
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.versions import Version
from neurogait.reporting.markup import escaped
from neurogait.reporting.terminal import score_lines
from neurogait.workspace.acquisition import pin_mirror
from neurogait.workspace.servers import poll, prefect_requests
from neurogait_flows.privacy import Withheld, people_hidden, secrets_hidden
from neurogait_flows.webhook import notify_of_failure

R = TypeVar("R")

SCHEDULER_VARIABLE = "NEUROGAIT_SCHEDULER_PID"
RECORDING_LIMIT_S = 5
_started_here: set[str] = set()  # the ids of this process's task runs


@dataclass(frozen=True, eq=False)
class Done:
    """The result of a task. Prefect tells by this object which task a later one has waited for."""

    ran: bool  # it had something to do
    restored: bool = False  # DVC had its outputs in the cache


@contextmanager
def running(workspace: Workspace, what: str) -> Iterator[None]:
    """Frame a flow's work: keep secrets and people from Prefect, and tell the webhook if `what` fails."""
    pin_mirror()
    if scheduler := os.environ.get(SCHEDULER_VARIABLE):  # if `neurogait schedule` is killed, so is its server
        end_with([int(scheduler)])
    try:
        with people_hidden(workspace):
            yield
    except Exception as error:
        notify_of_failure(workspace, what, error)
        raise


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
            _started_here.add(task_run.id)
            with secrets_hidden():
                return function(*arguments, **named)

        return made(noted)

    return decorate


def finish(what: str, started: float, restored: bool = False) -> Done:
    """Report a task's work on the console and in its log."""
    line = f"{what}: done in {duration(time.monotonic() - started)}"
    print(line, file=sys.stderr, flush=True)
    get_run_logger().info("%s", line)
    return Done(ran=True, restored=restored)


def wait_until_recorded(api_url: str) -> None:
    """Wait for the logs and the tasks' last states, which reach the workspace's server in the background."""
    ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    with suppress(httpx.HTTPError), prefect_requests(api_url) as ask:
        ours = {"id": {"any_": list(_started_here)}, "state": ended}
        count = partial(ask, "POST", "task_runs/count", task_runs=ours)
        count()  # a server that has died is not waited for
        APILogHandler().flush()
        poll(lambda: count() == len(_started_here), RECORDING_LIMIT_S)


def close_killed_run(marker: Path) -> None:
    """Mark the workspace's last run as crashed if it was killed, or it would stay "Running" for ever."""
    with get_client(sync_client=True) as client:
        if marker.exists() and (last := marker.read_text()):
            running = FlowRunFilter(id={"any_": [last]}, state={"type": {"any_": ["RUNNING"]}})
            for run in client.read_flow_runs(flow_run_filter=running):
                client.set_flow_run_state(run.id, Crashed(message="Its process was killed."), force=True)
    write_text(marker, flow_run.id)


def attach(experiment: str, kind: str, markdown: str) -> None:
    """Add an artifact. Prefect lists those of all runs under one key, `<experiment>-<kind>`."""
    key = f"{experiment}-{kind}".lower().replace("_", "-")
    create_markdown_artifact(without_secrets(markdown), key=key)


def attach_scores(evaluation: Evaluation) -> None:
    rows = score_lines(evaluation)
    title = f"# Scores of {escaped(evaluation.model_name)}{' (SIMULATED)' * evaluation.simulated}"
    measures = [(name, f"{value:.3f}") for name, value in evaluation.subject.items()]
    tables = _table(("", "Result"), rows), _table(("On held-out people of this cohort", "Value"), measures)
    attach(evaluation.experiment, "scores", "\n\n".join([title, *tables]))


def attach_decision(version: Version) -> None:
    checks = (version.decision or {}).get("checks", [])
    rows = [(one["name"], "passed" if one["passed"] else "FAILED", one["detail"]) for one in checks]
    parts = (
        f"# The gate on {escaped(version)}",
        escaped(version.status),
        _table(("Check", "Result", "Why"), rows),
    )
    attach(version.experiment, "gate", "\n\n".join(parts))


def _table(headings: tuple[str, ...], rows: list[Any]) -> str:
    lines = [headings, ["---"] * len(headings), *([escaped(cell) for cell in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
