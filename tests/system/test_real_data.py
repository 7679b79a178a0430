"""The real database, from the installed wheel and under the audits."""

import json
import os
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pytest

from commands import call, dvc, git, neurogait, neurogait_here, stages_run, versions
from installs import ALONE, install, new_environment, site_packages
from neurogait.core.errors import DataError
from neurogait.core.workspace import Workspace
from neurogait.workspace.acquisition import version_data
from rig import PREDICTIONS

pytestmark = [pytest.mark.system, pytest.mark.realdata]


def test_a_run_from_a_mirror_stays_on_loopback(undisturbed):
    events = [json.loads(line) for line in (undisturbed.parent / "sockets.jsonl").read_text().splitlines()]
    audited = " ".join(detail for _, event, detail in events if event == "start")
    assert all(
        word in audited
        for word in ("workspace.servers", "stage tune", "stage validate", "neurogait.stages.launcher")
    )
    assert {host for _, event, host in events if event != "start"} == {"127.0.0.1"}


def test_the_wheel_does_the_main_job(undisturbed, trained, tmp_path):
    """The wheel made `undisturbed`. In `test_faults.py` the checkout repeats it, to the same bytes."""
    python = new_environment(tmp_path / "venv")
    install(python, *undisturbed.parent.glob("*.whl"))
    site = site_packages(tmp_path / "venv")
    installed = call(tmp_path, python, "-c", "import neurogait; print(neurogait.__file__)", **ALONE).stdout
    assert Path(installed.strip()).is_relative_to(site)

    command, folder = python.with_name("neurogait"), trained
    assert pd.read_csv(folder / PREDICTIONS)["subject"].nunique() == 64
    (answer,) = json.loads(call(folder, command, "predict", "--json", "data/gaitndd/als1.ts", **ALONE).stdout)
    assert (answer["model"], answer["version"]) == ("neurogaitnet", 1)

    # An upgrade that changes only the card's text writes the card again, and trains nothing.
    for template in (site / "neurogait/reporting/templates").glob("*.css"):
        template.write_text(template.read_text() + "/* upgraded */\n")
    assert stages_run(call(folder, command, "run", **ALONE).stderr) <= {"card", "figures"}
    assert "/* upgraded */" in Path(neurogait_here(folder, "card").stdout.strip()).read_text()
    assert len(versions(folder)) == 1


def test_shuffled_labels_score_near_chance_and_are_refused(trained):
    """As an experiment outside the defaults, so with no champion to lose against."""
    shuffled = (
        "{datasets: [gaitndd], task: four-class, features: {r: {kind: rhythm}}, learner: neurogaitnet, "
        "shuffle_labels: true, budgets: {smoke: {repeats: 2, members: 1}}}"
    )
    done = neurogait(trained, "run", "-e", "shuffled", "-S", f"experiments.shuffled={shuffled}")
    assert "was not promoted" in done.stdout
    version = versions(trained)[-1]
    assert (version["name"], version["aliases"]) == ("shuffled", ["challenger"])
    assert version["scores"]["balanced_accuracy"] == pytest.approx(0.25, abs=0.12)
    assert {check["name"]: check["passed"] for check in version["decision"]["checks"]}[
        "above_chance"
    ] is False
    refusal = neurogait_here(trained, "promote", "shuffled/1", "--reason", "try", status=1)
    assert "can never be promoted" in refusal.stderr
    assert "shuffled" not in dvc(trained, "repro").stdout


def test_damage_is_reported_before_it_is_versioned_and_fetch_mends_it(trained):
    recorded = (trained / "data.dvc").read_text()
    (trained / "data/gaitndd/park2.ts").write_text("")
    with patch.dict(os.environ), pytest.raises(DataError, match=r"data/gaitndd/park2\.ts"):
        version_data(Workspace(trained), ["gaitndd"])
    assert (trained / "data.dvc").read_text() == recorded
    neurogait_here(trained, "fetch")
    assert (trained / "data.dvc").read_text() == recorded
    assert (trained / "data/gaitndd/park2.ts").stat().st_size


def test_dvc_experiments_and_plots_work(trained):
    git(trained, "add", "--all")
    git(trained, "commit", "-m", "First run")
    identity = {f"GIT_{who}_{part}": "test" for who in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}
    # This parameter reruns only the evaluation. tests/end_to_end trains under a bare DVC.
    dvc(trained, "exp", "run", "--name", "one", "-S", "budgets.full.trials=7", **identity)
    table = dvc(trained, "exp", "show", "--csv").stdout
    assert "subject.balanced_accuracy" in table
    assert ",one," in table or "\none," in table
    dvc(trained, "plots", "show")
    assert "confusion.csv" in (trained / "dvc_plots" / "index.html").read_text()


def test_the_real_cohorts_are_scored_without_training_again(trained, mirror, tmp_path):
    """The mirror lacks ds003039, as if it could not be reached."""
    (tmp_path / "mirror").mkdir()
    for path in Path(mirror).iterdir():
        if "ds003039" not in path.name:
            (tmp_path / "mirror" / path.name).symlink_to(path)
    key = "experiments.neurogaitnet.test_on=[gaitpdb, ds003039, ds004625]"
    done = neurogait(trained, "run", "-S", key, NEUROGAIT_MIRROR=tmp_path / "mirror")
    assert stages_run(done.stderr).isdisjoint({"features", "tune", "train", "audit", "publish"})
    assert "Warning: the test cohort ds003039 cannot be reached" in done.stderr
    assert "NOT TESTED" in (trained / "reports/neurogaitnet/model-card.md").read_text()
    cohorts = json.loads((trained / "reports/neurogaitnet/metrics.json").read_text())["cohorts"]
    assert {name: own["people"] for name, own in cohorts.items()} == {"gaitpdb": 164, "ds004625": 32}
    assert len(list(trained.glob("data/gaitpdb/*_*.txt"))) == 164 + 4
    assert [(own["refused"], own["on_both_sides"]) for own in cohorts.values()] == [(0, 0)] * 2

    files = ["gaitpdb/GaPt03_01.txt", "gaitndd/park1.hea"]
    new, known = json.loads(
        neurogait_here(trained, "predict", "--json", *(f"data/{f}" for f in files)).stdout
    )
    row = pd.read_csv(trained / "reports/neurogaitnet/cohorts.csv").set_index("file").loc[files[0]]
    assert new["probabilities"]["parkinson"] == pytest.approx(row["p_parkinson"], abs=1e-4)
    assert (new["in_training"], known["in_training"], len(new["cohorts"])) == (False, True, 3)
