from dataclasses import replace

import numpy as np
import pytest
from sklearn import metrics

from neurogait.core.errors import DataError
from neurogait.core.params import Budget, Paper
from neurogait.papers.protocol import PaperProtocol
from neurogait.training.fit import run_fit
from training.toy import BUDGET, toy_params, toy_plan, toy_samples


def scored(split, budget=None, **paper):
    """The nearest neighbour on people with a style of their own, and no sign of their class."""
    plan = toy_plan(per_class=10, budget=budget, learner="knn", settings={"neighbours": 1})
    view = replace(plan.views["plain"], samples=toy_samples(plan.y, 8, separation=0, spread=0.05))
    protocol = PaperProtocol(
        None, replace(plan, views={"plain": view}), Paper(source="", splits=[split], **paper)
    )
    fits = []

    def run(wanted):
        fits.extend(wanted)
        return [run_fit(fit, protocol.views) for fit in wanted]

    return protocol.score(run).runs[0], fits, view.samples.person


def test_a_split_of_windows_tests_each_once_and_rewards_knowing_the_person():
    result, fits, person = scored("windows", folds=5, validation=True)
    assert sorted(np.concatenate([fit.test for fit in fits])) == list(range(len(person)))
    for fit in fits:
        assert sorted([*fit.train, *fit.validation, *fit.test]) == list(range(len(person)))
    assert result.share_from_training_people > 0.95
    assert result.scores["accuracy"] > 0.95


def test_a_split_of_people_shares_no_one_and_its_scores_are_scikit_learns():
    result, (fit,), person = scored("people", folds=1)
    assert (len(set(person[fit.train])), len(set(person[fit.test]))) == (28, 12)
    assert result.share_from_training_people == 0
    assert result.scores["accuracy"] < 0.6
    true, called = np.repeat(np.indices((4, 4)).reshape(2, -1), np.ravel(result.confusion), axis=1)
    tables = metrics.multilabel_confusion_matrix(true, called)
    assert result.scores == pytest.approx(
        {
            "accuracy": metrics.accuracy_score(true, called),
            "balanced_accuracy": metrics.balanced_accuracy_score(true, called),
            "macro_f1": metrics.f1_score(true, called, average="macro"),
            "macro_precision": metrics.precision_score(true, called, average="macro", zero_division=0),
            "macro_specificity": np.mean([table[0, 0] / table[0].sum() for table in tables]),
            "one_against_rest": np.mean([np.trace(table) / table.sum() for table in tables]),
        }
    )


def test_a_cut_budget_runs_fewer_folds_and_says_what_it_cut():
    result, fits, _ = scored("windows", {"paper_folds": 2, "paper_epochs": 9}, folds=10)
    assert {fit.epochs for fit in fits} == {9}
    assert (len(fits), result.folds, result.of_folds, result.tested) == (2, 2, 10, 64)

    def cuts(published=None, **budget):
        paper = {"source": "", "splits": ["windows"], "folds": 10, "published": published or {}}
        params = toy_params(budget, paper=paper)
        full = {"full": Budget(**BUDGET | {"epochs": 30})}
        return params.model_copy(update={"budgets": params.budgets | full}).paper_cuts("toy")

    figure, folds = {"four-class": 0.9}, "2 of the paper's 10 folds"
    assert cuts(figure, epoch_rows=1000, paper_folds=2) == [
        "2 of 30 epochs",
        "1,000 sampled rows an epoch",
        folds,
    ]
    assert cuts(figure, epochs=30) == []
    assert cuts(figure, paper_epochs=30) == ["2 of 30 epochs on new people"]
    assert cuts(figure, paper_epochs=9) == [
        "2 of 30 epochs on new people",
        "9 of 30 epochs under its protocol",
    ]
    assert cuts(epoch_rows=1000, paper_folds=2) == [folds]


def test_a_split_of_walks_keeps_each_whole_and_scores_it_once_even_in_a_class_of_one_walk():
    plan = toy_plan(per_class=10, learner="knn", settings={"neighbours": 3})
    y = np.where((plan.y == 0) & (np.cumsum(plan.y == 0) > 1), -1, plan.y)
    samples = toy_samples(plan.y, 8, separation=0, spread=1)
    second = (np.arange(len(samples.x)) % 8 > 2) & (y[samples.person] != 0)
    samples = replace(samples, walk=2 * samples.person + second)
    plan = replace(plan, y=y, views={"plain": replace(plan.views["plain"], samples=samples, y=y)})
    protocol, found = PaperProtocol(None, plan, Paper(source="", splits=["walks"], folds=5)), []

    def run(fits):
        outcomes = [run_fit(fit, protocol.views) for fit in fits]
        for fit, outcome in zip(fits, outcomes, strict=True):
            assert not set(samples.walk[fit.train]) & set(samples.walk[fit.test])
            for walk in set(samples.walk[fit.test]):
                called = outcome.test[samples.walk[fit.test] == walk].mean(axis=0).argmax()
                found.append((y[walk // 2], called, walk // 2 in samples.person[fit.train]))
        return outcomes

    (result,) = protocol.score(run).runs
    true, called, seen = zip(*found, strict=True)
    assert (result.unit, result.tested, len(found)) == ("walks", 61, 61)
    assert result.confusion == metrics.confusion_matrix(true, called).tolist()
    assert result.share_from_training_people == pytest.approx(np.mean(seen))
    with pytest.raises(DataError, match="61 walks: too few"):
        PaperProtocol(None, plan, Paper(source="", splits=["walks"], folds=62)).score(run)
