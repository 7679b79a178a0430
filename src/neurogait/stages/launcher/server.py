"""The launcher imports the stages' libraries once, and forks a process for each stage.

The flow starts one for each run, with a listening socket. It imports nothing until a stage asks, unless it
is told to work `ahead`. While a stage runs, it imports what the later ones need.

    flow -> DVC -> `neurogait stage` (see `client`)
      '---> launcher -> waiter -> stage -> workers
"""

import atexit
import gc
import importlib
import json
import os
import select
import shutil
import signal
import socket
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from neurogait.core.processes import end_with, reopen_output
from neurogait.stages.launcher import client

Main = Callable[[Sequence[str]], int]  # runs a command line, and returns its exit status

_FITTING = ("torch", "pytorch_lightning", "sklearn.ensemble", "neurogait.training.execution.warm_up")
# In the order of the stages. A library that is not listed is imported by the stage, as without this process.
LIBRARIES = {
    "validate": ("pydantic", "pandas", "scipy.signal", "great_expectations"),
    "features": ("pandas", "scipy.signal"),
    "tune": ("optuna", *_FITTING),
    "train": _FITTING,
    "audit": _FITTING,
    "cohorts": ("pandas", "scipy.signal", "scipy.stats", "great_expectations", "torch"),
    "evaluate": ("torch", "sklearn.linear_model"),
    "figures": ("matplotlib.figure", "matplotlib.backends.backend_agg"),
    "card": (),
}


def serve(listener: socket.socket, owner: int, main: Main, ahead: bool) -> NoReturn:
    """Fork a stage for each request, until the process `owner` ends."""
    folder = Path(listener.getsockname()).parent

    def end() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    end_with([owner], end)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the stage and the flow
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended waiters leave no zombies
    gc.disable()  # imports make millions of objects and no garbage
    later = _libraries(LIBRARIES) if ahead else []
    while True:
        while later and not select.select([listener], [], [], 0)[0]:
            _import([later.pop(0)])
        line, _ = listener.accept()
        streams: list[int] = []
        with line, suppress(OSError, ValueError):  # whoever asked has gone, or then runs the stage itself
            streams = socket.recv_fds(line, 1, 3)[1]
            with line.makefile("rb") as reader:
                request = json.loads(reader.readline())
            if request["code"] == client.__file__ and request["stage"] in LIBRARIES:
                _prepare(request)
                later = _libraries(list(LIBRARIES)[list(LIBRARIES).index(request["stage"]) :])
                if not os.fork():
                    try:
                        listener.close()
                        _wait_for_stage(line, request, streams, main)
                    finally:
                        os._exit(1)
        for stream in streams:
            os.close(stream)


def _libraries(stages: Iterable[str]) -> list[str]:
    elsewhere = _FITTING if os.environ.get("NEUROGAIT_DASK_SCHEDULER") else ()
    return [name for stage in stages for name in LIBRARIES[stage] if name not in elsewhere]


def _import(names: Iterable[str]) -> None:
    for name in names:
        with suppress(Exception):  # the stage will meet the same error, and report it
            importlib.import_module(name)


def _prepare(request: dict[str, Any]) -> None:
    """Import what the requested stage needs.

    The stages' own code is never imported ahead, so it is no older than what `setup` has recorded.
    """
    stage = request["stage"]
    _import([*_libraries([stage]), "neurogait.stages.entry", f"neurogait.stages.{stage}"])
    with suppress(Exception):
        from neurogait.training.parameter_checks import checked_params

        checked_params(Path(request["cwd"], "params.yaml"))  # imports the learners, and parses the file
    gc.freeze()  # keeps the collector from copying these pages in every child


def _wait_for_stage(line: socket.socket, request: dict[str, Any], streams: list[int], main: Main) -> None:
    """Fork the stage and report its end. This has a process of its own, as the launcher is busy."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if not (stage := os.fork()):
        _run_stage(line, request, streams, main)

    def pass_on_signals() -> None:
        with suppress(OSError):
            while number := line.recv(1):
                os.kill(stage, number[0])
        with suppress(OSError):
            os.kill(stage, signal.SIGKILL)  # its client is gone

    threading.Thread(target=pass_on_signals, daemon=True).start()
    line.sendall(b"%d" % os.waitstatus_to_exitcode(os.waitpid(stage, 0)[1]))


def _run_stage(line: socket.socket, request: dict[str, Any], streams: list[int], main: Main) -> NoReturn:
    from neurogait.training.execution import workers as fork_server

    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    reopen_output()
    os.chdir(request["cwd"])
    os.environ.update(request["environment"])
    fork_server.fork_workers_from_here()
    gc.enable()
    for number in request["signals"]:
        signal.signal(number, signal.SIG_DFL)
    line.sendall(client.STARTED)
    line.close()
    status = 1
    try:
        status = main(request["argv"])
    except Exception:
        traceback.print_exc()
    finally:
        # All that matters of an ordinary exit, which would spend half a second on taking torch apart.
        atexit._run_exitfuncs()
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        os._exit(status)
