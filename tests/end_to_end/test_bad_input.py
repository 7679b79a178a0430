"""One clear message, a non-zero status, and the champion as it was."""

import subprocess
import sys

import pytest

from commands import Background, dvc, environment, neurogait, neurogait_here
from neurogait.core.errors import DataError
from neurogait.core.workspace import Workspace
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.stages.entry import run_stage
from neurogait.workspace.servers import free_port

pytestmark = pytest.mark.xdist_group("demo")


@pytest.mark.parametrize("harm", ["deleted", "edited"])
def test_a_missing_or_damaged_file_stops_the_first_stage(demo, harm):
    path = demo / "data/simulated/als3.ts"
    path.unlink() if harm == "deleted" else path.write_text(path.read_text().replace("1.", "2.", 1))
    with pytest.raises(DataError, match=r"simulated/als3\.ts"):
        run_stage(str(demo), "validate", "neurogaitnet", [])


def test_data_that_is_written_during_a_run_is_not_registered(demo, tmp_path):
    registry = (demo / "mlflow.db").read_bytes()
    with Background(demo, tmp_path / "run.log", "neurogait", "run") as run:
        run.until(lambda: (demo / "data/simulated/als3.ts").touch() or run.process.poll(), "its refusal")
        assert run.ended() == 1
    assert run.output.count("data/simulated/als3.ts: was edited during the run") == 1
    assert (demo / "mlflow.db").read_bytes() == registry


def test_a_mistyped_parameter_names_the_nearest_one(demo):
    params = demo / "params.yaml"
    before = params.read_text()
    assert "Did you mean 'budget'?" in neurogait_here(demo, "run", "-S", "budgte=full", status=2).stderr
    assert params.read_text() == before

    params.write_text(before.replace("{learning_rate: 0.001", "{lerning_rate: 0.001", 1))
    for done in (neurogait_here(demo, "run", status=2), dvc(demo, "repro", status=None)):
        assert done.stderr.count("Error: params.yaml, line ") == 1
        assert "Did you mean 'learning_rate'?" in done.stderr


def test_an_unreachable_source_fails_and_does_not_fall_back(tmp_path):
    neurogait_here(tmp_path, "init", ".")
    done = neurogait_here(tmp_path, "fetch", status=1, NEUROGAIT_MIRROR=f"http://127.0.0.1:{free_port()}")
    assert done.stderr.count("Error: ") == 1
    assert list((tmp_path / "data").iterdir()) == []
    assert not (tmp_path / "neurogait-demo").exists()


def test_two_runs_never_share_a_workspace(demo):
    with Workspace(demo).lock():
        assert "another neurogait command" in neurogait_here(demo, "run", status=1).stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "-e", "neurogaitnte"], "Did you mean 'neurogaitnet'?"),
        (["fetch", "gaitnd"], "Did you mean 'gaitndd'?"),
        (["init", "."], "already has dvc.yaml"),
        (["demo", "data"], "is not empty"),
        (["-C", "..", "models"], "not in a neurogait workspace"),
    ],
)
def test_bad_usage_has_status_2(demo, arguments, message):
    assert message in neurogait_here(demo, *arguments, status=2).stderr


def test_a_bad_schedule_is_refused_before_its_server_is_waited_for(demo):
    assert "is not a schedule" in neurogait(demo, "schedule", "--cron", "every monday", status=2).stderr


def imported_by(folder, *arguments):
    command = [sys.executable, "-X", "importtime", "-m", "neurogait", *arguments]
    done = subprocess.run(command, cwd=folder, env=environment(), capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_commands_import_only_what_they_need(tmp_path):
    assert not imported_by(tmp_path, "--help") & {"numpy", "pydantic", "pandas", "torch", "mlflow", "prefect"}
    write_cohort(tmp_path / "simulated", people_per_class=1, walk_s=200)
    modules = imported_by(tmp_path, "validate", "simulated", "--junit", "out.xml")
    assert "great_expectations" in modules
    assert "torch" not in modules
    assert "<testsuite" in (tmp_path / "out.xml").read_text()
