"""What one of the doctor's checks has found."""

from dataclasses import dataclass
from typing import Literal

from neurogait.core.errors import NeurogaitError

Status = Literal["ok", "warning", "problem"]


@dataclass(frozen=True)
class Finding:
    """One statement about a workspace. A problem makes a run or a prediction fail, and a warning does not."""

    status: Status
    message: str
    remedy: str | None = None


def ok(message: str) -> Finding:
    return Finding("ok", message)


def warning(message: str, remedy: str) -> Finding:
    return Finding("warning", message, remedy)


def problem(message: str, remedy: str) -> Finding:
    return Finding("problem", message, remedy)


def failure(error: NeurogaitError) -> Finding:
    """Return an error as a problem."""
    message = str(NeurogaitError(error.cause, file=error.file, line=error.line))
    return problem(f"{message.rstrip('.')}.", error.remedy or "Correct it, and check again.")
