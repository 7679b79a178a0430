"""Turn Ctrl-C and SIGTERM into an exception that unwinds the command."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

RETRY_AFTER_S = 0.01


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


@contextmanager
def raising_lost_stops() -> Iterator[None]:
    """Raise a stop again, a moment later, if it arrived where Python cannot raise it.

    Python only prints an exception in a destructor or a weak reference's callback, and then goes on.
    """
    report = sys.unraisablehook

    def retry(lost: "sys.UnraisableHookArgs") -> None:
        if not issubclass(stop := lost.exc_type, KeyboardInterrupt) or sys.platform == "win32":
            report(lost)
            return

        def raise_stop(_number: int, _frame: FrameType | None) -> None:
            if sys.unraisablehook is retry:  # or else the command has ended by itself
                raise stop

        # An alarm, because starting a thread takes locks that the interrupted code may hold.
        signal.signal(signal.SIGALRM, raise_stop)
        signal.setitimer(signal.ITIMER_REAL, RETRY_AFTER_S)

    sys.unraisablehook = retry
    try:
        yield
    finally:
        sys.unraisablehook = report
