from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.errors import UsageError
from neurogait.evaluation.metrics import headline
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import parse_evaluation
from neurogait.registry.gate import own_checks
from neurogait.training.execution.runner import fit_runner, open_executor
from neurogait.training.refit import refit
from neurogait.training.search import RANDOM_TRIALS, best, count_fits, replaced_settings, search
from reporting.made_up_facts import make_facts
from training.toy import SMALL, run_here, toy_plan

SEARCH = {
    "learning_rate": {"low": 0.004, "high": 0.01, "log": True},
    "noise": {"low": 0, "high": 1},
    "batch_size": {"low": 16, "high": 40},
    "scaling": {"choices": ["rank", "standard"]},
}


@pytest.fixture(scope="module")
def plan():
    """One outer fold and the final fit, with enough trials for the sampler to use the earlier ones."""
    settings = SMALL | {"noise": 1}
    whole = toy_plan(6, {"trials": RANDOM_TRIALS + 1}, ("a", "b"), search=SEARCH, settings=settings)
    return replace(whole, splits=whole.splits[1:])


def trained(plan):
    trials = search(plan, run_here(plan.views))
    return trials, refit(plan, {name: best(own) for name, own in trials.items()}, run_here(plan.views))


@pytest.fixture(scope="module")
def undisturbed(plan):
    return trained(plan)


def test_the_first_trial_is_the_experiments_settings_brought_into_range(undisturbed):
    for first, *_ in undisturbed[0].values():
        assert first.features == "a"
        assert [first.settings[name] for name in SEARCH] == [0.004, 1, 32, "standard"]


def test_only_a_given_setting_outside_its_range_is_reported_as_replaced():
    assert replaced_settings(toy_plan(search=SEARCH).experiment) == {"learning_rate": 0.004}


def test_a_plan_that_lacks_the_first_features_searches_among_its_own(plan):
    """Another database may not have the signals for all of an experiment's features."""
    views = {"b": plan.views["b"]}
    trials = search(replace(plan, views=views, splits=plan.splits[-1:]), run_here(views))
    assert [trial.features for own in trials.values() for trial in own] == ["b"] * plan.trials


def test_later_trials_explore_each_range_in_the_settings_own_type(undisturbed):
    later = [trial for trials in undisturbed[0].values() for trial in trials[1:]]
    assert len({trial.settings["learning_rate"] for trial in later}) == len(later)
    for trial in later:
        assert 0 < trial.settings["noise"] < 1
        assert trial.settings["batch_size"] in range(16, 41)
        assert 1 <= trial.epoch <= len(trial.curve["validation_loss"])


def test_a_held_out_person_cannot_touch_their_fold(plan, undisturbed):
    split = plan.splits[0]
    person, y = split.test[0], plan.y.copy()
    y[person] = (y[person] + 1) % 4
    views = {}
    for name, view in plan.views.items():
        x = view.samples.x.copy()
        x[view.samples.person == person] *= -20
        views[name] = replace(view, samples=replace(view.samples, x=x), y=y)
    trials, result = trained(replace(plan, y=y, views=views))

    assert trials[split.name] == undisturbed[0][split.name]  # settings, epochs, temperatures and curves
    before, after = undisturbed[1].held_out[split.name], result.held_out[split.name]
    np.testing.assert_array_equal(after[1:], before[1:])
    # Where the person does take part, the change shows.
    assert not np.allclose(after[0], before[0])
    assert trials["final"] != undisturbed[0]["final"]


def test_a_resumed_search_in_workers_repeats_no_fit_and_ends_the_same(
    plan, undisturbed, tmp_path, monkeypatch, capsys
):
    monkeypatch.setenv("NEUROGAIT_WORKERS", "2")
    journal, stale = tmp_path / "current", tmp_path / "older-code"
    stale.mkdir()
    (tmp_path / ".DS_Store").touch()

    def stored():
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in journal.iterdir()}

    with pytest.raises(KeyboardInterrupt), fit_runner(plan.views, journal, "tuning", 1) as run:

        def cut_short(fits):
            if journal.exists():
                run(fits[:3])
                raise KeyboardInterrupt
            return run(fits)

        search(plan, cut_short)
    before = stored()
    assert not stale.exists()

    with fit_runner(plan.views, journal, "tuning", count_fits(plan)) as run:
        assert search(plan, run) == undisturbed[0]
        assert len(stored()) == count_fits(plan)
        assert before.items() < stored().items()
    assert "7 fits are already done" in capsys.readouterr().err
    assert not journal.exists()


@pytest.mark.parametrize("workers", ["0", "-1", "two"])
def test_a_bad_number_of_workers_is_refused(monkeypatch, workers):
    monkeypatch.setenv("NEUROGAIT_WORKERS", workers)
    with pytest.raises(UsageError, match="NEUROGAIT_WORKERS"):
        open_executor({})


@pytest.mark.parametrize("shuffled", [False, True])
def test_shuffled_labels_score_near_chance_and_are_refused(shuffled):
    plan = toy_plan(per_class=25, settings=SMALL | {"batches": 8}, shuffle_labels=shuffled)
    trials, result = trained(plan)
    scores = headline(Predictions.from_plan(range(100), plan, result.held_out))
    evaluation = parse_evaluation(make_facts() | {"subject": scores, "shuffled": shuffled})
    failed = [check["name"] for check in own_checks(evaluation, 0) if not check["passed"]]
    assert scores["balanced_accuracy"] == pytest.approx(0.25 if shuffled else 0.95, abs=0.1)
    assert failed == (["above_chance", "true_labels"] if shuffled else [])
    assert len(trials["final"]) == 1  # there is nothing to search


def test_pruning_spares_the_later_folds_of_trials_that_are_behind_and_never_picks_one():
    space = {"shrinkage": {"low": 0.01, "high": 1.0}}
    budget = {"trials": 6, "inner_folds": 3}
    plan = toy_plan(12, budget, ("a", "b"), learner="discriminant", settings={}, search=space, pruning=True)
    done = []

    def counted(fits):
        done.extend(fits)
        return run_here(plan.views)(fits)

    found = search(plan, counted)
    trials = [trial for own in found.values() for trial in own]
    pruned = [trial for trial in trials if trial.pruned]
    assert len(done) == 3 * len(trials) - 2 * len(pruned)
    assert pruned
    assert all(trial.number and trial.loss is None for trial in pruned)
    assert all(best(own).loss == min(t.loss for t in own if not t.pruned) for own in found.values())

    # The random trials are the same without pruning, and so are the losses of those that went on.
    whole = search(replace(plan, experiment=plan.experiment.model_copy(update={"pruning": False})), counted)
    for name, own in found.items():
        assert all(t.pruned or t.loss == whole[name][t.number].loss for t in own[:RANDOM_TRIALS])
