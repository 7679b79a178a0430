"""Silence the logs of libraries, which log what they also raise."""

import logging


def silence(*libraries: str) -> None:
    """Let only critical messages of these loggers through. It is safe to call this often.

    Setting a level holds logging's global lock while it visits every logger. Ctrl-C in that time leaves the
    lock held, and the command then hangs as it stops. So a level that is right is not set again.
    """
    for logger in map(logging.getLogger, libraries):
        if logger.level != logging.CRITICAL:
            logger.setLevel(logging.CRITICAL)
