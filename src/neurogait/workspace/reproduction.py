"""Run the stages of `dvc.yaml`, one at a time, through the methods behind DVC's own commands."""

import json
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psutil

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.processes import OWNER_VARIABLE, stop
from neurogait.core.stage_log import LOG_VARIABLE, LogReader
from neurogait.core.workspace import Workspace
from neurogait.stages import setup
from neurogait.stages.entry import ERROR_FILE_VARIABLE
from neurogait.stages.recorded_fits import free_recorded_fits
from neurogait.workspace.repository import dvc_repo

Listener = Callable[[dict[str, Any]], None]  # gets each entry of a stage's log


class StageCrashed(NeurogaitError):
    """A stage ended without saying why, as when it is killed for memory. Another try may succeed."""


class Reproducer:
    """The stages of one run. Each call to DVC parses the whole graph, so their status is asked for once."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._changes: dict[str, list[Any]] | None = None

    def record_code(self) -> bool:
        """Run `setup` if it would change anything. DVC cannot see that the package was upgraded."""
        if setup.is_current(self.workspace) and self._status().get("setup", []) in ([], ["always changed"]):
            return False
        self._changes = None
        return self.reproduce("setup", force=True)

    def was_stale(self, address: str) -> bool:
        """Return whether a stage was out of date after `setup`. A stage before it may have run since."""
        return address in self._status()

    def _status(self) -> dict[str, list[Any]]:
        if self._changes is None:
            with dvc_repo(self.workspace) as repo:
                self._changes = dict(repo.status(check_updates=False))  # a `dvc import` is not ours to check
        return self._changes

    def reproduce(
        self,
        address: str,
        force: bool = False,
        meanwhile: Callable[[], None] | None = None,
        listener: Listener = lambda _entry: None,
    ) -> bool:
        """Bring a stage up to date. Return whether it ran or was restored from DVC's cache."""
        error_file = self.workspace.state / "stage-error.json"
        error_file.unlink(missing_ok=True)
        log = LogReader(self.workspace.state / "stage-log.jsonl")
        os.environ[LOG_VARIABLE] = str(log.path)
        os.environ.update({OWNER_VARIABLE: str(os.getpid()), ERROR_FILE_VARIABLE: str(error_file)})
        outcome: Future[bool] = Future()
        stopping = threading.Event()

        def work() -> None:
            try:
                outcome.set_result(self._reproduce(address, force, stopping))
            except BaseException as error:
                outcome.set_exception(error)

        # On the main thread, DVC would ignore Ctrl-C until the stage ends.
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            if meanwhile:
                meanwhile()
            ended = False
            while not ended:
                thread.join(0.2)
                ended = outcome.done()
                for entry in log.new_entries():
                    listener(entry)
        except BaseException:
            stopping.set()
            while not outcome.done():
                stop(_stage_processes())
                with suppress(TimeoutError):
                    outcome.exception(0.2)
            raise
        finally:
            del os.environ[LOG_VARIABLE]
        try:
            return outcome.result()
        except NeurogaitError as error:
            if error_file.exists():
                said = json.loads(error_file.read_text())
                raise (UsageError if said["usage"] else NeurogaitError)(said["message"]) from None
            status = getattr(error.__cause__ and error.__cause__.__cause__, "args", [""])[0]
            if "exited with" not in str(status):
                raise
            code = int(str(status).rpartition(" ")[2])
            killed = code < 0 or code > 128
            raise (StageCrashed if killed and abs(code) % 128 != signal.SIGINT else NeurogaitError)(
                f"the stage {address} {'was killed' if killed else 'failed'} (status {code})",
                remedy="Run again: finished fits are kept." if killed else "Its own message is above.",
            ) from None

    def _reproduce(self, address: str, force: bool, stopping: threading.Event) -> bool:
        with dvc_repo(self.workspace, stop=stopping) as repo:
            ran = bool(repo.reproduce([address], single_item=True, force=force))
        free_recorded_fits(self.workspace)
        return ran


def _stage_processes() -> list[psutil.Process]:
    """Return our descendants but for our servers, each of which has a session of its own."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                found.append(child)
    return found
