"""Keep passwords and tokens out of the logs and the states that Prefect stores."""

import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets

RUN_LOGGERS = ("prefect.flow_runs", "prefect.task_runs")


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
    except Exception as error:
        if without_secrets(str(error)) != str(error):
            raise NeurogaitError(f"{type(error).__name__}: {error}") from error
        raise


def _hide_in_record(record: logging.LogRecord) -> bool:
    text = record.getMessage()
    if record.exc_info and record.exc_info[1]:
        text += "\n" + "".join(traceback.format_exception(record.exc_info[1])).rstrip()
    record.msg, record.args, record.exc_info, record.exc_text = without_secrets(text), None, None, None
    return True
