"""Serve the retrain and the data check as Prefect deployments."""

import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TextIO

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.types.entrypoint import EntrypointType

from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait_flows.data_check import data_check
from neurogait_flows.history import SCHEDULER_VARIABLE
from neurogait_flows.retrain import retrain


async def serve(
    workspace: Workspace,
    name: str,
    experiments: Sequence[str],
    crons: tuple[str, str],
    timezone: str,
    push: bool,
) -> None:
    """Serve both deployments until the process is stopped.

    Each scheduled run is a new process, so it sees new parameters and code.
    """
    os.environ[SCHEDULER_VARIABLE] = str(os.getpid())
    # A tick that finds the workspace busy skips itself, so it needs a free slot to find that out in.
    runner = Runner(name=name, limit=3, query_seconds=5)
    shared = {"workspace": str(workspace.root), "experiments": list(experiments)}
    for flow, cron, own in ((retrain, crons[0], {"push": push}), (data_check, crons[1], {})):
        deployment = await flow.ato_deployment(
            name,
            schedule=Cron(cron, timezone=timezone),
            parameters=shared | own,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        await runner.aadd_deployment(deployment)
    with redirect_stdout(_WithoutTracebacks(sys.stdout)):
        await runner.start()


class _WithoutTracebacks(io.TextIOBase):
    """A stream for Prefect's runner, which prints its tracebacks before it gives up on a server."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        if "Traceback (most recent call last)" not in text and not text.startswith(
            "Examples of recent errors"
        ):
            self.stream.write(without_secrets(text))
        return len(text)

    def flush(self) -> None:
        self.stream.flush()
