"""The `neurogait` command. Each command imports what it needs only when it runs."""

import gc
import importlib
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from neurogait.cli.arguments import build_parser
from neurogait.core.environment import provide_home
from neurogait.core.errors import NeurogaitError
from neurogait.stages.exits import exit_status

TRAINING_COMMANDS = ("run", "demo", "schedule", "rebuild", "stage")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status. `rebuild` needs this name in every commit."""
    argv = sys.argv[1:] if argv is None else argv
    parser = build_parser(*argv[:1])
    arguments = parser.parse_args(argv)
    if arguments.handler is None:
        parser.print_help(sys.stderr)
        return 2
    provide_home()
    # Our parallel work is in processes. Threads gain nothing at this size, and stall a busy machine.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    gc.set_threshold(50_000, 20, 20)  # our imports make millions of objects, and no garbage
    status = exit_status(lambda: _dispatch(arguments), is_stage=arguments.command == "stage")
    gc.freeze()  # spares the collector a last walk through them
    return status


def _dispatch(arguments: Namespace) -> int | None:
    if sys.platform == "win32" and arguments.command in TRAINING_COMMANDS:
        raise NeurogaitError(
            "training does not work on Windows, which cannot fork worker processes",
            file=f"neurogait {arguments.command}",
            remedy="Install WSL with `wsl --install`, and install and run neurogait there.",
        )
    if arguments.command != "stage":  # a stage does this itself, once it is past the launcher
        from neurogait.core.network import bypass_proxies_on_loopback

        bypass_proxies_on_loopback()
    if callable(arguments.handler):
        return arguments.handler(arguments)
    module, function = arguments.handler.split(":")
    return getattr(importlib.import_module(module, "neurogait.cli"), function)(arguments)
