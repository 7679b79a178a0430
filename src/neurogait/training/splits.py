"""Split people into folds. Windows follow their person, so no split here can cut through one."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neurogait.core.params import Budget

FINAL = "final"


def derive_seed(seed: int, *purpose: object) -> int:
    """Return a seed of its own for each purpose, whatever the order in which the work is done."""
    words = [seed, *(zlib.crc32(str(part).encode()) for part in purpose)]
    return int(np.random.SeedSequence(words).generate_state(1)[0] >> 1)


def stratified_folds(y: np.ndarray, n_folds: int, seed: int) -> np.ndarray:
    """Return the fold of each entry. Folds differ in size by at most one, overall and within each class."""
    shuffled = np.random.default_rng(seed).permutation(len(y))
    folds = np.empty(len(y), dtype=int)
    folds[shuffled[np.argsort(y[shuffled], kind="stable")]] = np.arange(len(y)) % n_folds
    return folds


@dataclass(frozen=True)
class Split:
    """An outer fold, or the final fit on everyone. Entries are indices of people."""

    name: str
    repeat: int
    fold: int
    train: np.ndarray
    test: np.ndarray
    inner_fold: np.ndarray  # of each person in `train`; -1 for one who trains in every inner fold

    def inner(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the training people and the held-out people of each inner fold."""
        folds = np.unique(self.inner_fold[self.inner_fold >= 0])
        return [(self.train[self.inner_fold != k], self.train[self.inner_fold == k]) for k in folds]


def shares_inner_fits(budget: Budget, rare: Sequence[int]) -> bool:
    """Return whether the inner folds of an outer fold are the other outer folds.

    The fit without the folds i and j then serves the searches of both, which halves their work.
    """
    return budget.inner_folds == budget.folds - 1 and not rare


def nested_splits(y: np.ndarray, budget: Budget, seed: int, rare: Sequence[int] = ()) -> list[Split]:
    """Return every outer fold of every repeat, and last the final fit. A person with y < 0 takes no part.

    The people of a `rare` class are tested like everyone, and in different folds, so that a training side
    keeps at least one of two. No inner fold holds them out: one person would carry a whole class's share
    of the loss that chooses the trial, the epoch and the temperature, often with no one left to learn from.
    """
    people = np.flatnonzero(y >= 0)

    def split(name: str, repeat: int, fold: int, folds: np.ndarray) -> Split:
        held = folds == fold
        train = people[~held]
        if name != FINAL and shares_inner_fits(budget, rare):
            return Split(name, repeat, fold, train, people[held], folds[~held])
        inner, judged = np.full(len(train), -1), ~np.isin(y[train], rare)
        inner_seed = derive_seed(seed, "inner", name)
        inner[judged] = stratified_folds(y[train][judged], budget.inner_folds, inner_seed)
        return Split(name, repeat, fold, train, people[held], inner)

    splits = []
    for repeat in range(budget.repeats):
        folds = stratified_folds(y[people], budget.folds, derive_seed(seed, "outer", repeat))
        splits += [split(f"repeat{repeat}-fold{k}", repeat, k, folds) for k in range(budget.folds)]
    return [*splits, split(FINAL, -1, -1, np.zeros(len(people), dtype=int))]
