"""The error for a walk that gets no answer, and the remedies that several refusals share."""

from neurogait.core.errors import DataError
from neurogait.core.text import quoted
from neurogait.data.cohort import Walk

RECORD_LONGER = "Record a longer walk: five minutes is best. Or give several passes, with --join."
CHECK_COLUMNS = "Check that each column holds what its name or position says, in seconds or percent."
CHECK_SENSOR = "Check the sensor and the export."
CHECK_FORCE_FILE = (
    "Check that the file holds the force under each foot during a walk, and that its time is right."
)
CHECK_WHOLE_FOOT = (
    "Check that each signal is the force under one whole foot, and that it rises with the load."
)


def refusal(walk: Walk, cause: str, remedy: str) -> DataError:
    """Return the error that refuses a walk. `cause` continues the words "the walk"."""
    whose = "the walk" if walk.subject is None else f"the walk of {quoted(walk.subject)}"
    return DataError(f"{whose} {cause}", file=walk.source, remedy=remedy)
