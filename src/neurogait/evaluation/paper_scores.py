"""The scores that papers report, which are taken over all tested rows together."""

from abc import ABC, abstractmethod
from typing import Any, cast

import numpy as np

from neurogait.core.params import Paper
from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation import severity
from neurogait.evaluation.class_scores import class_scores, confusion_counts, precision_recall_curves
from neurogait.evaluation.schema.audits import PaperMetric
from neurogait.training.plan import Plan
from neurogait.training.tasks.base import TaskKind
from neurogait.training.tasks.severity import SeverityTask


class PaperScorer(ABC):
    """The scores of a learner's raw outputs. In each method, `people` is the person of each row."""

    def __init__(self, plan: Plan, paper: Paper) -> None:
        self.plan, self.paper = plan, paper

    @property
    @abstractmethod
    def metric(self) -> PaperMetric:
        """The score that is compared with the paper's."""

    @abstractmethod
    def scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        """Return the scores by name."""

    def tables(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, Any]:
        """Return the fields of a `PaperRun` that only this kind of task has."""
        return {"confusion": None}


class ClassPaperScorer(PaperScorer):
    """The scores of called classes."""

    @property
    def metric(self) -> PaperMetric:
        """With two classes both are the same, and without a published figure the plain one says more."""
        needed = len(self.plan.classes) > 2 and self.plan.task.name in self.paper.published
        return "one_against_rest" if self.paper.one_against_rest and needed else "accuracy"

    def scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        return class_scores(confusion_counts(self.plan.y[people], outputs))

    def tables(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, Any]:
        y = self.plan.y[people]
        return {
            "confusion": confusion_counts(y, outputs).tolist(),
            "precision_recall": precision_recall_curves(self.plan.classes, y, outputs),
        }


class SeverityPaperScorer(PaperScorer):
    """The scores of estimated severities."""

    @property
    def metric(self) -> PaperMetric:
        return "r"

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


def paper_scorer(plan: Plan, paper: Paper) -> PaperScorer:
    """Return the scorer for the plan's kind of task."""
    return _SCORERS[plan.task.kind](plan, paper)
