"""A published system under its paper's own protocol. These scores only compare with the paper's table.

The system runs with the experiment's own `settings` and first features, with no search, and every row
counts the same. Scores are over all tested rows together, and their spread is over the folds.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.params import Paper, PaperSplit
from neurogait.data.cohort import Cohort
from neurogait.data.diagnoses import CONTROL
from neurogait.evaluation import severity
from neurogait.evaluation.metrics import (
    class_scores,
    confusion_counts,
    precision_recall_curves,
    spread_over,
)
from neurogait.evaluation.schema.scores import FeaturesRun, PaperMetric, PaperResult, PaperRun
from neurogait.papers.mohamed.leakage import SplitVariant
from neurogait.papers.readings import READINGS, Reading
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit, Outcome
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.splits import derive_seed, stratified_folds


@dataclass(frozen=True)
class _Variant:
    """One reading with one entry of the experiment's features."""

    split: PaperSplit
    features: str

    @property
    def reading(self) -> Reading:
        return READINGS[self.split]

    @property
    def view(self) -> str:
        """The name of its samples. Readings that differ only in what they count share it, and their fits."""
        return f"{self.reading.samples.__name__} of {self.features}"


class _Tested(NamedTuple):
    """What one fold tested, with an entry for each window or walk."""

    person: np.ndarray
    seen: np.ndarray  # whether that person was in training
    answers: np.ndarray


class PaperProtocol:
    """The fits and the scores of an experiment under each reading of its paper's protocol."""

    def __init__(self, cohort: Cohort, plan: Plan, paper: Paper) -> None:
        self.plan, self.paper = _with_control_severity(plan, paper.control_severity), paper
        self.folds = min(paper.folds, plan.budget.paper_folds or paper.folds)
        self.samples: dict[str, SplitVariant] = {}
        splits = [s for s in paper.splits if plan.severity is None or not READINGS[s].mixes_people]
        wanted = [_Variant(split, next(iter(plan.views))) for split in dict.fromkeys(splits)]
        self._make_samples(cohort, wanted)
        self.skipped = [variant.split for variant in wanted if self._has_too_few_windows(variant)]
        self.variants = [variant for variant in wanted if variant.split not in self.skipped]
        if not self.variants:
            cause = f"with {self.skipped[0]}, a class has fewer windows than the paper's {paper.folds} folds"
            raise DataError(cause, file="params.yaml", remedy="Add windows to the splits under `paper`.")
        self.published_by_features = paper.by_features.get(plan.task.name, {})
        first = self.variants[0].split
        self.compared = [_Variant(first, name) for name in plan.views if name in self.published_by_features]
        self._make_samples(cohort, self.compared)
        self.views = {name: own.view for name, own in self.samples.items()}

    def count_fits(self) -> int:
        return len(self._all_variants()) * self.folds

    def score(self, run: Run) -> PaperResult:
        """Make the fits with `run`, and return their scores."""
        fits = {variant: list(self._fits(variant)) for variant in self._all_variants()}
        outcomes = iter(run([fit for own in fits.values() for fit, _ in own]))
        runs = {
            variant: self._result(variant, [self._tested(variant, *fold, next(outcomes)) for fold in own])
            for variant, own in fits.items()
        }
        return PaperResult(
            source=self.paper.source,
            metric=self._metric(),
            published=self.paper.published.get(self.plan.task.name),
            note=self.paper.note,
            runs=[runs[variant] for variant in self.variants],
            by_features=[
                FeaturesRun(
                    features=v.features, published=self.published_by_features[v.features], run=runs[v]
                )
                for v in self.compared
            ],
        )

    def _make_samples(self, cohort: Cohort, variants: Sequence[_Variant]) -> None:
        for variant in variants:
            if variant.view not in self.samples:
                self.samples[variant.view] = variant.reading.samples(cohort, self.plan, variant.features)

    def _has_too_few_windows(self, variant: _Variant) -> bool:
        """Return whether windows that mix people are too few to give each fold every class."""
        if not variant.reading.mixes_people:
            return False
        sizes = np.bincount(self.samples[variant.view].view.y, minlength=len(self.plan.classes))
        return bool(sizes.min() < self.paper.folds)

    def _all_variants(self) -> list[_Variant]:
        return list(dict.fromkeys([*self.variants, *self.compared]))

    def _fits(self, variant: _Variant) -> Iterator[tuple[Fit, np.ndarray]]:
        """Yield the fit of each fold, with the rows that the fold scores. A fold without any is left out."""
        plan, reading, owner = self.plan, variant.reading, self.samples[variant.view].owner
        rows = np.flatnonzero(plan.y[owner] >= 0)
        of_people = reading.keeps_whole == "people"
        # One fit serves both readings that split people.
        refits = of_people and any(other.reading.leaves_one_out for other in self.variants)
        for k in range(self.folds):
            watched = np.zeros(len(rows), dtype=bool)
            if of_people:
                seed = derive_seed(plan.seed, "paper", k)
                held = np.isin(owner[rows], _test_people(plan.y, self.paper.test_share, seed))
            else:
                fold = self._folds(variant, rows)
                held = fold == k
                if self.paper.validation:
                    watched = fold == (k + 1) % self.paper.folds
            fit = Fit(
                variant.view,
                plan.experiment.learner,
                plan.experiment.settings,
                plan.budget.paper_epochs or plan.budget.epochs,
                derive_seed(plan.seed, "paper fit", k),
                train=rows[~held & ~watched],
                validation=rows[watched & self.paper.stops_early],
                test=rows[held],
                keep_state=refits,
                epoch_rows=plan.budget.epoch_rows,
                balanced=False,
            )
            if held.any():
                yield fit, rows if reading.leaves_one_out else fit.test

    def _folds(self, variant: _Variant, rows: np.ndarray) -> np.ndarray:
        """Return the fold of each row. A class with fewer walks than folds is missing from some tests."""
        own, by_walk = self.samples[variant.view], variant.reading.keeps_whole == "walks"
        units = own.view.samples.walk[rows] if by_walk else rows
        _, first, unit = np.unique(units, return_index=True, return_inverse=True)
        if by_walk and len(first) < self.paper.folds:
            cause = f"the task has {len(first)} walks: too few for the paper's {self.paper.folds} folds"
            raise DataError(cause, file="params.yaml", remedy="Add walks, or lower the folds under `paper`.")
        seed = derive_seed(self.plan.seed, "paper", "walks" if by_walk else variant.split)
        return stratified_folds(self.plan.y[own.owner[rows[first]]], self.paper.folds, seed)[unit]

    def _tested(self, variant: _Variant, fit: Fit, rows: np.ndarray, outcome: Outcome) -> _Tested:
        own, answers = self.samples[variant.view], outcome.test
        if variant.reading.leaves_one_out:
            everyone = own.view.training_set(rows, balanced=False)
            chosen: Any = learner(fit.learner, fit.settings)  # `check_paper` has seen that it can
            answers = chosen.leave_one_out(outcome.state, everyone, fit.seed)
        if variant.reading.counts_walks:
            walk = own.view.samples.walk[rows]
            walks, first = np.unique(walk, return_index=True)
            answers, rows = np.array([answers[walk == each].mean(axis=0) for each in walks]), rows[first]
        return _Tested(own.owner[rows], np.isin(own.owner[rows], own.owner[fit.train]), answers)

    def _result(self, variant: _Variant, folds: Sequence[_Tested]) -> PaperRun:
        person, seen, answers = (np.concatenate(part) for part in zip(*folds, strict=True))
        owner, y, labelled = (
            self.samples[variant.view].owner,
            self.plan.y[person],
            self.plan.task.gives_labels,
        )
        unit: Literal["windows", "people"] = "people" if len(set(owner)) == len(owner) else "windows"
        return PaperRun(
            name=variant.split,
            label=variant.reading.label,
            unit="walks" if variant.reading.counts_walks else unit,
            tested=len(person),
            folds=len(folds),
            of_folds=self.paper.folds,
            share_from_training_people=float(seen.mean()),
            scores=self._scores(person, answers),
            over_folds=spread_over([self._scores(fold.person, fold.answers) for fold in folds]),
            confusion=confusion_counts(y, answers).tolist() if labelled else None,
            precision_recall=precision_recall_curves(self.plan.classes, y, answers) if labelled else {},
        )

    def _metric(self) -> PaperMetric:
        """Return the score that is compared with the paper's."""
        if not self.plan.task.gives_labels:
            return "r"
        # With two classes both are the same, and without a published figure the plain one says more.
        needed = len(self.plan.classes) > 2 and self.plan.task.name in self.paper.published
        return "one_against_rest" if self.paper.one_against_rest and needed else "accuracy"

    def _scores(self, people: np.ndarray, outputs: np.ndarray) -> dict[str, float]:
        """Return the scores of a learner's raw outputs. `people` is the person of each row."""
        plan = self.plan
        if plan.severity is None:
            return class_scores(confusion_counts(plan.y[people], outputs))
        patients = plan.y[people] != plan.classes.index(CONTROL)
        return severity.scores(plan.severity[people], plan.task.answer(outputs[:, 0], 1), patients)


def _with_control_severity(plan: Plan, rating: float | None) -> Plan:
    """Return the plan with the controls at the paper's rating, if the task estimates a severity."""
    if rating is None or plan.severity is None:
        return plan
    severity = np.where(plan.y == plan.classes.index(CONTROL), rating, plan.severity)
    views = {name: replace(view, target=plan.task.target(severity)) for name, view in plan.views.items()}
    return replace(plan, severity=severity, views=views)


def _test_people(y: np.ndarray, share: float, seed: int) -> np.ndarray:
    """Return a random share of each class's people."""
    rng = np.random.default_rng(seed)
    groups = [rng.permutation(np.flatnonzero(y == label)) for label in np.unique(y[y >= 0])]
    return np.concatenate([group[: max(1, round(share * len(group)))] for group in groups])
