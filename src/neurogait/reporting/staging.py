"""The terminal's warning about classes that are too small to judge."""

from neurogait.reporting.conversion import EvaluationOrDict, as_evaluation
from neurogait.reporting.tasks.choice import report_for


def rare(evaluation: EvaluationOrDict) -> str:
    """Return what classes of very few people do to the headline, or nothing if there are none."""
    return report_for(as_evaluation(evaluation)).rare_warning()
