import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from neurogait.core.errors import DataError
from neurogait.core.files import read_json, write_json, write_text
from neurogait.stages import card, tune
from neurogait.stages.context import Context
from neurogait.stages.fit_cache import fits_folder
from neurogait.training.parameter_checks import checked_params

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
        return fits_folder(context(registered_copy, *overrides), "tune", "features.safetensors", list(labels))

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
