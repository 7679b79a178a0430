"""Make splits whose sides are whole cohorts: studies, or databases."""

from collections.abc import Sequence

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject
from neurogait.training.experiments import COMPARED
from neurogait.training.plan import Plan
from neurogait.training.splits import Split, derive_seed, stratified_folds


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
