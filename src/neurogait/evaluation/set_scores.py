"""The coverage and the size of sets of plausible classes."""

from collections.abc import Sequence

import numpy as np

from neurogait.evaluation.schema.performance import HeldOutSets, SetScores
from neurogait.inference.sets import PlausibleSets
from neurogait.training.calibration import class_weights


def set_scores(members: np.ndarray, y: np.ndarray, weights: np.ndarray | None = None) -> SetScores:
    """Return the scores of sets that have the shape (repeats, people, classes)."""
    covered, size = members[:, np.arange(len(y)), y], members.sum(axis=-1)
    measures = {"coverage": covered, "size": size, "single_wrong": (size == 1) & ~covered}
    measures |= {"empty": size == 0, "full": size == members.shape[-1]}
    return SetScores(**{name: np.average(v.mean(axis=0), weights=weights) for name, v in measures.items()})


def held_out_sets(sets: PlausibleSets, classes: Sequence[str], y: np.ndarray) -> HeldOutSets | None:
    """Return the scores of the training cohort's sets, which cannot be measured without inner folds."""
    if not sets.held_out:
        return None
    members = sets.held_out_members
    return HeldOutSets(
        level=sets.level,
        thresholds=dict(zip(classes, sets.thresholds, strict=True)),
        overall=set_scores(members, y, class_weights(y)),
        by_class={name: set_scores(members[:, y == k], y[y == k]) for k, name in enumerate(classes)},
    )
