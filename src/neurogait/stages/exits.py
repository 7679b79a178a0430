"""Turn the way that a command or a stage ends into a message and an exit status.

Ctrl-C and SIGTERM both become an exception, so that the work unwinds and its processes are stopped.
"""

import errno
import os
import signal
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets

RETRY_AFTER_S = 0.01


class Terminated(KeyboardInterrupt):
    """The exception that SIGTERM raises, so that it unwinds as Ctrl-C does."""


def exit_status(work: Callable[[], int | None], is_stage: bool) -> int:
    """Do a process's whole work, print any failure without secrets, and return the exit status."""
    signal.signal(signal.SIGTERM, _terminate)
    if is_stage:
        _stop_only_once()
    try:
        with _raising_lost_stops():
            return work() or 0
    except NeurogaitError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt as stop:
        if not is_stage:
            print("Stopped.", file=sys.stderr)
        return 128 + (signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT)
    except BrokenPipeError:  # as after `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        remedy = "\nFree some space, then run the command again." if error.errno == errno.ENOSPC else ""
        place = f"{error.filename}: " if error.filename else ""
        print(without_secrets(f"Error: {place}{error.strerror or error}{remedy}"), file=sys.stderr)
        return 1
    except Exception:  # a defect, whose report may quote an address
        print(without_secrets(traceback.format_exc()), end="", file=sys.stderr)
        return 1


def heeded_stops() -> list[signal.Signals]:
    """Return those of Ctrl-C and SIGTERM that this process was not told to ignore."""
    return [
        number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN
    ]


def _terminate(_number: int, _frame: FrameType | None) -> None:
    raise Terminated


def _stop_only_once() -> None:
    """Ignore every stop signal after the first.

    A stage gets Ctrl-C from the terminal and then SIGTERM from the flow, while it is unwinding.
    """
    numbers = heeded_stops()

    def stop(number: int, _frame: FrameType | None) -> None:
        for each in numbers:
            signal.signal(each, lambda *_: None)
        raise Terminated if number == signal.SIGTERM else KeyboardInterrupt

    for number in numbers:
        signal.signal(number, stop)


@contextmanager
def _raising_lost_stops() -> Iterator[None]:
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
