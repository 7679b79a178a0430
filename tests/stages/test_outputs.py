from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from neurogait.core.errors import DataError
from neurogait.core.files import read_json, write_json, write_text
from neurogait.stages import card, tune
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, load_plan
from neurogait.stages.train import _sets
from neurogait.training.parameter_checks import checked_params
from neurogait.training.refit import Refit
from neurogait.training.search import best, read_trials

NAME = "neurogaitnet"


def context(workspace, *overrides):
    return Context(workspace, checked_params(workspace.params_file, overrides), NAME)


def test_the_score_follows_from_the_stored_predictions_and_splits(registered):
    reports = registered.reports(NAME)
    table, splits = pd.read_csv(reports / "predictions.csv"), read_json(reports / "splits.json")
    shares = table.filter(regex="^p_")
    everyone = (registered.data / "simulated" / "RECORDS").read_text().split()
    assert sorted(table["subject"]) == sorted(everyone)
    np.testing.assert_allclose(shares.sum(axis=1), 1, atol=1e-6)
    score = balanced_accuracy_score("p_" + table["true"], shares.idxmax(axis=1))
    assert read_json(reports / "metrics.json")["subject"]["balanced_accuracy"] == pytest.approx(
        score, abs=1e-6
    )
    for fold, rows in table.groupby("fold"):
        split = splits[f"repeat0-fold{fold}"]
        assert split["test"] == list(rows["subject"])
        assert sorted(split["test"] + [name for held in split["inner_folds"] for name in held]) == sorted(
            everyone
        )


def test_the_shipped_model_is_the_best_trial_of_the_search_on_everyone(registered):
    trial = min(read_json(registered.build(NAME) / "trials.json")["final"], key=lambda trial: trial["loss"])
    spec = read_json(registered.build(NAME) / "model" / "model.json")
    assert [spec[key] for key in ("settings", "epochs", "temperature")] == [
        trial[key] for key in ("settings", "epoch", "temperature")
    ]


def test_finished_fits_are_not_found_after_a_change_of_labels_seed_samples_or_code(registered_copy):
    def folder(*overrides, labels=(0, 1)):
        return fits_folder(context(registered_copy, *overrides), "tune", list(labels))

    folders = [folder(), folder(labels=(1, 0)), folder("seed=1")]
    assert folder() == folders[-1]
    for path in (registered_copy.code_file("tune"), registered_copy.build(NAME) / "features.safetensors"):
        write_text(path, "changed")
        folders.append(folder())
    assert len(set(folders)) == 5


def test_a_single_study_is_refused_before_the_search(registered_copy):
    trials = registered_copy.build(NAME) / "trials.json"
    trials.unlink()
    with pytest.raises(DataError, match=r"(?s)params\.yaml.*all people are of one \(simulated\)"):
        tune.run(context(registered_copy, f"experiments.{NAME}.external={{studies: true}}"))
    assert not trials.exists()


def test_the_card_drops_a_decision_about_another_model(registered_copy):
    reports = registered_copy.reports(NAME)
    write_json(reports / "registration.json", {"content_hash": "other", "status": "An earlier decision."})
    card.run(context(registered_copy))
    assert read_json(reports / "registration.json") == {}
    assert "An earlier decision." not in (reports / "model-card.md").read_text()


def test_a_held_out_set_uses_only_what_its_own_fold_learned(registered):
    cohort, plan = load_plan(context(registered))
    ids, outer = [subject.id for subject in cohort.subjects], plan.splits[:-1]
    rng = np.random.default_rng(0)
    held_out = {split.name: rng.dirichlet(np.ones(4), len(split.test)) for split in outer}
    result = Refit(held_out, {name: own[None] for name, own in held_out.items()}, [], {})
    trial = best(read_trials(registered.build(NAME) / "trials.json")["final"])
    chosen = {split.name: replace(trial, thresholds=rng.uniform(0, 0.4, 4).tolist()) for split in outer}
    warm, cold = (
        _sets(ids, plan, chosen | {"final": replace(trial, temperature=t)}, result) for t in (4, 0.3)
    )
    assert warm.held_out == cold.held_out
    for split in outer:
        expected = held_out[split.name] >= chosen[split.name].thresholds
        assert warm.held_out_members[0, split.test].tolist() == expected.tolist()
