"""What the system tests and the kill campaign share."""

import json
import os
import shutil
import signal
import threading
import time
from contextlib import contextmanager, suppress
from functools import partial
from http.server import BaseHTTPRequestHandler, SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx
import psutil
from ruamel.yaml import YAML

from commands import wait_for
from neurogait.core.workspace import Workspace
from neurogait.registry.store import Registry

QUICK = [
    "default_experiments=[neurogaitnet]",
    "experiments.neurogaitnet.test_on=[]",
    # Every trial fits a network, so that there is time to stop the search in the middle.
    "experiments.neurogaitnet.search={noise: {low: 0.2, high: 1.0}}",
    "experiments.neurogaitnet.pruning=false",
    "budget=smoke",
    "budgets.smoke={repeats: 1, folds: 3, inner_folds: 2, trials: 7, members: 4, epochs: 2}",
]
PREDICTIONS = "reports/neurogaitnet/predictions.csv"

# A terminal sends Ctrl-C to the whole group. The others reach the command alone, which is the harder case.
STOPS = {
    "SIGKILL": lambda pid: os.kill(pid, signal.SIGKILL),
    "SIGTERM": lambda pid: os.kill(pid, signal.SIGTERM),
    "Ctrl-C": lambda pid: os.killpg(pid, signal.SIGINT),
}

SOCKET_AUDIT = """
import json, os, sys

def audit(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        address = arguments[1] if event in ("socket.connect", "socket.sendto") else arguments
        if isinstance(address, tuple):  # not a Unix socket
            host = address[0].decode() if isinstance(address[0], bytes) else address[0]
            with open(os.environ["SOCKET_LOG"], "a") as log:
                print(json.dumps([os.getpid(), event, host]), file=log)

sys.addaudithook(audit)
with open(os.environ["SOCKET_LOG"], "a") as log:
    print(json.dumps([os.getpid(), "start", " ".join(sys.orig_argv)]), file=log)
"""


def loaded_champion(folder):
    """The champion's number, after loading its weights; None if there is none."""
    registry = Registry(Workspace(folder))
    champion = registry.champion("neurogaitnet")
    if champion:
        assert registry.load(champion).members
    return champion and champion.version


def disguise_champion(folder):
    """Change its recorded content hash, so that the same result is published and judged as a new one."""
    registry = Registry(Workspace(folder))
    champion = registry.champion("neurogaitnet")
    with registry.session() as client:
        client.set_model_version_tag(champion.name, "1", "content_hash", "0")
        client.set_tag(champion.run_id, "neurogait.content_hash", "0")


def forget(folder, *stages):
    """Make DVC compute these stages again, and not restore them from its cache."""
    shutil.rmtree(folder / ".dvc" / "cache" / "runs")
    lock = YAML().load(folder / "dvc.lock")
    for stage in stages:
        del lock["stages"][f"{stage}@neurogaitnet"]
    YAML().dump(lock, folder / "dvc.lock")


def ask_prefect(url, query, **options):
    """Post as Prefect's own client does, which asks again after the 503 of a busy database."""

    def answer():
        reply = httpx.post(url, json=query, trust_env=False, timeout=60, **options)
        return reply.status_code != 503 and reply

    return wait_for(answer, url, limit_s=60, pause_s=1).raise_for_status().json()


def finished_fits(folder, stage):
    """Each with its inode, which a second write would change."""
    fits = folder / ".neurogait" / "fits"
    try:
        return {path.name: path.stat().st_ino for path in fits.glob(f"{stage}*/*/*.safetensors")}
    except FileNotFoundError:  # the stage has just ended
        return {}


def workers_of(run):
    """Forks keep their command line, and the line of descent is launcher, stage, worker."""
    found = []
    for process in run.family():
        with suppress(psutil.Error):
            if sum("neurogait.stages.launcher" in p.cmdline() for p in (process, *process.parents())) == 3:
                found.append(process)
    return found


@contextmanager
def serving(handler):
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        server.handle_error = lambda *_: None  # clients are killed on purpose
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def slow_mirror(folder, delay_s=0.03):
    class Handler(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            time.sleep(delay_s)

    return serving(partial(Handler, directory=str(folder)))


def webhook(received):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            received.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response_only(204)
            self.end_headers()

    return serving(Handler)
