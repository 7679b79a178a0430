"""Tell NEUROGAIT_WEBHOOK_URL of a promotion, a refusal or a failure."""

import os
import sys
from typing import Any

import httpx

from neurogait.core.environment import silence
from neurogait.core.network import TryAgain, asked_wait, with_retries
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
    waits: list[TryAgain] = []

    def announce(busy: TryAgain) -> None:
        if not waits:
            print(f"The webhook is busy. Waiting {duration(busy.wait_s or 0)}, as it asks.", file=sys.stderr)
        waits.append(busy)

    try:
        with_retries(lambda: _post(url, body), DELAYS_S, BUSY_LIMIT_S, announce)
    except TryAgain as failure:
        if not failure.wait_s:
            return str(failure)
        limit = f"a run waits at most {duration(BUSY_LIMIT_S)}"
        return f"{failure}: it asks for {duration(failure.wait_s)} more, and {limit}"
    return None


def _post(url: str, body: dict[str, Any]) -> None:
    try:
        response = httpx.post(url, json=body, timeout=10)
    except Exception as error:  # also those of a proxy or a certificate; its text may quote the address
        raise TryAgain(type(error).__name__) from None
    if not response.is_success:
        status = response.status_code
        raise TryAgain(f"status {status}", asked_wait(status, response.headers))
