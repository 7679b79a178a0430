"""Tell NEUROGAIT_WEBHOOK_URL of a promotion, a refusal or a failure."""

import logging
import os
import sys
import time
from typing import Any

import httpx

from neurogait.core.secrets import WEBHOOK_VARIABLE, without_secrets
from neurogait.core.workspace import Workspace

DELAYS_S = (0, 1, 3)


def notify(workspace: Workspace, event: str, text: str, **details: Any) -> None:
    """Post an event to the webhook, if there is one.

    A webhook that is down never fails a run. Its address is a secret, so it is never printed.
    """
    url = os.environ.get(WEBHOOK_VARIABLE)
    if not url:
        return
    body = {"format": 1, "event": event, "text": without_secrets(text), "workspace": workspace.root.name} | details
    logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs each address
    for delay in DELAYS_S:
        time.sleep(delay)
        try:
            status = httpx.post(url, json=body, timeout=10).status_code
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            problem = type(error).__name__
            continue
        if status < 300:
            return
        problem = f"status {status}"
    print(f"Warning: the webhook was not delivered ({problem}).", file=sys.stderr)
