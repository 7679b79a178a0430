"""The real database, from the installed wheel and under the audits."""

import json
import sys
from pathlib import Path

import pandas as pd
import pytest

from commands import call, dvc, git, neurogait, sets, stages_run, versions
from installs import ALONE, install, new_environment, site_packages
from rig import PREDICTIONS, QUICK
from support import CHECKOUT

pytestmark = [pytest.mark.system, pytest.mark.realdata]


def test_a_run_from_a_mirror_stays_on_loopback(undisturbed):
    events = [json.loads(line) for line in (undisturbed.parent / "sockets.jsonl").read_text().splitlines()]
    audited = " ".join(detail for _, event, detail in events if event == "start")
    assert all(
        word in audited
        for word in ("server_process", "stage tune", "stage validate", "neurogait.cli.launcher")
    )
    assert {host for _, event, host in events if event != "start"} == {"127.0.0.1"}


def test_the_wheel_does_the_main_job_and_repeats_a_clean_run(undisturbed, tmp_path):
    call(CHECKOUT, sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path)
    python = new_environment(tmp_path / "venv")
    install(python, *tmp_path.glob("*.whl"))
    site = site_packages(tmp_path / "venv")
    installed = call(tmp_path, python, "-c", "import neurogait; print(neurogait.__file__)", **ALONE).stdout
    assert Path(installed.strip()).is_relative_to(site)

    command, folder = python.with_name("neurogait"), tmp_path / "new"
    call(tmp_path, command, "init", folder, **ALONE)
    call(folder, command, "run", *sets(QUICK), **ALONE)
    assert (folder / PREDICTIONS).read_bytes() == (undisturbed / PREDICTIONS).read_bytes()
    assert pd.read_csv(folder / PREDICTIONS)["subject"].nunique() == 64
    (answer,) = json.loads(call(folder, command, "predict", "--json", "data/gaitndd/als1.ts", **ALONE).stdout)
    assert (answer["model"], answer["version"]) == ("neurogaitnet", 1)

    # An upgrade that changes only the card's text writes the card again, and trains nothing.
    for template in (site / "neurogait/reporting/templates").glob("*.css"):
        template.write_text(template.read_text() + "/* upgraded */\n")
    assert stages_run(call(folder, command, "run", **ALONE).stderr) <= {"card", "figures"}
    assert "/* upgraded */" in Path(call(folder, command, "card", **ALONE).stdout.strip()).read_text()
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
    refusal = neurogait(trained, "promote", "shuffled/1", "--reason", "try", status=1)
    assert "can never be promoted" in refusal.stderr
    assert "shuffled" not in dvc(trained, "repro").stdout


def test_damage_is_reported_before_it_is_versioned_and_fetch_mends_it(trained):
    recorded = (trained / "data.dvc").read_text()
    (trained / "data/gaitndd/park2.ts").write_text("")
    assert "data/gaitndd/park2.ts" in neurogait(trained, "run", status=1).stderr
    assert (trained / "data.dvc").read_text() == recorded
    neurogait(trained, "fetch")
    assert (trained / "data.dvc").read_text() == recorded
    assert (trained / "data/gaitndd/park2.ts").stat().st_size


def test_dvc_experiments_and_plots_work(trained):
    git(trained, "add", "--all")
    git(trained, "commit", "-m", "First run")
    identity = {f"GIT_{who}_{part}": "test" for who in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}
    dvc(
        trained,
        "exp",
        "run",
        "--name",
        "one",
        "-S",
        "budgets.smoke.trials=1",
        "-S",
        "budgets.smoke.members=1",
        **identity,
    )
    table = dvc(trained, "exp", "show", "--csv").stdout
    assert "subject.balanced_accuracy" in table
    assert ",one," in table or "\none," in table
    dvc(trained, "plots", "show")
    assert "confusion.csv" in (trained / "dvc_plots" / "index.html").read_text()
