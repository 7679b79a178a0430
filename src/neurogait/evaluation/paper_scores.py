"""The scores that papers report, which are taken over all tested rows together."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, cast

import numpy as np

from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation import severity
from neurogait.training.plan import Plan
from neurogait.training.tasks.base import TaskKind
from neurogait.training.tasks.severity import SeverityTask


class PaperScorer(ABC):
    """The scores of a learner's raw outputs. In each method, `people` is the person of each row."""

    metric: ClassVar[Literal["accuracy", "r"]]  # the score that is compared with the paper's

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    @abstractmethod
    def scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        """Return the scores by name."""

    def confusion(self, people: np.ndarray, outputs: np.ndarray) -> list[list[int]] | None:
        """Return the confusion table, if the task has classes. Its rows are the true ones."""
        return None


class ClassPaperScorer(PaperScorer):
    """The scores of called classes. A class that was never tested does not count in the means."""

    metric = "accuracy"

    def scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        counts = np.array(self.confusion(people, outputs))
        present = counts.sum(axis=1) > 0
        right, true, called = (part[present] for part in (np.diag(counts), counts.sum(1), counts.sum(0)))
        return {
            "accuracy": float(right.sum() / len(people)),
            "balanced_accuracy": float(np.mean(right / true)),
            "macro_f1": float(np.mean(2 * right / (true + called))),
        }

    def confusion(self, people: np.ndarray, outputs: np.ndarray) -> list[list[int]]:
        size = len(self.plan.classes)
        cells = self.plan.y[people] * size + outputs.argmax(axis=1)
        return list(np.bincount(cells, minlength=size * size).reshape(size, size).tolist())


class SeverityPaperScorer(PaperScorer):
    """The scores of estimated severities."""

    metric = "r"

    def scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        plan = self.plan
        assert plan.severity is not None
        estimates = cast(SeverityTask, plan.task).measure.severity(outputs[:, 0])
        patients = plan.y[people] != plan.classes.index(CONTROL)
        return severity.scores(plan.severity[people], estimates, patients)


_SCORERS: dict[TaskKind, type[PaperScorer]] = {
    "classification": ClassPaperScorer,
    "staging": ClassPaperScorer,
    "severity": SeverityPaperScorer,
}


def paper_scorer(plan: Plan) -> PaperScorer:
    """Return the scorer for the plan's kind of task."""
    return _SCORERS[plan.task.kind](plan)
