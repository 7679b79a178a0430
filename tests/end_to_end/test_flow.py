"""The whole flow on simulated people, through the command line."""

import json
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import optuna
import pandas as pd
import pytest
from sklearn.metrics import balanced_accuracy_score

from commands import dvc, neurogait, neurogait_here, stages_run, versions
from neurogait.core.workspace import Workspace
from neurogait.stages import setup
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.reproduction import Reproducer
from neurogait.workspace.servers import free_port

pytestmark = pytest.mark.xdist_group("demo")
REPORTS = Path("reports/neurogaitnet")


def test_the_demo_ends_in_a_champion_that_is_marked_as_simulated(demo_run, demo):
    (version,) = versions(demo)
    assert (version["name"], version["version"], version["aliases"]) == ("neurogaitnet-demo", 1, ["champion"])
    summary = (demo_run / "stdout.txt").read_text()
    assert "SIMULATED" in summary
    assert f"balanced accuracy {version['scores']['balanced_accuracy']:.2f} (95% interval" in summary
    card = (demo / REPORTS / "model-card.md").read_text()
    assert "SIMULATED" in card[:200]
    assert "is the first champion" in card
    assert version["commit"] in card
    stored = Path(neurogait_here(demo, "card").stdout.strip()).read_text()
    assert "is the first champion" in stored


def test_libraries_stay_silent(demo_run):
    lines = (demo_run / "stderr.txt").read_text().splitlines()
    ours = ("Demo:", "Starting.", "  tuning", "  training")
    assert [line for line in lines if not line.startswith(ours) and ": done in " not in line] == []


def test_the_reported_score_is_that_of_the_stored_predictions(demo):
    table = pd.read_csv(demo / REPORTS / "predictions.csv")
    assert table["subject"].is_unique
    assert len(table) == 48
    called = table.filter(like="p_").idxmax(axis="columns").str.removeprefix("p_")
    reported = json.loads((demo / REPORTS / "metrics.json").read_text())["subject"]["balanced_accuracy"]
    assert reported == pytest.approx(balanced_accuracy_score(table["true"], called), abs=1e-6)


def test_prefect_has_the_joined_tasks_their_logs_and_the_artifacts(demo):
    with closing(sqlite3.connect(demo / ".neurogait/prefect/prefect.db")) as database:
        tasks = dict(database.execute("SELECT name, state_type FROM task_run"))
        artifacts = dict(database.execute("SELECT key, data FROM artifact WHERE key IS NOT NULL"))
        names = dict(database.execute("SELECT id, name FROM task_run"))
        inputs = {
            name: json.loads(own) for name, own in database.execute("SELECT name, task_inputs FROM task_run")
        }
        logs = [
            (names.get(at), text) for at, text in database.execute("SELECT task_run_id, message FROM log")
        ]
    waits = {
        name: {names[one["id"]] for each in own.values() for one in each} for name, own in inputs.items()
    }
    assert waits["evaluate@neurogaitnet"] == {"audit@neurogaitnet", "cohorts@neurogaitnet"}
    assert [name for name, before in waits.items() if not before] == ["version"]
    assert any(task == "tune@neurogaitnet" and "chose trial" in text for task, text in logs)
    assert not any("hook" in text.lower() for _, text in logs)
    assert {"version", "tune@neurogaitnet", "promote neurogaitnet"} <= tasks.keys()
    assert set(tasks.values()) == {"COMPLETED"}
    assert artifacts.keys() == {f"neurogaitnet-{kind}" for kind in ("contracts", "card", "scores", "gate")}
    assert "is the first champion" in artifacts["neurogaitnet-gate"]


def test_make_run_falls_back_to_the_demo_whose_second_run_trains_and_registers_nothing(demo, tmp_path):
    """Here the demo has run before, was killed while DVC wrote its files, and has lost its studies."""
    neurogait_here(tmp_path, "init", "real")
    demo = demo.rename(tmp_path / "real" / "neurogait-demo")
    (demo / ".neurogait/optuna.db").unlink()
    (demo / "data.dvc").write_text("")
    closed = f"http://127.0.0.1:{free_port()}"
    done = neurogait(demo.parent, "run", "--demo-if-offline", NEUROGAIT_MIRROR=closed)
    assert "source cannot be reached. This was the SIMULATED demo" in done.stdout
    assert done.stderr.count("was damaged, and is made again") == 1
    assert stages_run(done.stderr) == set()
    assert "Nothing new" in done.stdout
    assert len(optuna.get_all_study_names(f"sqlite:///{demo}/.neurogait/optuna.db")) == 3 + 1
    assert len(versions(demo)) == 1
    assert versions(demo.parent) == []


def test_a_torn_lock_file_is_made_again_from_the_cache_without_running_a_stage(demo):
    whole = (demo / "dvc.lock").read_text()
    (demo / "dvc.lock").write_text(whole.partition("hash: md5")[0] + "ha")
    heard, stages = [], Reproducer(Workspace(demo))
    with patch.dict(os.environ):
        version_data(Workspace(demo), ["simulated"])
        for name in ("validate", "train"):
            assert stages.reproduce(f"{name}@neurogaitnet", listener=heard.append)
    assert heard == []
    assert "train@neurogaitnet" in (demo / "dvc.lock").read_text()


def test_a_bare_dvc_repro_shares_the_graph_and_gives_the_same_predictions(demo):
    before = (demo / REPORTS / "predictions.csv").read_bytes()
    assert dvc(demo, "repro").stdout.count("Running stage") == 1  # setup, which only checks
    dvc(demo, "repro", "--force", "--single-item", "train@neurogaitnet")
    assert (demo / REPORTS / "predictions.csv").read_bytes() == before
    assert "subject.balanced_accuracy" in dvc(demo, "metrics", "show").stdout


def test_a_training_parameter_leaves_the_features_alone(demo):
    params = demo / "params.yaml"
    params.write_text(params.read_text().replace("noise: 0.4", "noise: 0.5", 1))
    setup.run(Workspace(demo))
    stale = {name.partition("@")[0] for name in json.loads(dvc(demo, "status", "--json").stdout)}
    assert stale == {"setup", "tune", "train", "audit", "cohorts", "evaluate"}
