"""Hand the work of `neurogait stage` to the flow's launcher, and wait for the result.

To DVC nothing differs: this process takes the stage's signals, and ends when and how the stage does.
"""

import json
import os
import signal
import socket
from collections.abc import Sequence
from contextlib import suppress

from neurogait.core.processes import LAUNCHER_VARIABLE, end_with

STARTED = b"+"
STOPS = (signal.SIGINT, signal.SIGTERM)


def hand_over(stage: str, argv: Sequence[str]) -> int | None:
    """Return the stage's exit status, or None if no launcher took the stage and it must run here."""
    if not (address := os.environ.pop(LAUNCHER_VARIABLE, None)):
        return None
    end_with([os.getppid()])
    heeded = [number for number in STOPS if signal.getsignal(number) != signal.SIG_IGN]
    request = {"stage": stage, "argv": list(argv), "cwd": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [b" "], [0, 1, 2])
            line.sendall(json.dumps(request | {"code": __file__, "signals": heeded}).encode() + b"\n")
            if line.recv(1) != STARTED:
                return None
        except OSError:
            return None

        def forward(number: int, _frame: object) -> None:
            with suppress(OSError):
                line.send(bytes([number]))

        for number in heeded:
            signal.signal(number, forward)
        try:
            status = int(line.recv(16))
        except (OSError, ValueError):  # the process that waited for the stage was killed, and so is the stage
            status = -signal.SIGKILL
    return status if status >= 0 else 128 - status
