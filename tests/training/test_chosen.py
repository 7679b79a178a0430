"""The entries that `params.yaml` gets when a command first asks for an experiment."""

import shutil

import pytest

from neurogait.core.errors import UsageError
from neurogait.training.chosen import prepare_experiments
from neurogait.training.parameter_checks import checked_params
from support import SHIPPED_PARAMS, shipped_params


@pytest.fixture
def path(tmp_path):
    return shutil.copy(SHIPPED_PARAMS, tmp_path / "params.yaml")


def test_a_new_file_is_short_and_a_default_run_leaves_it_alone(path):
    assert prepare_experiments(path) == ["neurogaitnet", "neurogaitnet-stride"]
    assert path.read_bytes() == SHIPPED_PARAMS.read_bytes()
    assert len(path.read_text().splitlines()) < 150


@pytest.mark.parametrize(
    "asked",
    [
        {"requested": ["thesis"]},
        {"overrides": ["experiments.thesis.settings.noise=0.005"]},
        {"overrides": ["default_experiments=[neurogaitnet, thesis]"]},
    ],
)
def test_a_published_system_is_added_with_its_comments_however_it_is_named(path, asked):
    before = checked_params(path).experiments
    prepare_experiments(path, **asked)
    assert checked_params(path).experiments == before | {"thesis": shipped_params().experiments["thesis"]}
    assert "# 300 epochs are the thesis's" in path.read_text()


def test_one_that_was_listed_by_hand_is_added_too(path):
    path.write_text(path.read_text().replace("neurogaitnet-stride]", "knn]"))
    with pytest.raises(UsageError, match="`neurogait fetch` adds"):
        checked_params(path)
    assert prepare_experiments(path) == ["neurogaitnet", "knn"]


def test_a_mistake_adds_nothing_and_a_mistyped_name_is_recognised(path):
    with pytest.raises(UsageError, match="cost is wrong"):
        prepare_experiments(path, ["svm"], overrides=["experiments.svm.settings.cost=-1"])
    with pytest.raises(UsageError, match="Did you mean 'bilstm'"):
        prepare_experiments(path, ["bilsmt"])
    with pytest.raises(UsageError, match=r"(?s)no task 'als-severty'.*als-severity"):
        prepare_experiments(path, ["svm"], "als-severty")
    assert path.read_bytes() == SHIPPED_PARAMS.read_bytes()


def test_a_task_gets_a_copy_of_the_experiment_once_and_both_keep_the_users_edits(path):
    assert prepare_experiments(path, ["svm"], "four-class", ["experiments.svm.settings.cost=2.0"]) == ["svm"]
    assert prepare_experiments(path, ["svm"], "als-severity") == ["svm-als-severity"]
    found = checked_params(path).experiments
    assert found["svm-als-severity"] == found["svm"].model_copy(update={"task": "als-severity"})
    prepare_experiments(path, ["svm"], "als-severity", ["experiments.svm-als-severity.settings.cost=3.0"])
    found = checked_params(path).experiments
    assert [found[name].settings["cost"] for name in ("svm", "svm-als-severity")] == [2, 3]
