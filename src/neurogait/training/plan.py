"""An experiment that is ready to be fitted: its samples, labels and splits, also those between cohorts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Experiment, Params
from neurogait.data.cohort import Subject
from neurogait.features.samples import Samples
from neurogait.training.experiments import COMPARED
from neurogait.training.fit import View
from neurogait.training.splits import Split, derive_seed, nested_splits, shares_inner_fits, stratified_folds
from neurogait.training.tasks import Task, task_of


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
        labelled = {view: View(own, y, task.n_outputs, task.target(severity)) for view, own in views.items()}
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


def study_splits(plan: Plan, subjects: Sequence[Subject]) -> dict[str, Split]:
    """Return, for each study, the split that leaves it out. A data set that names no studies is one study."""
    own = plan.splits[-1].train
    several = len({subjects[i].dataset for i in own}) > 1

    def study(subject: Subject) -> str:
        return f"{subject.dataset} {subject.study or ''}".strip() if several else subject.study or ""

    studies = np.array([study(subjects[i]) or subjects[i].dataset for i in own])
    names = sorted(set(studies.tolist()))
    if len(names) < 2:
        raise DataError(
            f"external.studies leaves out one study at a time, and all people are of one ({names[0]})",
            file="params.yaml",
            remedy="Remove `studies` from the experiment's `external`, or add a data set.",
        )
    splits = {}
    for name in names:
        rest = ", ".join(other for other in names if other != name)
        splits[name] = cohort_split(plan, f"study {name}", rest, own[studies != name], own[studies == name])
    return splits


def cohort_split(plan: Plan, name: str, trained_on: str, train: np.ndarray, test: np.ndarray) -> Split:
    """Return the split that trains on one cohort, with its inner folds, and tests on another."""
    counts, folds = np.bincount(plan.y[train], minlength=len(plan.classes)), plan.budget.inner_folds
    # A class that only the other side has cannot be learned, but those that are compared must be.
    needed = [k for k, label in enumerate(plan.classes) if counts[k] or label in COMPARED]
    smallest = min(needed, key=counts.__getitem__)
    if counts[smallest] < folds:
        raise DataError(
            f"external validation trains on {trained_on}, where the class {plan.classes[smallest]} "
            f"has {counts[smallest]} people: too few for {folds} inner folds",
            file="params.yaml",
            remedy="Add people, lower inner_folds in the budget, or remove that part of `external`.",
        )
    inner = stratified_folds(plan.y[train], folds, derive_seed(plan.seed, "inner", name))
    return Split(name, -1, -1, train, test, inner)
