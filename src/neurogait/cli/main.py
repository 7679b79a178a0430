"""The `neurogait` command. Each command imports what it needs only when it runs."""

import argparse
import errno
import gc
import importlib
import os
import signal
import sys
import traceback
from collections.abc import Sequence

from neurogait.cli.arguments import build_parser
from neurogait.cli.stops import Terminated, raising_lost_stops, stop_only_once, terminate
from neurogait.core.environment import provide_home
from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets

TRAINING_COMMANDS = ("run", "demo", "schedule", "rebuild", "stage")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status. `rebuild` needs this name in every commit."""
    parser = build_parser()
    arguments = parser.parse_args(argv)
    if arguments.handler is None:
        parser.print_help(sys.stderr)
        return 2
    signal.signal(signal.SIGTERM, terminate)
    if arguments.command == "stage":
        stop_only_once()
    provide_home()
    # Our parallel work is in processes. Threads gain nothing at this size, and stall a busy machine.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(50_000, 20, 20)  # our imports make millions of objects, and no garbage
    try:
        _refuse_training_on_windows(arguments.command)
        if arguments.command == "stage":
            from neurogait.stages.launcher.client import hand_over

            if (status := hand_over(arguments.stage, sys.argv[1:] if argv is None else argv)) is not None:
                return status
        with raising_lost_stops():
            return _dispatch(arguments)
    except NeurogaitError as error:
        print(f"Error: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt as stop:
        if arguments.command != "stage":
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
    finally:
        gc.freeze()  # spares the collector a last walk through them


def _dispatch(arguments: argparse.Namespace) -> int:
    from neurogait.core.network import bypass_proxies_on_loopback

    bypass_proxies_on_loopback()
    if callable(arguments.handler):
        return arguments.handler(arguments) or 0
    module, function = arguments.handler.split(":")
    return getattr(importlib.import_module(f"neurogait.cli.{module}"), function)(arguments) or 0


def _refuse_training_on_windows(command: str) -> None:
    if sys.platform == "win32" and command in TRAINING_COMMANDS:
        raise NeurogaitError(
            "training does not work on Windows, which cannot fork worker processes",
            file=f"neurogait {command}",
            remedy="Install WSL with `wsl --install`, and install and run neurogait there.",
        )
