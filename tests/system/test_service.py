"""The commands in `examples/systemd/` and `examples/ci/`, without root, a shell or a home folder."""

import re
import shutil
import signal
import subprocess
from xml.etree import ElementTree

import httpx
import pytest
from ruamel.yaml import YAML

from commands import SCRIPTS, Background, call, dvc, git, versions
from neurogait.training.parameter_checks import checked_params
from proxy_server import behind_proxy, proxy
from rig import ask_prefect, webhook
from support import CHECKOUT
from units import UNITS, Service, bare_account, unit_text

pytestmark = [pytest.mark.system, pytest.mark.realdata]
SECRET = "not-for-any-log-0123456789"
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


def start_now(api, flow):
    """Start a deployment as the button in Prefect's UI does, and return whether it was there."""
    found = ask_prefect(f"{api}/api/deployments/filter", {"flows": {"name": {"any_": [flow]}}})
    return [ask_prefect(f"{api}/api/deployments/{one['id']}/create_flow_run", {}) for one in found]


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


def test_the_schedule_retrains_behind_a_proxy_and_its_upkeep_keeps_every_version(
    workspace, account, tmp_path
):
    smaller = ["budgets.smoke.trials=1", "budgets.smoke.members=1", "gate={margin: 1.0, class_margin: 1.0}"]
    checked_params(workspace / "params.yaml", smaller)
    events, requests = [], []
    with webhook(events) as url, proxy(requests) as address:
        settings = dict.fromkeys(("HTTP_PROXY", "HTTPS_PROXY"), f"http://gait:{SECRET}@{address}")
        settings["NEUROGAIT_WEBHOOK_URL"] = f"{behind_proxy(url)}/hook"
        schedule, upkeep = (Service(name, workspace, account, **settings) for name in ("schedule", "upkeep"))
        assert schedule.may_write
        assert upkeep.may_write
        with Background(schedule.folder, tmp_path / "log", *schedule.commands[0]) as served:
            api = served.until(lambda: re.search(r"Runs: (\S+)", served.output), "its address")[1]
            served.until(lambda: start_now(api, "neurogait-retrain"), "its deployment", pause_s=1)
            served.until(lambda: events, "a promotion")
            assert (events[0]["event"], events[0].get("version")) == ("promoted", 2), served.output
            done = {"flow_runs": {"state": {"type": {"any_": ["COMPLETED"]}}}}
            served.until(lambda: ask_prefect(f"{api}/api/flow_runs/count", done) == 2, "its end", pause_s=1)

            # The timer fires while the schedule is up. The later flag makes the first run count as old.
            clean, doctor = upkeep.commands
            cleaned = call(upkeep.folder, *clean, "--keep-days", "0")
            assert re.search(r"DVC's cache +[\d.]+ MB", cleaned.stdout.partition("Freed")[0])
            checked = call(upkeep.folder, *doctor)
            served.process.send_signal(signal.SIGTERM)
            assert schedule.counts_as_success(served.ended())
    assert [line for _, line in requests if line] == ["POST /hook HTTP/1.1"]
    assert "Traceback" not in served.output
    assert SECRET not in served.output + cleaned.stdout + checked.stdout
    assert cleaned.stderr + checked.stderr == ""
    assert [version["aliases"] for version in versions(workspace)] == [[], ["champion"]]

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
