"""The one place where serving asks for the kind of a task."""

from typing import Any

from neurogait.serving.presenters.base import Presenter
from neurogait.serving.presenters.classification import ClassificationPresenter
from neurogait.serving.presenters.severity import SeverityPresenter
from neurogait.serving.presenters.staging import StagingPresenter
from neurogait.training.tasks import Task, TaskKind

_PRESENTERS: dict[TaskKind, type[Presenter[Any]]] = {
    "classification": ClassificationPresenter,
    "staging": StagingPresenter,
    "severity": SeverityPresenter,
}


def presenter_for(task: Task) -> Presenter[Any]:
    """Return the presenter of a task's predictions."""
    return _PRESENTERS[task.kind](task)
