"""Keep passwords and tokens, and users' people and files, out of what Prefect and the webhook get."""

import logging
import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait.datasets.catalogue import is_published
from neurogait.workspace.connection import uses_own_server

RUN_LOGGERS = ("prefect.flow_runs", "prefect.task_runs")
WITHHELD_LOG = "logs/withheld.log"  # in the workspace's state

# The workspace of the running flow, unless that flow reports to the workspace's own Prefect server.
_workspace: ContextVar[Workspace | None] = ContextVar("workspace", default=None)


class Withheld(NeurogaitError):
    """What Prefect gets in place of an `original` error that may name a person."""

    def __init__(self, text: str, original: Exception) -> None:
        super().__init__(text)
        self.original = original


def without_people(workspace: Workspace, text: str) -> str:
    """Return a text, unless it is about an unpublished data set. It then goes to a log in the workspace."""
    for folder in sorted(workspace.data.glob("*")):
        if re.search(rf"(?<![^\W_]){re.escape(folder.name)}(?![^\W_])", text.replace("\\", "")):
            with suppress(NeurogaitError, OSError):  # what cannot be told is not known to be published
                if is_published(folder):
                    continue
            with suppress(OSError):
                (log := workspace.state / WITHHELD_LOG).parent.mkdir(parents=True, exist_ok=True)
                with log.open("a", encoding="utf-8", errors="replace") as stream:
                    print(f"{datetime.now(UTC):%F %T} UTC\n{without_secrets(text)}\n", file=stream)
            return f"A message about data/{folder.name} may name people. It is in .neurogait/{WITHHELD_LOG}."
    return text


def for_prefect(text: str) -> str:
    """Return a text without people if this run's Prefect server is a shared one, and else as it is."""
    return without_people(workspace, text) if (workspace := _workspace.get()) else text


@contextmanager
def people_hidden(workspace: Workspace) -> Iterator[None]:
    """Hide secrets in a flow and, unless its Prefect server is the workspace's own, people too."""
    token = _workspace.set(None if uses_own_server(workspace) else workspace)
    try:
        with secrets_hidden():
            yield
    finally:
        _workspace.reset(token)


@contextmanager
def secrets_hidden() -> Iterator[None]:
    """Filter the logs of runs from now on, and let no error out whose text holds a secret.

    Prefect logs a failure with all its causes, and makes the state's message of the error's text.
    """
    logging.raiseExceptions = False  # or Prefect prints each failure to send a log, past every filter
    for name in RUN_LOGGERS:
        logging.getLogger(name).addFilter(_hide_in_record)
    try:
        yield
    except Withheld:
        raise
    except Exception as error:
        if (text := for_prefect(str(error))) != str(error):
            raise Withheld(text, error) from None
        if without_secrets(str(error)) != str(error):
            raise NeurogaitError(f"{type(error).__name__}: {error}") from error
        raise


def _hide_in_record(record: logging.LogRecord) -> bool:
    text = record.getMessage()
    if record.exc_info and record.exc_info[1]:
        text += "\n" + "".join(traceback.format_exception(record.exc_info[1])).rstrip()
    record.msg, record.args, record.exc_info, record.exc_text = without_secrets(text), None, None, None
    return True
