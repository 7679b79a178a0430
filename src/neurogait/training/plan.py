"""Make an experiment ready to be fitted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from neurogait.core.params import Budget, Experiment, Params
from neurogait.features.samples import Samples
from neurogait.training.splits import Split, derive_seed, nested_splits, shares_inner_fits
from neurogait.training.tasks.base import Task
from neurogait.training.tasks.catalogue import task_of
from neurogait.training.views import View


@dataclass(frozen=True)
class Plan:
    """An experiment with its samples, labels and splits."""

    experiment: Experiment
    budget: Budget
    seed: int
    classes: tuple[str, ...]
    y: np.ndarray  # per person of the cohort; -1 for one who is not in the task
    views: Mapping[str, View]
    splits: Sequence[Split]  # the final fit is last
    severity: np.ndarray | None = None  # per person, on the task's scale

    @classmethod
    def from_params(
        cls,
        params: Params,
        name: str,
        diagnoses: Sequence[str],
        views: Mapping[str, Samples],
        ratings: Sequence[float | None] = (),
    ) -> "Plan":
        experiment, budget = params.experiments[name], params.budget_of(name)
        task = task_of(experiment)
        people = list(zip_longest(diagnoses, ratings))
        y = np.array([task.index(*person) for person in people])
        severity = task.severities(people)
        if experiment.shuffle_labels:
            rng = np.random.default_rng(derive_seed(params.seed, "shuffle"))
            others = rng.permutation(np.flatnonzero(y >= 0))
            if severity is not None:
                severity[y >= 0] = severity[others]
            y[y >= 0] = y[others]
        sizes = np.bincount(y[y >= 0], minlength=len(task.classes))
        rare = _too_small(sizes, budget)
        task.check_sizes(name, sizes, rare, budget)
        labelled = {view: task.view(samples, y, severity) for view, samples in views.items()}
        splits = nested_splits(y, budget, params.seed, rare)
        return cls(experiment, budget, params.seed, task.classes, y, labelled, splits, severity)

    @property
    def task(self) -> Task:
        return task_of(self.experiment)

    @property
    def rare(self) -> list[int]:
        """The classes that cannot have someone in every fold. Only a task with stages may have any."""
        return _too_small(np.bincount(self.y[self.y >= 0], minlength=len(self.classes)), self.budget)

    @property
    def shares_inner_fits(self) -> bool:
        """Whether the outer folds of a repeat use the same inner fits: see `splits.shares_inner_fits`."""
        return shares_inner_fits(self.budget, self.rare)

    @property
    def labels(self) -> list[float]:
        """Every number that a fit is told about people: their classes, and any severities."""
        return [*self.y.tolist(), *(() if self.severity is None else self.severity.tolist())]

    @property
    def trials(self) -> int:
        """The number of trials. With nothing to choose, one still finds the epoch and the temperature."""
        return self.budget.trials if self.experiment.search else min(self.budget.trials, len(self.views))


def _too_small(sizes: np.ndarray, budget: Budget) -> list[int]:
    in_training = sizes * (budget.folds - 1) // budget.folds
    return [int(k) for k in np.flatnonzero((sizes < budget.folds) | (in_training < budget.inner_folds))]
