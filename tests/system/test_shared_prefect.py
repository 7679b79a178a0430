"""A service account that reaches a team's Prefect server by a profile, with a password, through a proxy."""

import re
import signal

import httpx
import pytest
from mlflow import MlflowClient

from commands import NOT_ROOT, Background, call, neurogait
from neurogait.core.workspace import Workspace
from neurogait.workspace.doctor.servers import check_servers
from neurogait.workspace.scaffold import demo_workspace
from neurogait.workspace.servers import free_port, prefect_server
from proxy_server import behind_proxy, proxy
from rig import ask_prefect, webhook
from support import plain_workspace

pytestmark = pytest.mark.system
LOGIN = "team:Xq7Zk9-prefect"
FAILING_FLOW = """
import sys
from pathlib import Path
from neurogait.core.workspace import Workspace
from neurogait.workspace.connection import connected

with connected(Workspace(Path.cwd())):
    from prefect import flow
    from neurogait_flows.tasks import step

    @step()
    def leak():
        raise RuntimeError("https://me:Xq7Zk9@store is down") from ValueError("team:Xq7Zk9-prefect")

    flow(lambda: leak(), name="leak")(return_state=True)
"""


@pytest.fixture
def server(tmp_path, monkeypatch):
    (tmp_path / "server").mkdir()
    monkeypatch.setenv("PREFECT_SERVER_API_AUTH_STRING", LOGIN)
    with prefect_server(Workspace(tmp_path / "server")) as started:
        monkeypatch.delenv("PREFECT_SERVER_API_AUTH_STRING")
        yield started


def stored(server, kind):
    return str(ask_prefect(f"{server.url}/api/{kind}/filter", {}, auth=tuple(LOGIN.split(":"))))


def test_a_profile_a_password_a_proxy_and_a_server_that_goes_away(server, tmp_path, monkeypatch):
    folder = demo_workspace(tmp_path / "workspace").root
    home = tmp_path / "home"
    (home / ".prefect").mkdir(parents=True)
    profile = f'PREFECT_API_URL = "{server.url}/api"\nPREFECT_API_AUTH_STRING = "{LOGIN}"\n'
    (home / ".prefect/profiles.toml").write_text(f"[profiles.team]\n{profile}")
    for path in (home / ".prefect", home):
        path.chmod(0o500)
    monkeypatch.delenv("PREFECT_HOME")
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("PREFECT_PROFILE", "team")
    assert {finding.status for finding in check_servers(Workspace(folder))} == {"ok"}

    refused = neurogait(folder, "run", status=1, PREFECT_API_AUTH_STRING="team:Xq7Zk9-wrong")
    assert "refuses the credentials (HTTP 401)" in refused.stderr

    (walk := folder / "data/simulated/als3.ts").write_text((sound := walk.read_text()).replace("1.", "2.", 1))
    assert neurogait(folder, "run", status=1).stderr.count("als3.ts") == 1
    assert "als3.ts" in (folder / ".neurogait/logs/withheld.log").read_text()
    kept = str([stored(server, kind) for kind in ("logs", "flow_runs", "task_runs", "artifacts")])
    assert ("withheld.log" in kept, "als3" in kept) == (True, False)
    walk.write_text(sound)
    tasks = stored(server, "task_runs").count("task_key")

    tracking, models = (f"127.0.0.1:{free_port()}" for _ in range(2))
    shared = {
        "MLFLOW_TRACKING_URI": f"http://me:Xq7Zk9@{tracking}",
        "MLFLOW_REGISTRY_URI": f"http://me:Xq7Zk9@{models}",
    }
    with Background(
        folder, tmp_path / "ui.log", "neurogait", "ui", **shared, MLFLOW_HTTP_REQUEST_MAX_RETRIES=0
    ) as ui:
        ui.until(lambda: "Press Ctrl-C" in ui.output, "its addresses")
    assert f"MLflow   http://{tracking}\nPrefect  {server.url}\nModels   http://{models}\n" in ui.output

    seen, events = [], []
    with proxy(seen) as address, webhook(events) as hook:
        service = {
            "LOGNAME": "service",
            "ALL_PROXY": f"socks5://me:Xq7Zk9-proxy@{address}",
            "PREFECT_API_URL": behind_proxy(f"{server.url}/api"),
            "PREFECT_CLIENT_MAX_RETRIES": 2,  # its SQLite database can be locked for a moment
        }
        leaked = call(folder, *NOT_ROOT, "python", "-c", FAILING_FLOW, **service)
        assert leaked.stderr == ""
        assert any("/api/events/in" in line for _, line in seen)  # the websocket
        assert "ValueError: ***" in stored(server, "logs")
        assert "https://store is down" in stored(server, "flow_runs")

        schedule = [*NOT_ROOT, "neurogait", "schedule", "--cron", "0 0 3 1 * 1", "--check-cron", "0 0 1 1 *"]
        run = [*NOT_ROOT, "neurogait", "run", "--webhook", hook]
        with (
            Background(folder, tmp_path / "schedule.log", *schedule, **service) as served,
            Background(folder, tmp_path / "run.log", *run, **service) as running,
        ):
            served.until(
                lambda: "neurogait_flows.data_check" in stored(server, "deployments"), "its flows", pause_s=1
            )
            running.until(
                lambda: stored(server, "task_runs").count("task_key") > tasks + 1,
                "a task of the run",
                pause_s=0.5,
            )
            kept = [stored(server, kind) for kind in ("logs", "flow_runs", "task_runs", "deployments")]
            server.process.kill()
            assert (served.ended(), running.ended()) == (1, 1)
    assert len(re.findall(r"-01-03 00:00:01 UTC", served.output)) == 3
    for output in (served.output, running.output):
        assert output.count("Error") == 1, output
        assert "the Prefect server does not answer through the proxy" in output
        assert "Traceback" not in output, output
        assert "Warning" not in output, output
    assert "Xq7" not in str([kept, events, ui.output, refused.stderr, served.output, running.output])


def test_the_uis_start_with_no_home_and_a_dead_proxy_and_show_no_password(tmp_path, monkeypatch):
    folder = plain_workspace(tmp_path / "workspace").root
    monkeypatch.delenv("PREFECT_HOME")
    (tmp_path / "closed").mkdir(mode=0o500)
    settings = {
        "HOME": tmp_path / "closed/home",
        "LOGNAME": "service",
        "MLFLOW_TRACKING_URI": f"sqlite:///{tmp_path}/shared.db?password=Xq7Zk9",
        "MLFLOW_REGISTRY_URI": f"sqlite:///{tmp_path}/models.db",
        "ALL_PROXY": f"socks5://me:Xq7Zk9@127.0.0.1:{free_port()}",
        "NO_PROXY": "",
        "no_proxy": "",
    }
    MlflowClient(*[settings["MLFLOW_REGISTRY_URI"]] * 2).create_registered_model("kept-apart")
    with Background(folder, tmp_path / "log", *NOT_ROOT, "neurogait", "ui", **settings) as ui:
        ui.until(lambda: "Press Ctrl-C" in ui.output, "its addresses")
        command_lines = [process.cmdline() for process in ui.family()]
        mlflow = re.search(r"MLflow +(\S+)", ui.output)[1]
        models = httpx.get(f"{mlflow}/api/2.0/mlflow/registered-models/search", trust_env=False, timeout=60)
        assert "kept-apart" in models.text
        ui.process.send_signal(signal.SIGTERM)
        ui.ended()
    assert "warning" not in ui.output.lower(), ui.output
    logs = [path.read_text() for path in folder.glob(".neurogait/logs/*")]
    assert "Xq7" not in str([ui.output, command_lines, logs])
