"""The commands in `examples/systemd/` and `examples/ci/`, without root, a shell or a home folder."""

import json
import re
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import httpx
import pytest
from ruamel.yaml import YAML

from commands import SCRIPTS, Background, call, dvc, git, neurogait_here, versions
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.training.parameter_checks import checked_params
from proxy_server import behind_proxy, proxy
from rig import ask_prefect, loaded_champion, webhook
from support import CHECKOUT
from units import UNITS, Service, bare_account, unit_text

pytestmark = [pytest.mark.system, pytest.mark.realdata]
SECRET = "not-for-any-log-0123456789"
RETRAIN, CHECK = "neurogait-retrain", "neurogait-data-check"
WALK = "data/gaitndd/park1.ts"


@pytest.fixture
def account(tmp_path):
    """The variables of a user without a name, whose home `ProtectHome=` has closed, and a private /tmp."""
    (tmp_path / "home").mkdir(mode=0)
    (tmp_path / "tmp").mkdir()
    return {"HOME": tmp_path / "home" / "neurogait", "TMPDIR": tmp_path / "tmp"}


@pytest.fixture
def workspace(undisturbed, tmp_path):
    return shutil.copytree(undisturbed, tmp_path / "gait")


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


def deployment(api, flow):
    found = ask_prefect(f"{api}/api/deployments/filter", {"flows": {"name": {"any_": [flow]}}})
    return found[0] if found else None


def start_now(api, flow):
    """Start a deployment as the button in Prefect's UI does."""
    ask_prefect(f"{api}/api/deployments/{deployment(api, flow)['id']}/create_flow_run", {})


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_units(tmp_path):
    units = [tmp_path / path.name for path in UNITS.glob("neurogait-*")]
    for unit in units:
        unit.write_text(unit_text(UNITS / unit.name, tmp_path))
    done = call(tmp_path, "systemd-analyze", "verify", *units)
    assert len(units) == 4
    assert "neurogait" not in done.stderr  # an unknown key is only a warning


def test_the_schedule_retrains_behind_a_proxy_leaves_a_rollback_alone_and_its_upkeep_keeps_every_version(
    workspace, account, tmp_path
):
    write_clinic(workspace / "data" / "clinic")
    smaller = ["budgets.smoke.trials=1", "budgets.smoke.members=1", "gate={margin: 1.0, class_margin: 1.0}"]
    checked_params(
        workspace / "params.yaml", [*smaller, "experiments.neurogaitnet.datasets=[gaitndd, clinic]"]
    )
    events, requests = [], []
    with webhook(events) as url, proxy(requests) as address:
        settings = dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), f"http://gait:{SECRET}@{address}")
        settings["NEUROGAIT_WEBHOOK_URL"] = f"{behind_proxy(url)}/hook"
        schedule, upkeep = (Service(name, workspace, account, **settings) for name in ("schedule", "upkeep"))
        assert schedule.may_write
        assert upkeep.may_write
        often = ["--cron", "* * * * * */15", "--check-cron", "0 0 1 1 *"]  # a later flag wins
        with Background(schedule.folder, tmp_path / "log", *schedule.commands[0], *often) as served:

            def until_state(flow, state, count=1):
                served.until(lambda: states(api, flow).count(state) >= count, f"{flow} {state}", pause_s=1)

            api = served.until(lambda: re.search(r"Runs: (\S+)", served.output), "its address")[1]
            until_state(RETRAIN, "Skipped")  # a second tick came during the training
            ask_prefect(f"{api}/api/deployments/{deployment(api, RETRAIN)['id']}/pause_deployment", {})
            served.until(lambda: events, "a promotion")
            assert (events[0]["event"], events[0].get("version")) == ("promoted", 2), served.output
            until_state(RETRAIN, "Completed", 2)  # the first is in the history that the copy came with

            neurogait_here(workspace, "rollback", "--reason", "The clinic's sensor is in doubt.")
            assert deployment(api, CHECK)["schedules"][0]["schedule"]["cron"] == often[-1]
            for flow in (RETRAIN, CHECK):
                start_now(api, flow)
            until_state(RETRAIN, "Completed", 3)
            until_state(CHECK, "Completed")
            assert (loaded_champion(workspace), len(events)) == (1, 1)

            (workspace / "data/clinic/walk 3.csv").rename(tmp_path / "walk")
            start_now(api, RETRAIN)
            until_state(RETRAIN, "Failed")
            (tmp_path / "walk").rename(workspace / "data/clinic/walk 3.csv")
            assert events[1]["event"] == "failed"
            assert "data/clinic" in events[1]["text"] and "walk 3" not in events[1]["text"]
            assert "walk 3.csv" in (workspace / ".neurogait/logs/withheld.log").read_text()

            # The timer fires while the schedule is up. The later flag makes the first run count as old.
            clean, doctor = upkeep.commands
            cleaned = call(upkeep.folder, *clean, "--keep-days", "0")
            assert re.search(r"DVC's cache +[\d.]+ MB", cleaned.stdout.partition("Freed")[0])
            assert "Completed" not in states(api, RETRAIN)
            checked = call(upkeep.folder, *doctor)
            served.process.send_signal(signal.SIGTERM)
            assert schedule.counts_as_success(served.ended())
    assert [line for _, line in requests if line] == ["POST /hook HTTP/1.1"] * 2
    assert "Traceback" not in served.output
    assert SECRET not in served.output + cleaned.stdout + checked.stdout
    assert cleaned.stderr + checked.stderr == ""

    old, grown = versions(workspace)
    assert (old["aliases"], grown["people"]) == (["champion"], 80)
    assert "16 new to the champion" in json.dumps(grown["decision"]["checks"])
    assert grown["decision"]["drift"]["new_people"] == 16
    assert "sensor is in doubt" in neurogait_here(workspace, "models", "--history").stdout

    rebuild = [*bare_account(account), f"{SCRIPTS}/neurogait", "rebuild", "1", tmp_path / "again"]
    assert "Identical to neurogaitnet version 1" in call(workspace, *rebuild).stdout


def test_the_app_serves_a_read_only_copy_with_home_unset(workspace, account, tmp_path):
    app = Service("app", workspace, {"TMPDIR": account["TMPDIR"]}, NEUROGAIT_APP_TOKEN=SECRET)
    assert not app.may_write
    subprocess.run(["chmod", "-R", "a-w", workspace], check=True)
    before = contents(workspace)
    with Background(app.folder, tmp_path / "log", *app.commands[0], "--port", "0") as served:
        url = served.until(lambda: re.search(r"is at (\S+)\. ", served.output), "its address")[1]
        token = {"Authorization": f"Bearer {SECRET}"}
        files = {"file": ("park1.ts", before[workspace / WALK])}
        reply = httpx.post(f"{url}/api/predict", files=files, headers=token, trust_env=False, timeout=60)
        (answer,) = reply.raise_for_status().json()
        served.process.send_signal(signal.SIGTERM)
        assert app.counts_as_success(served.ended())
    assert sum(answer["probabilities"].values()) == pytest.approx(1, abs=0.01)
    assert served.output.splitlines() == [
        "Serving neurogaitnet version 1.",
        f"The app is at {url}. Stop it with Ctrl-C.",
        "Stopped.",
    ]
    assert contents(workspace) == before


def test_the_workflow_passes_a_shallow_clone_and_fails_damaged_data(workspace, account, tmp_path):
    account["HOME"].parent.chmod(0o555)  # the runner's home is missing, and cannot be made
    dvc(workspace, "remote", "add", "--default", "store", tmp_path / "store")
    dvc(workspace, "push", "data.dvc")
    git(workspace, "add", "--all")
    git(workspace, "commit", "-m", "Share the data")
    git(tmp_path, "clone", "--depth", "1", workspace.as_uri(), clone := tmp_path / "clone")
    job = YAML(typ="safe").load(CHECKOUT / "examples" / "ci" / "data-contracts.yml")["jobs"]["contracts"]
    install, pull, check = (step for step in job["steps"] if "run" in step)

    def run(step, status=0):
        variables = account | {"USER": "runner", "PATH": f"{SCRIPTS}:/usr/bin:/bin"}
        for name, value in (job["env"] | step.get("env", {})).items():
            known = value.replace("${{ runner.temp }}", str(account["TMPDIR"]))
            variables[name] = re.sub(r"\$\{\{.*?}}", "", known)  # GitHub's value of what is not set
        return call(clone, *bare_account(variables), "bash", "-e", "-c", step["run"], status=status)

    def failures():
        reports = {path.suffix: path for path in clone.glob(job["steps"][-1]["with"]["path"])}
        assert reports.keys() == {".xml", ".html"}
        return ElementTree.parse(reports[".xml"]).findall(".//failure")

    guard = install | {"run": install["run"].splitlines()[0]}  # the rest needs the internet
    assert "Set the repository variable" in run(guard, status=None).stderr
    run(pull)
    run(check)
    assert not failures()
    (clone / WALK).write_text((clone / WALK).read_text()[:1000])
    run(check, status=1)
    assert any("park1.ts" in "".join(failure.itertext()) for failure in failures())
