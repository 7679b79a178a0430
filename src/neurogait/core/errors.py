"""The failures that we expect, which the command line prints without a traceback."""

import difflib
from collections.abc import Iterable
from os import PathLike

from neurogait.core.secrets import without_secrets


class NeurogaitError(Exception):
    """An expected failure, with its place, its cause and, if there is one, its remedy.

    Its text holds no password or token, whatever a library has put into the cause.
    """

    exit_status = 1

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        remedy: str | None = None,
    ) -> None:
        self.cause = without_secrets(cause)
        super().__init__(self.cause)
        self.file = None if file is None else str(file)
        self.line = line
        self.remedy = remedy

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None]))
        text = f"{place}: {self.cause}" if place else self.cause
        return without_secrets(f"{text}\n{self.remedy}" if self.remedy else text)


class DataError(NeurogaitError):
    """A file cannot be read, or holds something that we must not use."""


class SourceUnreachable(NeurogaitError):
    """The data source does not answer. A source that answers with wrong data is a DataError."""


class SourceBusy(NeurogaitError):
    """The data source answers, but asks us to come back later."""


class NotInSource(DataError):
    """The data source answers, but refuses us, or shows no sign of having the data set."""


class UsageError(NeurogaitError):
    """A command or a parameter is wrong."""

    exit_status = 2


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return the remedy for a mistyped name: the nearest choice, or else all of them."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word, known, n=1, cutoff=0.5)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(known)}."
