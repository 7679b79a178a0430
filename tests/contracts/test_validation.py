"""Whole validations: the cohort, several folders together, and what is not a data set."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from neurogait.contracts.gx import run_suite
from neurogait.data.cohort import Walk
from neurogait.data.events import with_strides
from neurogait.data.rules.rule import Rule, between
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.opening import open_folders
from neurogait.datasets.simulated.writer import force_table, simulate_force, simulate_strides
from neurogait.datasets.validation import validate


def test_a_simulated_cohort_passes_without_waivers(sound):
    summary = json.loads(json.dumps(sound.summary(), allow_nan=False))
    assert summary["counts"] == {"passed": len(sound.checks), "waived": 0, "warned": 0, "failed": 0}
    assert [(d["name"], d["kind"], d["people"]) for d in summary["datasets"]] == [("sim", "simulated", 8)]
    assert sound.cohort.simulated
    assert [walk.subject for walk in sound.cohort.walks] == [subject.id for subject in sound.cohort.subjects]


def test_force_is_carried_only_on_request_and_a_stride_table_has_none(
    cohort_folder, sound, tmp_path, write_own
):
    assert all(walk.force is None for walk in sound.cohort.walks)
    kept, own = open_folders(
        [cohort_folder, write_own(tmp_path / "lab", {"a": simulate_strides("als", 0, 90)})], keep_force=True
    )
    assert {walk.force.counts.shape for walk in kept.contents.walks} == {(36_000, 2)}
    assert "lab: has no force signals" in str(own.errors["force"][0])


def test_a_force_experiment_stops_without_force(tmp_path, write_own):
    own = write_own(tmp_path / "lab", {"a": simulate_strides("als", 0, 90).iloc[:, :3]})
    assert "lab: has no force signals" in str(validate([own], classes=None, force=True).error())


def test_folders_are_counted_together(cohort_folder, tmp_path, write_own):
    own = write_own(tmp_path / "lab", {"a": simulate_strides("als", 0, 90)}, ["new,ALS,a.csv,60,"])
    assert validate([cohort_folder, own], min_people_per_class=3, classes=["als"]).cohort.simulated


@pytest.fixture(scope="module")
def unfit(cohort_folder, sound, tmp_path_factory, write_own):
    walk = next(walk for walk in sound.cohort.walks if walk.subject == "park1").strides
    pair = [simulate_strides("parkinson", 1, 90).assign(subject=name) for name in ("q", "r")]
    tables = {
        "copy": walk.iloc[10:].round(2),
        "basic": simulate_strides("parkinson", 0, 90)[list(BASIC_COLUMNS)],
        "pair": pd.concat(pair),
    }
    roster = ["o,PD,copy.csv,60,2", "p,PD,basic.csv,60,37", "q,PD,pair.csv,,", "r,PD,pair.csv,,"]
    own = write_own(tmp_path_factory.mktemp("unfit") / "lab", tables, roster)
    return validate([cohort_folder, own], columns=STRIDE_COLUMNS, min_people_per_class=3)


@pytest.mark.parametrize(
    "message",
    [
        "lab/basic.csv: lacks the columns left_swing_s, ",
        "lab/copy.csv: is a copy of sim/park1.ts",
        "lab/pair.csv (r): is the same recording as lab/pair.csv (q)",
        "lab/subjects.csv, line 3: severity of p is 37",
        "sim, lab: the class als has too few people: 2, and training needs 3",
    ],
)
def test_own_data_meets_the_same_contracts(unfit, message):
    assert any(failure.startswith(message) for failure in unfit.summary()["failures"]), unfit.summary()


def test_missing_columns_point_to_the_experiment_that_needs_fewer(unfit):
    assert "neurogaitnet-stride" in unfit.error().remedy


@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["gaitndd"], "neurogait fetch gaitndd"),
        (["absent"], "absent: the data set's folder is missing"),
        (["empty"], "empty: has no subjects.csv"),
        (["file"], "file: is not a folder"),
        (["empty", "other/empty"], "1 more failure"),
        ([], "no data set"),
    ],
)
def test_what_is_not_a_data_set_fails_clearly(tmp_path, names, words):
    (tmp_path / "empty").mkdir()
    (tmp_path / "file").touch()
    message = str(validate([tmp_path / name for name in names]).error())
    assert words in message
    assert str(tmp_path) not in message


def test_a_users_force_recordings_get_their_strides_as_in_prediction(tmp_path, write_own):
    force = simulate_force("als", 0, 90)
    own = write_own(tmp_path / "lab", {"a": force_table(force)})
    (walk,) = validate([own], classes=None, force=True).cohort.walks
    assert walk.force and walk.strides.equals(with_strides(Walk.from_force("a", force)).strides)


def test_an_expectation_that_cannot_run_does_not_pass():
    rule = Rule("test.range", "", "", [between("age", 0, 1, "")])
    with pytest.raises(RuntimeError, match="could not be checked"):
        run_suite(pd.DataFrame({"file": ["a"], "age": ["text"]}), [rule])


def test_a_validation_is_quiet_repeatable_and_needs_no_torch(cohort_folder, sound):
    script = f"""
import json, pathlib, sys
from neurogait.contracts import report
from neurogait.datasets import validation
assert "great_expectations" not in sys.modules
result = validation.validate([pathlib.Path({str(cohort_folder)!r})], min_people_per_class=2)
assert "torch" not in sys.modules
print(json.dumps(result.summary()))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(done.stdout) == sound.summary()
