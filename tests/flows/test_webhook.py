import json
import time
from http.server import BaseHTTPRequestHandler

import pytest

from neurogait.core.errors import DataError
from neurogait.core.workspace import Workspace
from neurogait_flows import webhook
from rig import serving
from rig import webhook as receiving


@pytest.fixture
def notify(monkeypatch, tmp_path, capsys):
    """Post a failure to an address, and return what was printed."""
    monkeypatch.setattr(webhook, "DELAYS_S", (0, 0))

    def post(url, text="It failed."):
        monkeypatch.setenv("NEUROGAIT_WEBHOOK_URL", url)
        webhook.notify(Workspace(tmp_path), "failed", text)
        return capsys.readouterr().err

    return post


def busy_webhook(seconds, answers):
    """A webhook that refuses everything for so many seconds from its first request."""
    moments = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            moments.append(time.monotonic())
            status = 429 if moments[-1] < moments[0] + seconds else 204
            answers.append((status, body["text"]))
            self.send_response_only(status)
            self.send_header("Retry-After", str(seconds))
            self.end_headers()

    return serving(Handler)


def test_a_busy_webhook_is_waited_for_and_gets_no_secret(notify):
    answers = []
    with busy_webhook(1, answers) as url:
        printed = notify(url, "https://me:Xq7Zk9@store is down")
    assert answers == [(429, "https://store is down"), (204, "https://store is down")]
    assert printed == "The webhook is busy. Waiting 1 s, as it asks.\n"


def test_a_webhook_cannot_hold_up_a_run_for_long(notify):
    answers = []
    with busy_webhook(3600, answers) as url:
        assert "not delivered (status 429: it asks for 60 min" in notify(url)
    assert len(answers) == 1


@pytest.mark.parametrize("url", ["Xq7Zk9", "ftp://127.0.0.1/Xq7Zk9", "http://127.0.0.1:Xq7Zk9/"])
def test_a_bad_address_gives_a_warning_that_does_not_quote_it(notify, url):
    printed = notify(url)
    assert printed.startswith("Warning: the webhook was not delivered")
    assert "Xq7" not in printed


def test_a_failure_names_no_file_of_a_users_data(monkeypatch, tmp_path):
    workspace, events = Workspace(tmp_path), []
    for name in ("clinic", "gaitndd"):
        (workspace.data / name).mkdir(parents=True)
    with receiving(events) as url:
        monkeypatch.setenv("NEUROGAIT_WEBHOOK_URL", url)
        for file in ("clinic/Ann Smith.csv", "gaitndd/als1.ts"):
            webhook.notify_of_failure(workspace, "The retrain", DataError("is empty", file=file))
    assert [event["text"] for event in events] == [
        "The retrain failed. A message about data/clinic may name people. "
        "It is in .neurogait/logs/withheld.log.",
        "The retrain failed. gaitndd/als1.ts: is empty",
    ]
    assert "clinic/Ann Smith.csv: is empty" in (workspace.state / "logs/withheld.log").read_text()
