"""Tell NEUROGAIT_WEBHOOK_URL of a promotion, a refusal or a failure."""

import os
import sys
import time
from typing import Any

import httpx

from neurogait.core.environment import silence
from neurogait.core.network import asked_wait
from neurogait.core.progress import duration
from neurogait.core.secrets import WEBHOOK_VARIABLE, without_secrets
from neurogait.core.workspace import Workspace
from neurogait_flows.secret_filter import Withheld, without_people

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
    delays, waited_s = list(DELAYS_S), 0.0
    while True:
        try:
            response = httpx.post(url, json=body, timeout=10)
        except Exception as error:  # also those of a proxy or a certificate; its text may quote the address
            problem, wait_s = type(error).__name__, None
        else:
            if response.is_success:
                return None
            problem = f"status {response.status_code}"
            wait_s = asked_wait(response.status_code, response.headers)
        if wait_s is None:
            if not delays:
                return problem
            time.sleep(delays.pop(0))
            continue
        if waited_s + wait_s > BUSY_LIMIT_S:
            limit = f"a run waits at most {duration(BUSY_LIMIT_S)}"
            return f"{problem}: it asks for {duration(wait_s)} more, and {limit}"
        if not waited_s:
            print(f"The webhook is busy. Waiting {duration(wait_s)}, as it asks.", file=sys.stderr)
        waited_s += wait_s
        time.sleep(wait_s)
