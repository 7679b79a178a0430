"""An experiment, ready to be fitted: its samples, labels and splits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Experiment, Params
from neurogait.data.diagnoses import CLASS_LABELS
from neurogait.features.samples import Samples
from neurogait.training.fit import View
from neurogait.training.splits import Split, derive_seed, nested_splits
from neurogait.training.tasks import TASKS, Stages, Task

MORE_PEOPLE = "Add people, or lower folds and inner_folds in the budget."


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    budget: Budget
    seed: int
    classes: tuple[str, ...]
    y: np.ndarray  # per person of the cohort; -1 for one who is not in the task
    views: Mapping[str, View]
    splits: Sequence[Split]  # the final fit is last
    severity: np.ndarray | None = None  # per person, on the task's scale

    @classmethod
    def of(
        cls,
        params: Params,
        name: str,
        diagnoses: Sequence[str],
        views: Mapping[str, Samples],
        ratings: Sequence[float | None] = (),
    ) -> "Plan":
        experiment, budget = params.experiments[name], params.budget_of(name)
        task = TASKS[experiment.task]
        people = list(zip_longest(diagnoses, ratings))
        y = np.array([task.index(*person) for person in people])
        severity = np.nan_to_num(np.array([task.severity(*person) for person in people], dtype=float))
        if experiment.shuffle_labels:
            rng = np.random.default_rng(derive_seed(params.seed, "shuffle"))
            others = rng.permutation(np.flatnonzero(y >= 0))
            severity[y >= 0], y[y >= 0] = severity[others], y[others]

        sizes = np.bincount(y[y >= 0], minlength=len(task.classes))
        rare = _too_small(sizes, budget)
        if task.stages:
            _check_stages(name, task.stages, sizes, rare, budget)
        elif rare:
            rated = " with a severity" if task.scale else ""
            raise DataError(
                f"the smallest class of {name} has {sizes.min()} people{rated}: "
                f"too few for {budget.folds} folds with {budget.inner_folds} inner folds",
                file="params.yaml",
                remedy=MORE_PEOPLE,
            )
        target = task.scale.target(severity) if task.scale else None
        labelled = {view: View(samples, y, task.n_outputs, target) for view, samples in views.items()}
        splits = nested_splits(y, budget, params.seed, rare)
        return cls(
            experiment,
            budget,
            params.seed,
            task.classes,
            y,
            labelled,
            splits,
            severity if task.scale else None,
        )

    @property
    def task(self) -> Task:
        return TASKS[self.experiment.task]

    @property
    def rare(self) -> list[int]:
        """The classes that cannot have someone in every fold. Only a task with stages may have any."""
        return _too_small(np.bincount(self.y[self.y >= 0], minlength=len(self.classes)), self.budget)

    @property
    def labels(self) -> list[float]:
        """All that a fit is told about people."""
        return [*self.y.tolist(), *(() if self.severity is None else self.severity.tolist())]

    @property
    def trials(self) -> int:
        """With nothing to choose, one trial still finds the epoch and the temperature."""
        return self.budget.trials if self.experiment.search else min(self.budget.trials, len(self.views))


def _too_small(sizes: np.ndarray, budget: Budget) -> list[int]:
    in_training = sizes * (budget.folds - 1) // budget.folds
    return [int(k) for k in np.flatnonzero((sizes < budget.folds) | (in_training < budget.inner_folds))]


def _check_stages(name: str, stages: Stages, sizes: np.ndarray, rare: Sequence[int], budget: Budget) -> None:
    """A scale's cuts take no notice of who was recruited, so a class may be as small as two people."""
    counts = ", ".join(f"{CLASS_LABELS[c]}: {n}" for c, n in zip(stages.classes, sizes, strict=True))
    if not sizes[1:].any():
        cause = f"{name} needs patients with a {stages.name}, and its data has none above the first class"
        remedy = "Use a data set that records it, such as gaitpdb, or choose another task."
    elif sizes.min() < 2:
        cause = f"each class of {name} needs two people, one to learn from and one to test ({counts})"
        remedy = f"Add people, or use the task {stages.disease}-severity, which needs no classes."
    elif len(sizes) - len(rare) < 2:
        cause = (
            f"{name} needs two classes with enough people for {budget.folds} folds "
            f"with {budget.inner_folds} inner folds ({counts})"
        )
        remedy = MORE_PEOPLE
    else:
        return
    raise DataError(cause, file="params.yaml", remedy=remedy)
