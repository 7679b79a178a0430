"""A schedule that really fires, on a cohort that grows."""

import json
import re
import signal

import pytest

from commands import Background, neurogait, versions
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.training.parameter_checks import checked_params
from rig import ask_prefect, loaded_champion, webhook

pytestmark = [pytest.mark.system, pytest.mark.realdata]
EVERY_20_SECONDS = "* * * * * */20"


def write_clinic(folder):
    """Simulated walks under the names and in the form that a clinic might use."""
    folder.mkdir()
    rows = ["subject,diagnosis,file"]
    for i in range(16):
        diagnosis = FOUR_CLASSES[i % 4]
        simulate_strides(diagnosis, seed=i).to_csv(folder / f"walk {i}.csv", index=False)
        spelling = {"parkinson": "PD", "huntington": "HD", "control": "healthy"}.get(diagnosis, "ALS")
        rows.append(f"p{i},{spelling},walk {i}.csv")
    (folder / "subjects.csv").write_text("\n".join(rows))


def states(api, flow):
    query = {"flows": {"name": {"any_": [flow]}}, "sort": "EXPECTED_START_TIME_ASC"}
    return [run["state_name"] for run in ask_prefect(f"{api}/api/flow_runs/filter", query)]


def test_a_schedule_retrains_on_new_data_and_leaves_a_rollback_alone(trained, tmp_path):
    write_clinic(trained / "data" / "clinic")
    overrides = [
        "experiments.neurogaitnet.datasets=[gaitndd, clinic]",
        "gate={margin: 1.0, class_margin: 1.0}",
    ]
    checked_params(trained / "params.yaml", [*overrides, "budgets.smoke.trials=1", "budgets.smoke.members=1"])
    events = []
    command = ["neurogait", "schedule", "--cron", EVERY_20_SECONDS, "--check-cron", "* * * * *"]
    with webhook(events) as url, Background(trained, tmp_path / "log", *command, "--webhook", url) as served:
        api = served.until(lambda: re.search(r"Runs: (\S+)", served.output), "its address")[1]
        served.until(lambda: events, "a promotion")
        assert (events[0]["event"], events[0]["version"]) == ("promoted", 2)
        assert "Skipped" in states(api, "neurogait-retrain")  # ticks went on during the training

        neurogait(trained, "rollback", "--reason", "The clinic's sensor is in doubt.")
        ticks = states(api, "neurogait-retrain").count("Completed")
        served.until(
            lambda: states(api, "neurogait-retrain").count("Completed") > max(ticks, 1), "a tick", pause_s=1
        )
        assert "Completed" in states(api, "neurogait-data-check")
        assert loaded_champion(trained) == 1
        assert len(events) == 1

        (trained / "data/clinic/walk 3.csv").unlink()
        served.until(lambda: events[1:], "a failure")
        assert events[1]["event"] == "failed"
        assert "data/clinic" in events[1]["text"] and "walk 3" not in events[1]["text"]
        assert "walk 3.csv" in (trained / ".neurogait/logs/withheld.log").read_text()
        served.process.send_signal(signal.SIGTERM)
        served.ended()
    assert "Traceback" not in served.output

    old, grown = versions(trained)
    assert (old["aliases"], grown["people"]) == (["champion"], 80)
    assert "16 new to the champion" in json.dumps(grown["decision"]["checks"])
    assert grown["decision"]["drift"]["new_people"] == 16
    assert "sensor is in doubt" in neurogait(trained, "models", "--history").stdout
