"""Who may use the web app."""

import socket

import pytest
from fastapi.testclient import TestClient

from neurogait.cli.app import app
from neurogait.cli.arguments import build_parser
from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.workspace import Workspace
from neurogait.registry.store import Registry
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.web.app import create_app

TOKEN = "a:long-enough-token"


@pytest.fixture
def client_with(tmp_path):
    """Return a function that makes a client for a token. Its requests reach the app through no socket."""
    cache = ModelCache(Registry(Workspace(tmp_path)), None)
    return lambda token: TestClient(create_app(cache, token), base_url="http://localhost")


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *((host, 200) for host in ("localhost", "LOCALHOST:8000", "127.0.0.1:1", "[::1]:8000")),
        *(
            (host, 400)
            for host in ("app.test", "localhost.app.test", "127.0.0.1.app.test", "a@localhost", "")
        ),
    ],
)
def test_without_a_token_only_loopback_names_are_served(client_with, host, status):
    assert client_with(None).get("/", headers={"Host": host}).status_code == status


@pytest.mark.parametrize("path", ["/", "/card", "/openapi.json", "/static/app.css", "/api/predict"])
def test_with_a_token_every_route_needs_it(client_with, path):
    reply = client_with(TOKEN).get(path)
    assert reply.status_code == 401
    assert reply.headers["www-authenticate"].startswith("Basic")


@pytest.mark.parametrize("offer", ["Bearer", f"Bearer {TOKEN}x", TOKEN, "Basic abc", "Basic", b"Bearer \xff"])
def test_a_wrong_token_is_turned_away(client_with, offer):
    assert client_with(TOKEN).get("/", headers={"Authorization": offer}).status_code == 401


def test_the_token_works_as_a_bearer_or_a_password_under_any_name(client_with):
    client = client_with(TOKEN)
    assert (
        client.get("/", headers={"Authorization": f"Bearer {TOKEN}", "Host": "app.test"}).status_code == 200
    )
    assert client.get("/", auth=("anyone", TOKEN)).status_code == 200


def test_a_probe_without_the_token_learns_only_that_the_app_is_up(client_with):
    assert client_with(TOKEN).get("/health").json() == {"status": "up"}


def test_another_site_cannot_post(client_with):
    reply = client_with(None).post("/predict", content=b"1", headers={"Sec-Fetch-Site": "cross-site"})
    assert reply.status_code == 403


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "app.test"])
def test_it_does_not_start_beyond_loopback_without_a_token(host, monkeypatch):
    monkeypatch.setenv("NEUROGAIT_APP_TOKEN", " ")
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it tried to listen"))
    with pytest.raises(UsageError, match="NEUROGAIT_APP_TOKEN is not set"):
        app(build_parser().parse_args(["app", "--host", host]))


def test_a_port_in_use_is_named(tmp_path):
    for name in ("dvc.yaml", "params.yaml"):
        (tmp_path / name).touch()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(NeurogaitError, match=f"port {port} is already in use"):
            app(build_parser().parse_args(["-C", str(tmp_path), "app", "--port", str(port)]))
