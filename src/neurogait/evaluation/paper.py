"""A published system under its paper's own protocol. These scores only compare with the paper's table.

The system runs with the experiment's own `settings` and first features, with no search, and every row
counts the same. Scores are over all tested rows together, or under `walks` over all tested walks.

Zeeshan (2023) has five folds, and says neither what they split nor what is counted. `walks` splits walks,
and gives each the mean of its windows' answers.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Paper
from neurogait.evaluation.audit import noisy_copies
from neurogait.evaluation.paper_scores import paper_scorer
from neurogait.evaluation.schema.audits import PaperResult, PaperRun
from neurogait.features.samples import Samples
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit, Outcome
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.splits import derive_seed, stratified_folds
from neurogait.training.views import View

LEAVE_ONE_OUT = "people-then-leave-one-out"
LABELS = {
    "windows": "Samples split at random",
    "noisy-windows": "Noisy copies first, then a random split",
    "walks": "Walks split at random",
    "people": "70% of people train, and the rest test",
    LEAVE_ONE_OUT: "Features learned on 70% of people, then leave-one-out on all",
}


class PaperProtocol:
    """The fits and the scores of an experiment under each of its paper's splits."""

    def __init__(self, plan: Plan, paper: Paper) -> None:
        self.plan, self.paper, self.scorer = plan, paper, paper_scorer(plan)
        self.folds = min(paper.folds, plan.budget.paper_folds or paper.folds)
        first = next(iter(plan.views.values()))
        self.views: dict[str, View] = dict.fromkeys(paper.splits, first)
        if "noisy-windows" in self.views:
            x, owner = noisy_copies(first, plan.seed)
            self.views["noisy-windows"] = replace(first, samples=Samples(x, owner, owner))

    def count_fits(self) -> int:
        return len(self.views) * self.folds

    def score(self, run: Run) -> PaperResult:
        """Make the fits with `run`, and return their scores."""
        fits = {split: list(self._fits(split)) for split in self.views}
        outcomes = iter(run([fit for own in fits.values() for fit in own]))
        return PaperResult(
            source=self.paper.source,
            metric=self.scorer.metric,
            published=self.paper.published.get(self.plan.task.name),
            note=self.paper.note,
            runs=[self._result(split, own, [next(outcomes) for _ in own]) for split, own in fits.items()],
        )

    def _fits(self, split: str) -> Iterator[Fit]:
        plan, samples = self.plan, self.views[split].samples
        people = np.flatnonzero(plan.y >= 0)
        rows = samples.rows_of(people)
        for k in range(self.folds):
            watched = np.zeros(len(rows), dtype=bool)
            if split.endswith(("windows", "walks")):
                fold = self._folds(split, rows)
                held = fold == k
                if self.paper.validation:
                    watched = fold == (k + 1) % self.paper.folds
            else:
                held = np.isin(
                    samples.person[rows], _three_tenths(plan.y, derive_seed(plan.seed, "paper", k))
                )
            yield Fit(
                split,
                plan.experiment.learner,
                plan.experiment.settings,
                plan.budget.epochs,
                derive_seed(plan.seed, "paper fit", k),
                train=rows[~held & ~watched],
                validation=rows[watched],
                test=rows if split == LEAVE_ONE_OUT else rows[held],
                keep_state=split == LEAVE_ONE_OUT,
                epoch_rows=plan.budget.epoch_rows,
                balanced=False,
            )

    def _folds(self, split: str, rows: np.ndarray) -> np.ndarray:
        """Return the fold of each row. A class with fewer walks than folds is missing from some tests."""
        samples = self.views[split].samples
        units = samples.walk[rows] if split == "walks" else rows
        _, first, unit = np.unique(units, return_index=True, return_inverse=True)
        if split == "walks" and len(first) < self.paper.folds:
            cause = f"the task has {len(first)} walks: too few for the paper's {self.paper.folds} folds"
            raise DataError(cause, file="params.yaml", remedy="Add walks, or lower the folds under `paper`.")
        y = self.plan.y[samples.person[rows[first]]]
        return stratified_folds(y, self.paper.folds, derive_seed(self.plan.seed, "paper", split))[unit]

    def _result(self, split: str, fits: Sequence[Fit], outcomes: Sequence[Outcome]) -> PaperRun:
        view = self.views[split]
        person = view.samples.person
        outputs = [
            learner(fit.learner, fit.settings).leave_one_out(
                outcome.state, view.training_set(fit.test, balanced=False), fit.seed
            )
            if split == LEAVE_ONE_OUT
            else outcome.test
            for fit, outcome in zip(fits, outcomes, strict=True)
        ]
        tested = np.concatenate([person[fit.test] for fit in fits])
        seen = np.concatenate([np.isin(person[fit.test], person[fit.train]) for fit in fits])
        answers = np.concatenate(outputs)
        unit: Literal["windows", "walks", "people"] = (
            "people" if len(set(person)) == len(person) else "windows"
        )
        if split == "walks":
            walk = np.concatenate([view.samples.walk[fit.test] for fit in fits])
            walks, first = np.unique(walk, return_index=True)
            answers = np.array([answers[walk == each].mean(axis=0) for each in walks])
            tested, seen, unit = tested[first], seen[first], "walks"
        return PaperRun(
            name=split,
            label=LABELS[split],
            unit=unit,
            tested=len(tested),
            folds=self.folds,
            of_folds=self.paper.folds,
            share_from_training_people=float(seen.mean()),
            scores=self.scorer.scores(tested, answers),
            confusion=self.scorer.confusion(tested, answers),
        )


def budget_cuts(paper: Paper, ours: Budget, full: Budget) -> list[str]:
    """Return what our budget leaves out of the paper's training and protocol.

    A paper without a published figure lends only its split, and so has no training to fall short of.
    """
    found = []
    if paper.published and ours.epochs < full.epochs:
        found.append(f"{ours.epochs} of {full.epochs} epochs")
    if paper.published and ours.epoch_rows and ours.epoch_rows != full.epoch_rows:
        found.append(f"{ours.epoch_rows:,} sampled rows an epoch")
    if 0 < ours.paper_folds < paper.folds:
        found.append(f"{ours.paper_folds} of the paper's {paper.folds} folds")
    return found


def _three_tenths(y: np.ndarray, seed: int) -> np.ndarray:
    """Return a random 30% of each class's people."""
    rng = np.random.default_rng(seed)
    groups = [rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y[y >= 0])]
    return np.concatenate([group[: max(1, round(0.3 * len(group)))] for group in groups])
