"""The ways in which a paper's protocol can be read, by their names in `paper.splits`, and their samples.

A paper that is unclear gets several. We do not know which its authors used. None of these samples is used to
score new people.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from neurogait.core.params import PaperSplit
from neurogait.data.cohort import Cohort, Walk
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.papers.mohamed.leakage import SplitVariant, noisy_copies
from neurogait.training.fit import View
from neurogait.training.plan import Plan

# Modaresnia et al. (2024) have 1,152 samples, 18 for each of 64 people, and do not say how. Without its first
# 15 s, a walk of five minutes has 9 windows of 30 s, or 18 that overlap by half.
EVERY_WINDOW = {"skip_s": 15, "keep_bad_windows": True}


def own_windows(cohort: Cohort, plan: Plan, features: str) -> SplitVariant:
    """Return the samples on which new people are scored too."""
    return _with_samples(plan, features, plan.views[features].samples)


def noisy_windows(cohort: Cohort, plan: Plan, features: str) -> SplitVariant:
    """Return noisy copies of the windows."""
    x, owner = noisy_copies(plan.views[features], plan.seed)
    return _with_samples(plan, features, Samples(x, owner, owner))


def doubled_windows(cohort: Cohort, plan: Plan, features: str) -> SplitVariant:
    """Return each window of force twice."""
    once = _force_windows(cohort, plan, features, overlap=0.0)
    twice = (np.repeat(part, 2, axis=0) for part in (once.x, once.person, once.walk))
    return _with_samples(plan, features, Samples(*twice))


def overlapping_windows(cohort: Cohort, plan: Plan, features: str) -> SplitVariant:
    """Return windows of force that overlap by half."""
    return _with_samples(plan, features, _force_windows(cohort, plan, features, overlap=0.5))


def class_tables(cohort: Cohort, plan: Plan, features: str) -> SplitVariant:
    """Return the thesis's features of one table for each class, which has all its people's uncleaned rows.

    Sorted by elapsed time, gaitndd's tables have 9 to 17 rows a second, which fits the thesis's windows of
    114 rows in 6 s. The spectra are not detrended, which fits its two components without variance.
    A window mixes people, so each counts as a person of its own, and belongs to whoever has its first row.
    """
    chosen = representation(plan.experiment.features[features] | {"reading": "strides", "detrend": False})
    index = {subject.id: i for i, subject in enumerate(cohort.subjects)}
    own = [
        walk.strides.filter(BASIC_COLUMNS).assign(person=index[str(walk.subject)]) for walk in cohort.walks
    ]
    rows = pd.concat(own, ignore_index=True).sort_values("elapsed_s", kind="stable")
    rows = rows.replace([np.inf, -np.inf], np.nan)
    _, left, right = BASIC_COLUMNS
    rows = rows.fillna({left: rows[right], right: rows[left]})  # a foot stands for one that has no value
    rows = rows[np.isfinite(rows).all(axis=1) & (rows["elapsed_s"] > 0) & (plan.y[rows["person"]] >= 0)]
    parts, owners = [], []
    for label, table in rows.groupby(plan.y[rows["person"]]):
        windows = chosen.windows(Walk(f"the table of class {label}", table.drop(columns="person")))
        parts.append(windows.x)
        owners.append(table["person"].to_numpy()[table["elapsed_s"].searchsorted(windows.start_s)])
    owner = np.concatenate(owners)
    each = np.arange(len(owner))
    return SplitVariant(
        View(Samples(np.concatenate(parts), each, each), plan.y[owner], len(plan.classes)), owner
    )


def _force_windows(cohort: Cohort, plan: Plan, features: str, overlap: float) -> Samples:
    entry = plan.experiment.features[features] | EVERY_WINDOW | {"overlap": overlap}
    return Samples.from_cohort(cohort, representation(entry))


def _with_samples(plan: Plan, features: str, samples: Samples) -> SplitVariant:
    return SplitVariant(replace(plan.views[features], samples=samples), samples.person)


@dataclass(frozen=True)
class Reading:
    """One reading: its samples, what its folds keep whole, and what it counts."""

    label: str
    samples: Callable[[Cohort, Plan, str], SplitVariant] = own_windows
    keeps_whole: Literal["windows", "walks", "people"] = "windows"
    counts_walks: bool = False  # a walk's answer is the mean of its windows'
    leaves_one_out: bool = False
    mixes_people: bool = False  # in one sample, which then has no severity


READINGS: dict[PaperSplit, Reading] = {
    "windows": Reading("Samples split at random"),
    "noisy-windows": Reading("Noisy copies first, then a random split", noisy_windows),
    "doubled-windows": Reading("Each window twice, then a random split", doubled_windows),
    "overlapping-windows": Reading("Windows that overlap by half, split at random", overlapping_windows),
    "class-tables": Reading(
        "One table for each class, its windows split at random", class_tables, mixes_people=True
    ),
    "walks": Reading("Walks split at random, and scored whole", keeps_whole="walks", counts_walks=True),
    "segments": Reading("Walks split at random, and scored by segment", keeps_whole="walks"),
    "people": Reading("People split at random", keeps_whole="people"),
    "people-then-leave-one-out": Reading(
        "Features learned on the training people, then leave-one-out on all",
        keeps_whole="people",
        leaves_one_out=True,
    ),
}
