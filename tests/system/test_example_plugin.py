"""The example plugin, installed and used as its README says."""

import json
import re
import shutil
import sys

import pytest

from commands import call, dvc, neurogait
from neurogait.datasets.simulated.writer import simulate_strides
from support import CHECKOUT

pytestmark = pytest.mark.system

EXAMPLE = CHECKOUT / "examples" / "plugin"
WALK = "data/heel-strikes/ataxia1.strikes"
THROUGH_MLFLOW = f"""
import mlflow
from neurogait.extend import read_recording

model = mlflow.pyfunc.load_model("models:/ataxia-demo@champion")
print(model.predict(read_recording("{WALK}")[0].strides).to_json(orient="records", double_precision=15))
"""


def test_it_trains_answers_is_stale_after_an_edit_and_is_missed_once_it_is_gone(tmp_path):
    site, workspace = tmp_path / "site", tmp_path / "ataxia-study"
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    call(
        tmp_path,
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-build-isolation",
        "-t",
        site,
        source,
    )
    (script,) = re.findall(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text(), re.DOTALL)
    printed = call(tmp_path, "bash", "-ec", script, PYTHONPATH=site).stdout
    for words in (
        "(SIMULATED)",
        "3 people with other diagnoses are left out",
        "the first champion",
        "Ataxia",
    ):
        assert words in printed
    card = (workspace / "reports/ataxia/model-card.md").read_text()
    assert "The nearest class mean" in card
    assert not re.search(r"(?i)\bALS\b|huntington|parkinson", card + printed)

    (answer,) = json.loads(neurogait(workspace, "predict", "--json", WALK, PYTHONPATH=site).stdout)
    (logged,) = json.loads(call(workspace, sys.executable, "-c", THROUGH_MLFLOW, PYTHONPATH=site).stdout)
    assert (answer["label"], logged["p_ataxia"]) == (
        "ataxia",
        pytest.approx(answer["probabilities"]["ataxia"]),
    )
    (requirements,) = workspace.glob("mlartifacts/**/requirements.txt")
    assert "neurogait-example==0.1.0" in requirements.read_text().split()

    assert "tune@ataxia" not in dvc(workspace, "status", "--json").stdout
    learner = site / "neurogait_example" / "learner.py"
    learner.write_text(learner.read_text().replace("(1 + distances)", "(2 + distances)"))
    assert (
        "gives a different answer" in neurogait(workspace, "predict", WALK, status=1, PYTHONPATH=site).stderr
    )
    neurogait(workspace, "stage", "setup", PYTHONPATH=site)
    stale = json.loads(dvc(workspace, "status", "--json").stdout)
    assert {"tune@ataxia", "train@ataxia"} <= set(stale)

    (workspace / "walk.csv").write_text(simulate_strides("control", 0, 90).to_csv(index=False))
    assert "pip install neurogait-example" in neurogait(workspace, "predict", "walk.csv", status=1).stderr
