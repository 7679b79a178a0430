"""What is said and shown about a model's scores. Each kind of task has a class, and `report_for` picks it."""

from neurogait.evaluation.schema import Evaluation
from neurogait.reporting.tasks.base import TaskReport
from neurogait.reporting.tasks.classification import ClassificationReport
from neurogait.reporting.tasks.severity import SeverityReport
from neurogait.reporting.tasks.staging import StagingReport

_REPORTS: dict[str, type[TaskReport]] = {
    "classification": ClassificationReport,
    "staging": StagingReport,
    "severity": SeverityReport,
}


def report_for(evaluation: Evaluation) -> TaskReport:
    """Return the report for the evaluation's kind of task."""
    return _REPORTS[evaluation.kind](evaluation)
