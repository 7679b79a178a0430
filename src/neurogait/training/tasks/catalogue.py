"""The tasks that have a name, and the task that an experiment or a stored model stands for."""

from collections.abc import Sequence

from neurogait.core.params import Experiment
from neurogait.data.diagnoses import CONTROL, FOUR_CLASSES, standard_name
from neurogait.training.tasks.base import Task
from neurogait.training.tasks.classification import ClassificationTask
from neurogait.training.tasks.severity import SCALES, SeverityTask
from neurogait.training.tasks.staging import HOEHN_YAHR, UPDRS, StagingTask

_DISEASES = [name for name in FOUR_CLASSES if name != CONTROL]


def _each(*diagnoses: str) -> dict[str, str]:
    return {name: name for name in diagnoses}


TASKS: dict[str, Task] = {
    task.name: task
    for task in (
        ClassificationTask("four-class", _each(*FOUR_CLASSES)),
        ClassificationTask("patient-vs-control", _each(CONTROL) | dict.fromkeys(_DISEASES, "patient")),
        *(ClassificationTask(f"{name}-vs-control", _each(CONTROL, name)) for name in _DISEASES),
        *(SeverityTask(f"{name}-severity", _each(CONTROL, name), SCALES[name]) for name in _DISEASES),
        StagingTask("updrs", _each(CONTROL, "parkinson"), UPDRS),
        StagingTask("hoehn-yahr", _each(CONTROL, "parkinson"), HOEHN_YAHR),
    )
}


def task_of(experiment: Experiment) -> Task:
    """Return the task that an entry of `params.yaml` names or lists."""
    task = experiment.task
    return TASKS[task] if isinstance(task, str) else task_of_classes(task.classes)


def task_of_classes(classes: Sequence[str]) -> Task:
    """Return the task that tells these diagnoses apart. Their order does not matter.

    If a named task asks the same question, it is that task, so that its champions stay comparable.
    """
    names = sorted(map(standard_name, classes), key=str.casefold)
    same = (task for task in TASKS.values() if task.separates(*names) and task.labels == _each(*names))
    return next(same, ClassificationTask("-vs-".join(names), _each(*names)))


def stored_task(name: str, classes: Sequence[str]) -> Task:
    """Return the task of a stored model, evaluation or version."""
    return TASKS.get(name) or ClassificationTask(name, _each(*classes))
