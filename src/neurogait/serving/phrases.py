"""The wording that the terminal and the web app share, whatever the kind of task."""

from neurogait.core.errors import NeurogaitError
from neurogait.reporting.wording import percent
from neurogait.serving.results import Prediction

NOTICE_TITLE = "For research only. Not a medical device."
NOTICE = (
    "Do not use it to diagnose, screen or treat anyone. "
    "A person with any other condition still gets one of its labels."
)
NO_EXPLANATION = "This model has no named features, so it cannot say what moved the result."


def printable(text: object) -> str:
    """Return a text without the characters that steer a terminal or reverse the direction of writing."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def failure_lines(error: NeurogaitError) -> list[str]:
    """Return an error's place and cause as one printable line, and then the lines of its remedy."""
    first = NeurogaitError(error.cause, file=error.file, line=error.line)
    return [printable(line) for line in (first, *(error.remedy or "").split("\n")) if line]


def title(prediction: Prediction) -> str:
    """Return the name of a prediction's file, with the person if the file names one."""
    source, subject = prediction.source, prediction.subject
    return printable(source if subject is None else f"{source}: {subject}")


def probability(share: float) -> str:
    """Return a probability in percent, but never 0% or 100%: no model here can be that sure."""
    return "<1%" if share < 0.005 else ">99%" if share >= 0.995 else percent(share)
