"""The studies in Optuna's database, and what the card says about them."""

from dataclasses import asdict, replace

import numpy as np
import optuna
import pytest

from neurogait.core.files import write_json
from neurogait.core.workspace import Workspace
from neurogait.evaluation.summary import setting_importance
from neurogait.training.search import Trial, best, search
from neurogait.training.study_store import create_storage, store_studies
from training.toy import run_here, toy_params, toy_plan


@pytest.fixture(scope="module")
def searched():
    space, budget = {"shrinkage": {"low": 0.01, "high": 1.0}}, {"trials": 6, "folds": 3, "inner_folds": 2}
    plan = toy_plan(12, budget, ("a", "b"), learner="discriminant", settings={}, search=space, pruning=True)
    return plan.experiment, search(plan, run_here(plan.views))


def store(workspace, experiment, trials):
    write_json(workspace.build("toy") / "trials.json", {k: [asdict(t) for t in v] for k, v in trials.items()})
    store_studies(workspace, "toy", experiment)


def test_every_study_is_kept_once_with_its_pruned_trials(searched, tmp_path):
    workspace, (experiment, trials) = Workspace(tmp_path), searched
    store(workspace, experiment, trials)
    url = f"sqlite:///{tmp_path}/.neurogait/optuna.db"
    first = optuna.get_all_study_names(url)
    assert [name.split("/")[::2] for name in first] == [["toy", split] for split in trials]

    # As if a run had been killed between two studies, and in the middle of one.
    for name in first[:2]:
        kept = optuna.load_study(study_name=name, storage=url).trials[:2]
        optuna.delete_study(study_name=name, storage=url)
    optuna.create_study(storage=url, study_name=first[1]).add_trials(kept)
    store(workspace, experiment, trials)
    assert any(trial.pruned for own in trials.values() for trial in own)
    for name, own in zip(first, trials.values(), strict=True):
        study = optuna.load_study(study_name=name, storage=url)
        assert study.best_trial.number == best(own).number
        assert [(t.state.name, t.value, t.intermediate_values, t.params) for t in study.trials] == [
            (
                "PRUNED" if t.pruned else "COMPLETE",
                t.first_fold_loss if t.pruned else t.loss,
                {1: t.first_fold_loss},
                {"features": t.features, "shrinkage": t.settings["shrinkage"]},
            )
            for t in own
        ]

    store(workspace, experiment, {split: own[:3] for split, own in trials.items()})
    assert len(optuna.get_all_study_names(create_storage(workspace))) == 2 * len(trials)


def test_a_damaged_database_costs_a_warning_and_no_search(searched, tmp_path, capsys):
    (tmp_path / ".neurogait").mkdir()
    (tmp_path / ".neurogait" / "optuna.db").write_text("not a database " * 20)
    store(Workspace(tmp_path), *searched)
    assert "optuna.db did not take the studies" in capsys.readouterr().err


@pytest.mark.parametrize("planted", ["noise", "swap"])
def test_the_setting_that_decides_the_loss_is_found_unless_trials_are_too_few(planted):
    space = {name: {"low": 0.0, "high": 0.9} for name in ("noise", "swap", "dropout")}
    experiment, rng = toy_params(search=space).experiments["toy"], np.random.default_rng(0)

    def study(level):
        drawn = [dict(zip(space, rng.uniform(0, 0.9, 3).tolist(), strict=True)) for _ in range(10)]
        return [Trial(i, "plain", own, 1, 1.0, level + own[planted], {}) for i, own in enumerate(drawn)]

    trials = {f"fold{k}": study(10.0 * k) for k in range(10)}  # folds differ far more than trials
    assert setting_importance(experiment, trials)[planted] > 0.8
    same_candidates = {name: [replace(t, loss=t.loss + 1) for t in trials["fold0"]] for name in trials}
    assert setting_importance(experiment, same_candidates) is None
