"""Turn Ctrl-C and SIGTERM into an exception that unwinds the command."""

import signal
from types import FrameType


class Terminated(KeyboardInterrupt):
    """The exception that SIGTERM raises, so that it unwinds as Ctrl-C does."""


def stop_only_once() -> None:
    """Ignore every stop signal after the first.

    A stage gets Ctrl-C from the terminal and then SIGTERM from the flow, while it is unwinding.
    """
    numbers = [n for n in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(n) != signal.SIG_IGN]

    def stop(number: int, _frame: FrameType | None) -> None:
        for each in numbers:
            signal.signal(each, lambda *_: None)
        raise Terminated if number == signal.SIGTERM else KeyboardInterrupt

    for number in numbers:
        signal.signal(number, stop)


def terminate(_number: int, _frame: FrameType | None) -> None:
    raise Terminated
