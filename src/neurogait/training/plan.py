"""An experiment, ready to be fitted: its samples, labels and splits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Experiment, Params
from neurogait.features.samples import Samples
from neurogait.training.fit import View
from neurogait.training.splits import Split, derive_seed, nested_splits
from neurogait.training.tasks import TASKS


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    budget: Budget
    seed: int
    classes: tuple[str, ...]
    y: np.ndarray  # per person of the cohort; -1 for one who is not in the task
    views: Mapping[str, View]
    splits: Sequence[Split]  # the final fit is last

    @classmethod
    def of(cls, params: Params, name: str, diagnoses: Sequence[str], views: Mapping[str, Samples]) -> "Plan":
        experiment, budget = params.experiments[name], params.budget_of(name)
        task = TASKS[experiment.task]
        y = np.array([task.index(diagnosis) for diagnosis in diagnoses])
        if experiment.shuffle_labels:
            y[y >= 0] = np.random.default_rng(derive_seed(params.seed, "shuffle")).permutation(y[y >= 0])

        smallest = int(np.bincount(y[y >= 0], minlength=len(task.classes)).min())
        if smallest < budget.folds or smallest * (budget.folds - 1) // budget.folds < budget.inner_folds:
            raise DataError(
                f"the smallest class of {name} has {smallest} people: too few for {budget.folds} folds "
                f"with {budget.inner_folds} inner folds",
                file="params.yaml",
                remedy="Add people, or lower folds and inner_folds in the budget.",
            )
        labelled = {view: View(samples, y, len(task.classes)) for view, samples in views.items()}
        splits = nested_splits(y, budget, params.seed)
        return cls(experiment, budget, params.seed, task.classes, y, labelled, splits)

    @property
    def trials(self) -> int:
        """With nothing to choose, one trial still finds the epoch and the temperature."""
        return self.budget.trials if self.experiment.search or len(self.views) > 1 else 1
