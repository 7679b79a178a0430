"""Read how long a busy HTTP server asks its clients to wait."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

BUSY_STATUSES = (429, 503)
SHORTEST_WAIT_S = 1.0  # a server that keeps answering "now" is not asked without a pause
LONGEST_WAIT_S = 1e9


def asked_wait(status: int, headers: Mapping[str, str]) -> float | None:
    """Return the seconds that a busy server's `Retry-After` asks for, or None if it names no time.

    A date counts from the server's own `Date`, since its clock may differ from ours.
    """
    if status not in BUSY_STATUSES:
        return None
    value = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", value):
        seconds = float(value)
    elif moment := _date(value):
        seconds = (moment - (_date(headers.get("Date", "")) or datetime.now(UTC))).total_seconds()
    else:
        return None
    return min(max(seconds, SHORTEST_WAIT_S), LONGEST_WAIT_S)


def _date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)
