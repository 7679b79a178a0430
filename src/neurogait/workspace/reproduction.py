"""Run the stages of `dvc.yaml`, one at a time, through the methods behind DVC's own commands."""

import os
import re
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any

import psutil

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import read_json
from neurogait.core.processes import OWNER_VARIABLE, stop
from neurogait.core.progress import LOG_VARIABLE, LogReader
from neurogait.core.workspace import Workspace
from neurogait.stages import setup
from neurogait.stages.entry import ERROR_FILE_VARIABLE
from neurogait.stages.recorded_fits import free_recorded_fits
from neurogait.workspace.locks import patiently
from neurogait.workspace.repository import dvc_repo

Listener = Callable[[dict[str, Any]], None]  # gets each entry of a stage's log


class StageCrashed(NeurogaitError):
    """A stage ended without saying why, as when it is killed for memory. Another try may succeed."""


class Reproducer:
    """The stages of one run. Each call to DVC parses the whole graph, so their status is asked for once."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._error_file = workspace.state / "stage-error.json"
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

    @patiently
    def _status(self) -> dict[str, list[Any]]:
        if self._changes is None:
            with dvc_repo(self.workspace) as repo:
                self._changes = dict(repo.status(check_updates=False))  # a `dvc import` is not ours to check
        return self._changes

    @patiently
    def reproduce(
        self,
        address: str,
        force: bool = False,
        meanwhile: Callable[[], None] | None = None,
        listener: Listener = lambda _entry: None,
    ) -> bool:
        """Bring a stage up to date. Return whether it ran or was restored from DVC's cache.

        If another command has DVC's lock when the stage ends, the stage runs again, from its finished fits.
        """
        self._error_file.unlink(missing_ok=True)
        log = LogReader(self.workspace.state / "stage-log.jsonl")
        os.environ[LOG_VARIABLE] = str(log.path)
        os.environ.update({OWNER_VARIABLE: str(os.getpid()), ERROR_FILE_VARIABLE: str(self._error_file)})
        outcome: Future[bool] = Future()

        def work() -> None:
            try:
                with dvc_repo(self.workspace) as repo:
                    ran = bool(repo.reproduce([address], single_item=True, force=force))
                free_recorded_fits(self.workspace)
                outcome.set_result(ran)
            except BaseException as error:
                outcome.set_exception(error)

        # On the main thread, DVC would ignore Ctrl-C until the stage ends.
        threading.Thread(target=work, daemon=True).start()
        try:
            if meanwhile:
                meanwhile()
            has_ended = False
            while not has_ended:
                has_ended = bool(wait([outcome], 0.2).done)
                for entry in log.new_entries():
                    listener(entry)
        except BaseException:
            while not outcome.done():
                stop(_stage_processes())
                wait([outcome], 0.2)
            raise
        finally:
            del os.environ[LOG_VARIABLE]
        try:
            return outcome.result()
        except NeurogaitError as error:
            if reason := self._stage_failure(address, error):
                raise reason from None
            raise

    def _stage_failure(self, address: str, error: NeurogaitError) -> NeurogaitError | None:
        """Return why the stage's own process failed, or None if it was DVC that failed."""
        if self._error_file.exists():
            said = read_json(self._error_file)
            return (UsageError if said["usage"] else NeurogaitError)(said["message"])
        if not (found := re.search(r"exited with (-?\d+)$", error.cause)):
            return None
        status = int(found[1])
        if 0 <= status <= 128:
            cause = f"the stage {address} failed (status {status})"
            return NeurogaitError(cause, remedy="Its own message is above.")
        kind = NeurogaitError if abs(status) % 128 == signal.SIGINT else StageCrashed
        cause = f"the stage {address} was killed (status {status})"
        return kind(cause, remedy="Run again: finished fits are kept.")


def _stage_processes() -> list[psutil.Process]:
    """Return our descendants but for our servers, each of which has a session of its own."""
    found = []
    for child in psutil.Process().children(recursive=True):
        with suppress(ProcessLookupError):
            if os.getsid(child.pid) == os.getsid(0):
                found.append(child)
    return found
