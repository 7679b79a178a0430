import socket

import pytest

from neurogait.core.workspace import Workspace
from neurogait.workspace.doctor.servers import check_servers
from proxy_server import proxy
from rig import webhook


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for name in ("no_proxy", "NO_PROXY", "PREFECT_HOME"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "home").mkdir()
    (tmp_path / "workspace").mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def closed():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{bound.getsockname()[1]}"


def set_remote(workspace, url):
    (workspace.root / ".dvc").mkdir(exist_ok=True)
    (workspace.root / ".dvc/config").write_text(
        f"[core]\nremote = store\n['remote \"store\"']\nurl = {url}\n"
    )


def faults(workspace):
    return [(one.status, one.message) for one in check_servers(workspace) if one.status != "ok"]


def test_with_nothing_set_all_is_well(workspace):
    assert [one.status for one in check_servers(workspace)] == ["ok"] * 5


def test_servers_that_are_down_are_named_without_secrets_and_nothing_is_written(
    workspace, tmp_path, monkeypatch, closed
):
    set_remote(workspace, f"http://me:Xq7Zk9@{closed}/store")
    monkeypatch.setenv("PREFECT_API_URL", f"http://me:Xq7Zk9@{closed}/api")
    monkeypatch.setenv("HTTPS_PROXY", f"http://me:Xq7Zk9@{closed}")
    monkeypatch.setenv("NEUROGAIT_WEBHOOK_URL", "hooks/Xq7Zk9")
    before = sorted(tmp_path.rglob("*"))
    found = [one for one in check_servers(workspace) if one.status != "ok"]
    assert [one.status for one in found] == ["warning", "problem", "problem", "warning"]
    assert all("does not answer" in one.message and one.remedy for one in found[:3])
    assert "Xq7" not in str(found)
    assert sorted(tmp_path.rglob("*")) == before


def test_a_remote_folder_is_looked_for_and_the_webhook_gets_no_post(workspace, tmp_path, monkeypatch):
    set_remote(workspace, "../../store")
    events = []
    with proxy([]) as address, webhook(events) as url:
        monkeypatch.setenv("ALL_PROXY", f"socks5://{address}")
        monkeypatch.setenv("NEUROGAIT_WEBHOOK_URL", url)
        assert faults(workspace) == [
            ("warning", f"The DVC remote 'store' at {tmp_path}/store does not exist.")
        ]
        (tmp_path / "store").mkdir()
        assert faults(workspace) == []
    assert events == []


def test_a_proxy_that_cannot_be_used_is_one_problem(workspace, monkeypatch):
    monkeypatch.setenv("ALL_PROXY", "socks4://127.0.0.1:9")
    assert faults(workspace) == [("problem", "ALL_PROXY: socks4://127.0.0.1:9 cannot be used as a proxy.")]
