"""One clear message, a non-zero status, and the champion as it was."""

import subprocess
import sys

import pytest

from commands import Background, dvc, environment, neurogait
from neurogait.core.workspace import Workspace
from neurogait.workspace.servers import free_port

pytestmark = pytest.mark.xdist_group("demo")


def test_a_missing_file_stops_a_bare_dvc_repro(demo):
    (demo / "data/simulated/als3.ts").unlink()
    done = dvc(demo, "repro", status=None)
    assert done.stderr.count("Error: ") == 1
    assert "simulated/als3.ts" in done.stderr


def test_a_damaged_file_stops_the_flow_and_leaves_the_registry_alone(demo):
    registry = (demo / "mlflow.db").read_bytes()
    path = demo / "data/simulated/als3.ts"
    path.write_text(path.read_text().replace("1.", "2.", 1))
    done = neurogait(demo, "run", status=1)
    assert done.stderr.count("als3.ts") == 1
    assert (demo / "mlflow.db").read_bytes() == registry


def test_data_that_is_written_during_a_run_is_not_registered(demo, tmp_path):
    with Background(demo, tmp_path / "run.log", "neurogait", "run") as run:
        run.until(lambda: (demo / "data/simulated/als3.ts").touch() or run.process.poll(), "its refusal")
        assert run.ended() == 1
    assert "data/simulated/als3.ts: was edited during the run" in run.output


def test_a_mistyped_parameter_names_the_nearest_one(demo):
    params = demo / "params.yaml"
    before = params.read_text()
    assert "Did you mean 'budget'?" in neurogait(demo, "run", "-S", "budgte=full", status=2).stderr
    assert params.read_text() == before

    params.write_text(before.replace("{learning_rate: 0.001", "{lerning_rate: 0.001", 1))
    for done in (neurogait(demo, "run", status=2), dvc(demo, "repro", status=None)):
        assert "params.yaml, line " in done.stderr
        assert "Did you mean 'learning_rate'?" in done.stderr


def test_an_unreachable_source_fails_and_does_not_fall_back(tmp_path):
    neurogait(tmp_path, "init", ".")
    done = neurogait(tmp_path, "fetch", status=1, NEUROGAIT_MIRROR=f"http://127.0.0.1:{free_port()}")
    assert done.stderr.count("Error: ") == 1
    assert list((tmp_path / "data").iterdir()) == []
    assert not (tmp_path / "neurogait-demo").exists()


def test_two_runs_never_share_a_workspace(demo):
    with Workspace(demo).lock():
        assert "another neurogait command" in neurogait(demo, "run", status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "-e", "neurogaitnte"], "Did you mean 'neurogaitnet'?"),
        (["fetch", "gaitnd"], "Did you mean 'gaitndd'?"),
        (["init", "."], "already has dvc.yaml"),
        (["demo", "data"], "is not empty"),
        (["schedule", "--cron", "every monday"], "is not a schedule"),
        (["-C", "..", "models"], "not in a neurogait workspace"),
    ],
)
def test_bad_usage_has_status_2(demo, arguments, message):
    assert message in neurogait(demo, *arguments, status=2).stderr


def imported_by(folder, *arguments):
    command = [sys.executable, "-X", "importtime", "-m", "neurogait", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_commands_import_only_what_they_need(demo):
    assert not imported_by(demo, "--help") & {"numpy", "pydantic", "pandas", "torch", "mlflow", "prefect"}
    modules = imported_by(demo, "validate", "--junit", "out.xml")
    assert "great_expectations" in modules
    assert "torch" not in modules
    assert "<testsuite" in (demo / "out.xml").read_text()
