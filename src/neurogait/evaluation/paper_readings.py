"""The ways in which a paper's protocol can be read, by their names in `paper.splits`.

A paper that is unclear gets several. We do not know which its authors used.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from neurogait.core.params import PaperSplit
from neurogait.data.cohort import Cohort
from neurogait.evaluation import paper_samples
from neurogait.evaluation.audit import SplitVariant
from neurogait.training.plan import Plan


@dataclass(frozen=True)
class Reading:
    """One reading: its samples, what its folds keep whole, and what it counts."""

    label: str
    samples: Callable[[Cohort, Plan, str], SplitVariant] = paper_samples.own_windows
    keeps_whole: Literal["windows", "walks", "people"] = "windows"
    counts_walks: bool = False  # a walk's answer is the mean of its windows'
    leaves_one_out: bool = False
    mixes_people: bool = False  # in one sample, which then has no severity


READINGS: dict[PaperSplit, Reading] = {
    "windows": Reading("Samples split at random"),
    "noisy-windows": Reading("Noisy copies first, then a random split", paper_samples.noisy_windows),
    "doubled-windows": Reading("Each window twice, then a random split", paper_samples.doubled_windows),
    "overlapping-windows": Reading(
        "Windows that overlap by half, split at random", paper_samples.overlapping_windows
    ),
    "class-tables": Reading(
        "One table for each class, its windows split at random", paper_samples.class_tables, mixes_people=True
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
