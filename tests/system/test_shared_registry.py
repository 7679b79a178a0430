"""Two workspaces publish to one MLflow server at the same moment."""

import shutil
from contextlib import ExitStack

import pytest

from commands import Background, neurogait_here, sets, versions
from neurogait.registry.promotion import CLAIM_TAG
from neurogait.registry.store import Registry
from neurogait.workspace.servers import free_port

pytestmark = [pytest.mark.system, pytest.mark.realdata]
NAME, PASSWORD = "neurogaitnet", "correct-horse"


def test_two_runs_at_once_leave_one_champion_a_true_history_and_no_password(
    trained, tmp_path, start, monkeypatch
):
    port, other = free_port(), shutil.copytree(trained, tmp_path / "other")
    options = ["--backend-store-uri", "sqlite:///team.db", "--port", port, "--workers", "1"]
    start("mlflow", port, "mlflow", "server", *options, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://ann:{PASSWORD}@127.0.0.1:{port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    registry = Registry(None)

    def logged_models():
        experiments = [one.experiment_id for one in client.search_experiments()]
        return [one for one in client.search_logged_models(experiments) if one.status == "READY"]

    def are_both_waiting():
        """Hold both runs before they register. Each new claim counts as fresh."""
        held.append(f"{CLAIM_TAG}{len(held)}")
        client.set_registered_model_tag(NAME, held[-1], "another-machine 1")
        for key in held[-2:-1]:
            client.delete_registered_model_tag(NAME, key)
        return len(logged_models()) == 2

    with registry.session() as client, ExitStack() as stack:
        client.create_registered_model(NAME)
        held = []
        are_both_waiting()
        command = [
            "neurogait",
            "run",
            *sets(["budgets.smoke.trials=1", "budgets.smoke.members=1"]),
        ]  # another result
        runs = [stack.enter_context(Background(other, tmp_path / "other.log", *command))]
        runs[0].until(lambda: "train neurogaitnet: done" in runs[0].output, "training")
        runs.append(stack.enter_context(Background(trained, tmp_path / "own.log", "neurogait", "run")))
        runs[0].until(are_both_waiting, "both to log their models", pause_s=1)
        client.delete_registered_model_tag(NAME, held[-1])
        assert [run.ended() for run in runs] == [0, 0], [run.output for run in runs]

    model, listed = registry.model(NAME), versions(tmp_path)
    first, *later = model.history.moves
    assert (first.replaced, model.history.unrecorded, len(listed)) == (None, [], 2)
    (second,) = (one for one in listed if one["version"] != first.to)
    assert second["decision"]["against"] == first.to  # it was compared with the one that was quicker
    expected = [("gate", first.to, second["version"])] * second["decision"]["promoted"]
    assert [(move.action, move.replaced, move.to) for move in later] == expected
    assert [one["version"] for one in listed if "champion" in one["aliases"]] == [model.history.champion]
    assert sum("so it is judged again" in run.output for run in runs) == 1

    said = neurogait_here(trained, "doctor").stdout + "".join(run.output for run in runs)
    assert "gives the same answer" in said
    assert PASSWORD not in said
    files = [path for path in tmp_path.rglob("*") if path.is_file() and "data" not in path.parts]
    assert [path for path in files if PASSWORD.encode() in path.read_bytes()] == []
