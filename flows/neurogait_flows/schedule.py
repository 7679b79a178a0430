"""Work out when a schedule fires, and serve the retrain and the data check as Prefect deployments."""

import asyncio
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from datetime import datetime
from typing import TextIO
from zoneinfo import ZoneInfo, available_timezones

from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.server.schemas.schedules import CronSchedule
from prefect.types.entrypoint import EntrypointType

from neurogait.core.errors import UsageError
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait_flows.data_check import data_check
from neurogait_flows.retrain import retrain
from neurogait_flows.tasks import SCHEDULER_VARIABLE

COUNT = 3
REMEDY = 'Give minute, hour, day, month and weekday, in quotes: "0 3 * * 1"'


def next_times(cron: str, timezone: str, flag: str, start: datetime | None = None) -> list[datetime]:
    """Return a schedule's next times after `start` or now, in its time zone. An error names the `flag`.

    They come from the parser that Prefect's server schedules by.
    """
    if timezone not in available_timezones() | {"UTC"}:
        raise UsageError(f"{timezone!r} is not a time zone", remedy="For example: Europe/Oslo")
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except Exception:  # the parser lets errors of several kinds through
        raise UsageError(f"{cron!r} is not a schedule", file=flag, remedy=REMEDY) from None
    if re.search(r"\br\b", cron, re.IGNORECASE):
        raise UsageError(f"{cron!r} is not a schedule: its times are random", file=flag, remedy=REMEDY)
    try:
        times = asyncio.run(schedule.get_dates(COUNT, start))
    except Exception:  # it has run out of dates, as it would on the server
        times = []
    if len(times) < COUNT:
        cause = f"{cron!r} is not a schedule: it never fires, or fewer than {COUNT} more times"
        raise UsageError(cause, file=flag, remedy=REMEDY)
    return [datetime.fromtimestamp(moment.timestamp(), ZoneInfo(timezone)) for moment in times]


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
