"""Outer folds that share their inner fits learn nothing from their own test people."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.training.fit import Outcome
from neurogait.training.refit import refit
from neurogait.training.search import best, search
from training.toy import SMALL, run_here, staged_plan, toy_plan

SPACE = {"noise": {"low": 0.0, "high": 1.0}}


def checking_run(plan, fits):
    """Check each fit's rows, add it to `fits`, and answer with chance."""

    def one(fit):
        samples = plan.views[fit.view].samples
        trained, asked = set(samples.person[fit.train]), np.unique(samples.person[fit.validation])
        assert trained.isdisjoint(asked)
        assert trained.isdisjoint(samples.person[fit.test])
        assert not fit.stops_early or not len(asked)
        fits.append(fit)
        return Outcome(np.ones(1), np.full((1, len(asked), 4), 0.25), np.full((len(fit.test), 4), 0.25), {})

    return lambda batch: [one(fit) for fit in batch]


@settings(derandomize=True, database=None, deadline=None, max_examples=8)
@given(st.integers(3, 5), st.integers(5, 8), st.integers(0, 999))
def test_no_fit_has_seen_the_people_it_scores_and_each_serves_two_folds(folds, per_class, seed):
    budget = {"repeats": 2, "folds": folds, "inner_folds": folds - 1, "trials": 3}
    plan = toy_plan(per_class, budget, seed=seed, search=SPACE)
    for split in plan.splits:
        fits = []
        alone = replace(plan, splits=[split])
        trials = search(alone, checking_run(plan, fits))
        refit(alone, {split.name: best(trials[split.name])}, checking_run(plan, fits))
        assert set(split.test).isdisjoint(np.concatenate([fit.train for fit in fits]) // 4)

    fits = []
    search(replace(plan, splits=plan.splits[:-1]), checking_run(plan, fits))
    assert 2 * len({fit.key() for fit in fits}) == len(fits) == 2 * 3 * folds * (folds - 1)


@pytest.mark.parametrize("pruning", [False, True])
def test_a_folds_test_people_cannot_touch_its_search(pruning):
    """They are predicted by its inner fits, and train those of the other folds."""
    budget = {"folds": 3, "inner_folds": 2, "trials": 3, "epochs": 6}
    plan = toy_plan(9, budget, search=SPACE, settings=SMALL | {"batches": 1}, pruning=pruning)
    plan = replace(plan, splits=plan.splits[:2])
    split, view = plan.splits[0], plan.views["plain"]
    y, x = plan.y.copy(), view.samples.x.copy()
    y[split.test] = (y[split.test] + 1) % 4
    x[view.samples.rows_of(split.test)] *= -20
    changed = replace(plan, y=y, views={"plain": replace(view, samples=replace(view.samples, x=x), y=y)})

    before, after = (search(each, run_here(each.views)) for each in (plan, changed))
    assert after[split.name] == before[split.name]
    assert all(best(before[split.name]).thresholds)
    assert after[plan.splits[1].name] != before[plan.splits[1].name]


def test_folds_share_nothing_if_a_rare_class_must_train_in_all():
    budget = {"folds": 3, "inner_folds": 2}
    assert staged_plan([6, 6, 6, 6, 6], budget).shares_inner_fits
    assert not staged_plan([6, 6, 6, 6, 2], budget).shares_inner_fits
