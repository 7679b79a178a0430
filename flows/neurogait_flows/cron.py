"""Work out when a schedule fires, with the parser that Prefect's server schedules by."""

import asyncio
import re
from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

from prefect.server.schemas.schedules import CronSchedule

from neurogait.core.errors import UsageError

COUNT = 3
REMEDY = 'Give minute, hour, day, month and weekday, in quotes: "0 3 * * 1"'


def next_times(cron: str, timezone: str, flag: str, start: datetime | None = None) -> list[datetime]:
    """Return a schedule's next times after `start` or now, in its time zone. An error names the `flag`."""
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
