import json
import pickle
from base64 import b64encode
from urllib.parse import quote

import pytest

from neurogait.cli import data
from neurogait.cli.main import main
from neurogait.core import progress
from neurogait.core.errors import NeurogaitError
from neurogait.core.secrets import without_secrets

ODD_PASSWORDS = ["Xq7@Zk9", "Xq7/Zk9", "Xq7#Zk9?", "Xq7:Zk9", "Xq7%40Zk9", "Xq7'\"\\Zk9", "Xq7éZk9"]


@pytest.mark.parametrize("password", [*ODD_PASSWORDS, "1", ""])
def test_an_address_loses_its_login_whatever_the_password(password):
    text = f"no answer from postgresql+psycopg2://me:{password}@db:5432/gait, or from tcp://b:1"
    assert without_secrets(text) == "no answer from postgresql+psycopg2://db:5432/gait, or from tcp://b:1"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("https://Xq7Zk9@git.example/a.git", "https://git.example/a.git"),
        ("https://me@lab.example:Xq7/Zk9@host/", "https://host/"),
        ("url: /a?page=2&access_token=Xq7.Zk9 (refused)", "url: /a?page=2&access_token=*** (refused)"),
        ("'s3://a?X-Amz-Signature=Xq7&sig=Zk9'.", "'s3://a?X-Amz-Signature=***&sig=***'."),
        ("host=db password=Xq7Zk9 user=me", "host=db password=*** user=me"),
        ("{'Authorization': 'Bearer Xq7Zk9'}", "{'Authorization': 'Bearer ***'}"),
    ],
)
def test_a_token_is_known_by_its_place(text, shown):
    assert without_secrets(text) == shown


@pytest.mark.parametrize("password", [*ODD_PASSWORDS, "Xq7 Zk9", "123/Xq7Zk9"])
@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("MLFLOW_TRACKING_PASSWORD", "{}"),
        ("MLFLOW_TRACKING_TOKEN", "{}"),
        ("PREFECT_API_KEY", "{}"),
        ("AWS_SECRET_ACCESS_KEY", "{}"),
        ("NEUROGAIT_APP_TOKEN", "{}"),
        ("PREFECT_API_AUTH_STRING", "me:{}"),
        ("MLFLOW_TRACKING_URI", "mysql://me:{}@db/gait"),
        ("https_proxy", "me:{}@proxy:3128"),
    ],
)
def test_a_secret_of_the_environment_is_found_anywhere(monkeypatch, name, form, password):
    monkeypatch.setenv(name, form.format(password))
    shown = without_secrets(
        f"{form.format(password)} and {password}, {password!r}, {quote(password, safe='')}"
    )
    assert "Xq7" not in shown
    assert "Zk9" not in shown


def test_a_header_and_the_address_of_the_webhook_are_secrets(monkeypatch):
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", "me:Xq7Zk9")
    monkeypatch.setenv("NEUROGAIT_WEBHOOK_URL", "https://chat.example/hooks/T0/B1")
    assert (
        without_secrets(f"{b64encode(b'me:Xq7Zk9').decode()} https://chat.example/hooks/T0/B1") == "*** ***"
    )


@pytest.mark.parametrize(
    "text",
    [
        "models:/neurogaitnet@champion",
        "http://host:5000/models/neurogaitnet@champion",
        "http://[::1]:5000/tune@neurogaitnet",
        "sqlite:////home/me@lab/mlflow.db",
        "See https://example.org/a?page=2, or write to me@example.org.",
        "the test cohort, -S key=value",
    ],
)
def test_other_text_stays(monkeypatch, text):
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "postgresql://mlflow:mlflow@db/mlflow")
    assert without_secrets(text) == text


def test_an_error_holds_no_secret():
    address = "tls://me:Xq7Zk9@scheduler:8786"
    error = pickle.loads(pickle.dumps(NeurogaitError(f"{address} is down", file=address, remedy=address)))
    assert "Xq7" not in f"{error} {error!r} {error.cause}"


@pytest.mark.parametrize("kind", [OSError, RuntimeError])
def test_an_unexpected_failure_and_its_causes_are_printed_without_secrets(monkeypatch, capsys, kind):
    address = "https://me:Xq7Zk9@store.example"

    def fail(_arguments):
        raise kind(address) from ValueError(address)

    monkeypatch.setattr(data, "init", fail)
    assert main(["init", "unused"]) == 1
    printed = capsys.readouterr().err
    assert "https://store.example" in printed
    assert "Xq7" not in printed


def test_the_log_of_a_stage_holds_no_secret(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv(progress.LOG_VARIABLE, str(tmp_path / "log"))
    progress.say("tls://me:Xq7Zk9@scheduler")
    assert json.loads((tmp_path / "log").read_text())["message"] == "tls://scheduler"
    assert capsys.readouterr().err == "tls://scheduler\n"
