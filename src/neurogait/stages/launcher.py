"""Start each stage as a fork of a process that has already imported its libraries, which saves seconds.

This is the way of a stage under `neurogait run`:

    the flow -> DVC -> `neurogait stage NAME`    `command` asks the launcher, and only waits
       '------> the launcher -> a fork of it     `entry.run_stage` does the work

To DVC nothing differs: its process takes the stage's signals, and ends when and how the stage does.
Without a launcher, as under a bare `dvc repro`, `command` calls `entry.run_stage` itself.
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
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from neurogait.core.environment import provide_home
from neurogait.core.processes import LAUNCHER_VARIABLE, end_with, reopen_output
from neurogait.stages.exits import exit_status, heeded_stops

Request = dict[str, Any]  # a stage's name, and all that it would inherit from the process that DVC started

_FITTING = ("torch", "pytorch_lightning", "sklearn.ensemble", "neurogait.training.execution.warm_up")
# In the order of the stages. A library that is not listed is imported by the stage, as without the launcher.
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


@contextmanager
def stage_launcher(folder: Path, ahead: bool = False) -> Iterator[None]:
    """Keep a launcher running in a workspace's folder while the context lasts.

    It only saves time: if it cannot start, or dies, each stage runs in the process that DVC starts.
    With `ahead` it imports at once, and otherwise when the first stage has something to do.
    """
    from neurogait.training.execution.workers import WORKER_SETTINGS

    with ExitStack() as stack:
        # Elsewhere, system libraries that a stage has used may not survive the fork of its workers.
        if sys.platform == "linux" and LAUNCHER_VARIABLE not in os.environ:
            with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
                # Only this user can enter the folder, and so reach the socket.
                private = tempfile.TemporaryDirectory(prefix="neurogait-", ignore_cleanup_errors=True)
                listener.bind(f"{stack.enter_context(private)}/stages")
                listener.listen()
                arguments = [str(os.getpid()), str(listener.fileno()), "ahead" if ahead else "on-request"]
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__, *arguments],
                    env=os.environ | WORKER_SETTINGS,
                    cwd=folder,
                    pass_fds=[listener.fileno()],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
                stack.callback(process.wait)
                stack.callback(process.kill)
                os.environ[LAUNCHER_VARIABLE] = listener.getsockname()
                stack.callback(os.environ.pop, LAUNCHER_VARIABLE, None)
        yield


def command(arguments: Namespace) -> int:
    """Carry out `neurogait stage`, in the launcher if there is one, and return the exit status."""
    address = os.environ.pop(LAUNCHER_VARIABLE, None)
    request = {
        "stage": arguments.stage,
        "experiment": arguments.experiment,
        # DVC has changed to the workspace, which NEUROGAIT_WORKSPACE must not override.
        "workspace": arguments.workspace or ".",
        "cwd": str(Path.cwd()),
        "environment": dict(os.environ),
        "signals": heeded_stops(),
        "callers": [os.getpid(), os.getppid()],
        "code": __file__,
    }
    status = _hand_over(address, request) if address else None
    return _run(request) if status is None else status


def _hand_over(address: str, request: Request) -> int | None:
    """Return the status of the stage that the launcher forked, or None if it did not take the request."""
    with socket.socket(socket.AF_UNIX) as line, line.makefile("rb") as answers:
        try:
            line.connect(address)
            socket.send_fds(line, [b" "], [0, 1, 2])
            line.sendall(json.dumps(request).encode() + b"\n")
            stage = int(answers.readline())
        except (OSError, ValueError):
            return None

        def forward(number: int, _frame: object) -> None:
            with suppress(ProcessLookupError):
                os.kill(stage, number)

        for number in request["signals"]:
            signal.signal(number, forward)
        return int(answers.readline() or 128 + signal.SIGKILL)  # a stage that was killed says nothing


def _run(request: Request) -> int:
    from neurogait.stages.entry import run_stage

    return run_stage(request["workspace"], request["stage"], request["experiment"], request["callers"])


def _serve(owner: int, listener: socket.socket, ahead: bool) -> None:
    """Be the launcher until the process `owner` ends. Each fork runs its stage, and returns from here."""
    folder = Path(listener.getsockname()).parent

    def end() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    end_with([owner], end)
    provide_home()  # a flow that a Prefect worker started has not been through the command line
    last_words = ExitStack()
    atexit.register(last_words.close)  # before any library's exit function, so that it runs after them
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the stage and the flow
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # ended stages leave no zombies
    gc.disable()  # imports make millions of objects and no garbage

    line, request, streams = _fork_on_request(listener, ahead)
    listener.close()
    os.register_at_fork(after_in_child=line.close)  # or the stage's workers would hide its death
    _take_over(request, streams)

    def work() -> int:
        line.sendall(b"%d\n" % os.getpid())
        return _run(request)

    last_words.callback(_leave, line, exit_status(work, is_stage=True))


def _fork_on_request(listener: socket.socket, ahead: bool) -> tuple[socket.socket, Request, list[int]]:
    """Fork for each request, and meanwhile import what later stages need. Only the forks return."""
    stages = list(LIBRARIES)
    later = _libraries(stages) if ahead else []
    while True:
        while later and not select.select([listener], [], [], 0)[0]:
            _import([later.pop(0)])
        line, _ = listener.accept()
        streams: list[int] = []
        with suppress(OSError, ValueError):  # whoever asked has gone, or then runs the stage itself
            streams = socket.recv_fds(line, 1, 3)[1]
            with line.makefile("rb") as reader:
                request = json.loads(reader.readline())
            if request["code"] == __file__ and request["stage"] in stages:
                _prepare(request)
                later = _libraries(stages[stages.index(request["stage"]) :])
                if not os.fork():
                    return line, request, streams
        line.close()
        for stream in streams:
            os.close(stream)


def _libraries(stages: Iterable[str]) -> list[str]:
    elsewhere = _FITTING if os.environ.get("NEUROGAIT_DASK_SCHEDULER") else ()
    return [name for stage in stages for name in LIBRARIES[stage] if name not in elsewhere]


def _import(names: Iterable[str]) -> None:
    for name in names:
        with suppress(Exception):  # the stage will meet the same error, and report it
            importlib.import_module(name)


def _prepare(request: Request) -> None:
    """Import what the requested stage needs.

    The stages' own code is never imported ahead, so it is no older than what `setup` has recorded.
    """
    stage = request["stage"]
    _import([*_libraries([stage]), "neurogait.stages.entry", f"neurogait.stages.{stage}"])
    with suppress(Exception):
        from neurogait.training.parameter_checks import checked_params

        checked_params(Path(request["cwd"], "params.yaml"))  # imports the learners, and parses the file
    gc.freeze()  # keeps the collector from copying these pages in every child


def _take_over(request: Request, streams: list[int]) -> None:
    """Give this fork the streams, folder, environment and signals of the process that DVC started."""
    from neurogait.training.execution.workers import fork_workers_from_here

    for number, stream in enumerate(streams):
        os.dup2(stream, number)
        os.close(stream)
    reopen_output()
    os.chdir(request["cwd"])
    os.environ.update(request["environment"])
    for number in (signal.SIGCHLD, *request["signals"]):
        signal.signal(number, signal.SIG_DFL)
    fork_workers_from_here()
    gc.enable()


def _leave(line: socket.socket, status: int) -> None:
    """Report the stage's status, and end at once. Python would spend half a second on taking torch apart."""
    with suppress(OSError):
        sys.stdout.flush()
        sys.stderr.flush()
    with suppress(OSError):
        line.sendall(b"%d\n" % status)
    os._exit(status)


if __name__ == "__main__":
    _serve(int(sys.argv[1]), socket.socket(fileno=int(sys.argv[2])), ahead=sys.argv[3] == "ahead")
