"""Start the launcher that a run's stages are forked from."""

import os
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from neurogait.core.processes import LAUNCHER_VARIABLE
from neurogait.core.workspace import Workspace
from neurogait.training.execution.workers import WORKER_SETTINGS


@contextmanager
def stage_launcher(workspace: Workspace, ahead: bool = False) -> Iterator[None]:
    """Keep a launcher running while the context lasts.

    It only saves time: if it cannot start, or dies, each stage runs in the process that DVC starts.
    With `ahead` it imports at once, and otherwise when the first stage has something to do.
    """
    with ExitStack() as stack:
        # Elsewhere, system libraries that a stage has used may not survive the fork of its workers.
        if sys.platform == "linux" and LAUNCHER_VARIABLE not in os.environ:
            with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
                # Only this user can enter the folder, and so reach the socket.
                folder = tempfile.TemporaryDirectory(prefix="neurogait-", ignore_cleanup_errors=True)
                listener.bind(f"{stack.enter_context(folder)}/stages")
                listener.listen()
                command = [
                    "-P",
                    "-m",
                    "neurogait.cli.launcher",
                    str(os.getpid()),
                    str(listener.fileno()),
                ]
                process = subprocess.Popen(
                    [sys.executable, *command, *(["ahead"] if ahead else [])],
                    env=os.environ | WORKER_SETTINGS,
                    cwd=workspace.root,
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
