"""Tell NEUROGAIT_WEBHOOK_URL of a promotion, a refusal or a failure."""

import math
import os
import sys
from typing import Any

import httpx
from tenacity import Retrying, retry_if_exception_type, stop_before_delay

from neurogait.core.busy_servers import asked_wait
from neurogait.core.library_logs import silence
from neurogait.core.progress import duration
from neurogait.core.secrets import WEBHOOK_VARIABLE, without_secrets
from neurogait.core.workspace import Workspace
from neurogait_flows.privacy import Withheld, without_people

DELAYS_S = (1, 3)  # the pause before each retry
BUSY_LIMIT_S = 120  # the longest that a busy webhook can hold up a run


def notify(workspace: Workspace, event: str, text: str, **details: Any) -> None:
    """Post an event to the webhook, if there is one.

    A webhook that is down never fails a run. Its address is a secret, so it is never printed.
    """
    url = os.environ.get(WEBHOOK_VARIABLE)
    if not url:
        return
    body = {
        "format": 1,
        "event": event,
        "text": without_secrets(text),
        "workspace": workspace.root.name,
    } | details
    silence("httpx")  # it logs each address
    if problem := _deliver(url, body):
        print(f"Warning: the webhook was not delivered ({problem}).", file=sys.stderr)


def notify_of_failure(workspace: Workspace, what: str, error: Exception) -> None:
    if os.environ.get(WEBHOOK_VARIABLE):
        text = str(error) if isinstance(error, Withheld) else without_people(workspace, str(error))
        notify(workspace, "failed", f"{what} failed. {text}")


def _deliver(url: str, body: dict[str, Any]) -> str | None:
    """Post until the webhook takes the body, and return the last problem if it never does."""
    delays = iter(DELAYS_S)

    def pause(state: Any) -> float:
        return float(state.outcome.exception().asked_s or next(delays, math.inf))

    def say_once(state: Any) -> None:
        if state.attempt_number == 1 and (asked_s := state.outcome.exception().asked_s):
            print(f"The webhook is busy. Waiting {duration(asked_s)}, as it asks.", file=sys.stderr)

    retry = retry_if_exception_type(_Undelivered)
    retrying = Retrying(
        retry=retry, wait=pause, stop=stop_before_delay(BUSY_LIMIT_S), before_sleep=say_once, reraise=True
    )
    try:
        retrying(_post, url, body)
    except _Undelivered as failure:
        if not failure.asked_s:
            return str(failure)
        limit = f"a run waits at most {duration(BUSY_LIMIT_S)}"
        return f"{failure}: it asks for {duration(failure.asked_s)} more, and {limit}"
    return None


class _Undelivered(Exception):
    def __init__(self, problem: str, asked_s: float | None = None) -> None:
        super().__init__(problem)
        self.asked_s = asked_s  # the wait that a busy webhook asks for


def _post(url: str, body: dict[str, Any]) -> None:
    try:
        response = httpx.post(url, json=body, timeout=10)
    except Exception as error:  # also those of a proxy or a certificate; its text may quote the address
        raise _Undelivered(type(error).__name__) from None
    if not response.is_success:
        status = response.status_code
        raise _Undelivered(f"status {status}", asked_wait(status, response.headers))
