import pytest

from neurogait.core.errors import UsageError
from neurogait.core.workspace import Workspace
from neurogait.workspace.connection import client_settings

PROFILES = """
active = "team"
[profiles.team]
PREFECT_API_URL = "http://127.0.0.1:1/api"
PREFECT_API_KEY = "key-of-the-profile"
"""


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    for name in ("home/.prefect", "workspace"):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.delenv("PREFECT_HOME")
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path / "workspace")


def test_without_files_the_environment_decides(workspace, monkeypatch):
    assert "PREFECT_API_URL" not in client_settings(workspace)
    monkeypatch.setenv("PREFECT_API_URL", "http://127.0.0.1:2/api")
    assert client_settings(workspace)["PREFECT_API_URL"] == "http://127.0.0.1:2/api"


def test_the_files_count_in_prefects_order(workspace, tmp_path):
    (tmp_path / "home/.prefect/profiles.toml").write_text(PROFILES)
    (workspace.root / "prefect.toml").write_text('[api]\nurl = "http://127.0.0.1:3/api"\nauth_string = "a:b"')
    (workspace.root / ".env").write_text("PREFECT_API_AUTH_STRING=c:d\n")
    found = client_settings(workspace)
    assert [found[f"PREFECT_API_{name}"] for name in ("URL", "KEY", "AUTH_STRING")] == [
        "http://127.0.0.1:3/api",
        "key-of-the-profile",
        "c:d",
    ]


@pytest.mark.parametrize(
    ("profiles", "said"), [(PROFILES, "Did you mean 'team'"), ("[profiles", "profiles.toml. Please ensure")]
)
def test_a_profile_that_cannot_be_found_is_not_passed_over(workspace, tmp_path, monkeypatch, profiles, said):
    (tmp_path / "home/.prefect/profiles.toml").write_text(profiles)
    monkeypatch.setenv("PREFECT_PROFILE", "teem")
    with pytest.raises(UsageError, match=said):
        client_settings(workspace)
