import errno
import hashlib
import logging
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
import zipfile
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from neurogait.core import network, progress
from neurogait.core import workspace as workspaces
from neurogait.core.errors import DataError, NeurogaitError, SourceBusy, SourceUnreachable, UsageError
from neurogait.core.files import sha256_file
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download import sources as download
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.download.sources import CONNECTIONS
from neurogait.datasets.releases import MANIFEST, Release, verify
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.workspace import acquisition
from proxy_server import proxy
from simulated_gaitpdb import write_gaitpdb


class Handler(BaseHTTPRequestHandler):
    """Serves `server.files`. `server.faults` lists what goes wrong with the next requests for a name."""

    def do_GET(self):
        server, path = self.server, self.path.partition("?")[0]
        name = path.rpartition("/")[2]
        server.requests.append((name, self.headers["Range"]))
        server.credentials.add((self.headers["Authorization"], self.path.partition("?")[2]))
        fault = server.faults[name].pop(0) if server.faults.get(name) else None
        if isinstance(fault, tuple):  # a status, and the seconds from now for which all requests get it
            server.busy = (fault[0], time.monotonic() + fault[1], str(fault[1]))
        if server.busy and time.monotonic() < server.busy[1]:
            server.refusals.append(name)
            self.send_response(server.busy[0])
            self.send_header("Retry-After", server.busy[2])
            self.end_headers()
            return
        if isinstance(fault, int) or path not in server.files:
            self.send_error(fault or 404)
            return
        start = int(self.headers["Range"][6:-1]) if self.headers["Range"] and server.ranges else 0
        body = server.files[path][start:]
        self.send_response(416 if not body and start else 206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:500] if fault else body)
        if fault == "stall":
            server.stalled.set()
            server.closing.wait()

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def direct_and_impatient(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setenv("SSL_CERT_DIR", "none")  # or each client reads all certificates, for nothing
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setattr(download, "PAUSES_S", (0.0, 0.0))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original") / "toy"
    write_cohort(folder, people_per_class=1, walk_s=10)
    return folder


@pytest.fixture
def server(original):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.files = tree(original, "/toy/1.0.0/")
        server.faults, server.requests, server.credentials, server.ranges = {}, [], set(), True
        server.busy, server.refusals = None, []
        server.stalled, server.closing = threading.Event(), threading.Event()
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def closed_port():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        yield bound.getsockname()[1]


class Workspace:
    def __init__(self, root, database):
        self.database, self.data, self.scratch = database, root / "data", root / "scratch"
        self.folder = self.data / database.name

    def fetch(self, mirror=None, first_walks=False):
        return fetch(self.database, self.data, self.scratch, mirror and str(mirror), first_walks)

    def fails(self, kind, mirror=None):
        with pytest.raises(kind) as caught:
            self.fetch(mirror)
        assert not self.data.exists()
        return str(caught.value)

    def is_complete(self):
        return verify(self.folder, self.database) == []


@pytest.fixture
def workspace(tmp_path, original, server):
    pin = sha256_file(original / MANIFEST)
    return Workspace(
        tmp_path, Release(name="toy", version="1.0.0", manifest_sha256=pin, url=f"{server.url}/toy/1.0.0/")
    )


def tree(folder, prefix):
    return {prefix + path.name: path.read_bytes() for path in folder.iterdir()}


def write_zip(path, files):
    path.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def ranges(server, name):
    return [header for requested, header in server.requests if requested == name]


def test_a_server_with_two_databases_gives_only_the_one_asked_for(server, tmp_path):
    published = write_gaitpdb(tmp_path / "published", people_per_group=1, walk_s=5)
    server.files |= tree(published, "/gaitpdb/1.0.0/")
    workspace = Workspace(
        tmp_path, replace(releases()["gaitpdb"], manifest_sha256=sha256_file(published / MANIFEST))
    )
    assert workspace.fetch(server.url) is True
    assert tree(workspace.folder, "") == tree(published, "")
    assert list(workspace.data.iterdir()) == [workspace.folder]


def test_physionets_open_mirror_comes_before_its_own_site():
    for name in ("gaitndd", "gaitpdb"):
        assert [*releases()[name].mirrors, releases()[name].url] == [
            f"https://physionet-open.s3.amazonaws.com/{name}/1.0.0/",
            f"https://physionet.org/files/{name}/1.0.0/",
        ]


def test_the_first_source_is_enough_and_a_users_mirror_replaces_all(workspace, server, original):
    workspace.database = replace(workspace.database, mirrors=[f"{server.url}/first/"])
    server.files = tree(original, "/first/")
    assert "does not exist" in workspace.fails(SourceUnreachable, original / "nowhere")
    assert server.requests == []
    assert workspace.fetch()
    assert workspace.is_complete()


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        *((MANIFEST, fault) for fault in (403, 404, 503, "wrong", "unreachable")),
        *(("park1.ts", fault) for fault in (404, 500, "asks to wait", "wrong")),
    ],
)
def test_any_failure_of_the_first_source_goes_on_to_the_second(
    workspace, server, original, closed_port, capsys, name, fault
):
    class First(Handler):
        def do_GET(self):
            if self.path == f"/first/{name}" and fault != "wrong":
                self.send_response(429 if fault == "asks to wait" else fault)
                if fault == "asks to wait":
                    self.send_header("Retry-After", "500")
                self.end_headers()
            else:
                super().do_GET()

    server.RequestHandlerClass = First
    server.files |= tree(original, "/first/") | {f"/first/{name}": b"wrong"}
    port = closed_port if fault == "unreachable" else server.server_port
    workspace.database = replace(workspace.database, mirrors=[f"http://127.0.0.1:{port}/first/"])
    assert workspace.fetch()
    assert tree(workspace.folder, "") == tree(original, "")
    again = [name for name in tree(original, "") if len(ranges(server, name)) > 1]
    assert len(again) <= 2 + CONNECTIONS  # the manifest, the bad file, and those that were on their way
    assert f"Trying the next source of toy. http://127.0.0.1:{port}/first/" in capsys.readouterr().err


def test_a_log_names_the_source_and_shows_progress_within_a_file(workspace, server, monkeypatch, capsys):
    monkeypatch.setattr(progress, "LOG_INTERVAL_S", 0)
    content = server.files["/toy/1.0.0/big"] = bytes(2000)
    checksums = {"big": hashlib.sha256(content).hexdigest()}
    workspace.database = replace(workspace.database, manifest_sha256="", checksums=checksums)
    server.faults["big"] = ["drop"] * 3
    workspace.fetch()
    source, *lines = capsys.readouterr().err.splitlines()
    assert source == f"Fetching toy from {server.url}/toy/1.0.0/"
    assert [re.fullmatch(r"  Fetching toy: (\d+)%, about .* left", line)[1] for line in lines] == [
        "25",
        "50",
        "75",
    ]


def test_a_second_fetch_needs_no_network(workspace, server, original):
    assert workspace.fetch() is True
    assert tree(workspace.folder, "") == tree(original, "")
    assert not any(path.is_dir() for path in workspace.scratch.iterdir())
    assert (workspace.folder / MANIFEST).stat().st_mode == (original / MANIFEST).stat().st_mode
    server.requests.clear()
    assert workspace.fetch() is False
    assert server.requests == []


@pytest.mark.parametrize("place", [".", "toy", "toy/1.0.0", "any name"])
def test_unpacked_mirror(workspace, original, tmp_path, place):
    shutil.copytree(original, tmp_path / "a mirror" / place)
    assert workspace.fetch((tmp_path / "a mirror").as_uri())
    assert workspace.is_complete()


@pytest.mark.parametrize("target", [".", "download"])
def test_zip_among_others(workspace, original, tmp_path, target):
    mirror = tmp_path / "mirror"
    write_zip(mirror / "another.zip", {MANIFEST: "of another database"})
    (mirror / "broken.zip").write_bytes(b"PK")
    write_zip(mirror / "download", tree(original, "some-title/"))
    assert workspace.fetch(mirror / target)
    assert workspace.is_complete()


def test_member_names_place_nothing(workspace, original, tmp_path):
    archive = write_zip(tmp_path / "a.zip", tree(original, "../../") | {"../../extra": "unlisted"})
    workspace.fetch(archive)
    assert tree(workspace.folder, "") == tree(original, "")
    assert {path.name for path in tmp_path.iterdir()} == {"a.zip", "data", "scratch"}


@pytest.mark.parametrize("prefix", ["/m/toy/1.0.0/", "/m/files/toy/1.0.0/", "/m/toy/", "/m/"])
def test_tree_mirror(workspace, server, original, prefix):
    server.files = tree(original, prefix)
    assert workspace.fetch(f"{server.url}/m/")
    assert workspace.is_complete()


@pytest.mark.parametrize("name", ["toy.zip", "get-zip"])
def test_zip_url(workspace, server, original, tmp_path, name):
    server.files = {f"/{name}": write_zip(tmp_path / "a.zip", tree(original, "x/")).read_bytes()}
    server.faults[name] = ["drop", "drop"]
    assert workspace.fetch(f"{server.url}/{name}")
    assert workspace.is_complete()
    assert "bytes=500-" in ranges(server, name)


def test_a_bad_zip_is_not_kept_for_the_next_run(workspace, server, original, tmp_path):
    files = tree(original, "")
    server.files["/a.zip"] = write_zip(tmp_path / "a.zip", files | {"als1.ts": "edited"}).read_bytes()
    assert "a.zip/als1.ts: differs" in workspace.fails(DataError, f"{server.url}/a.zip")
    server.files["/a.zip"] = write_zip(tmp_path / "a.zip", files).read_bytes()
    assert workspace.fetch(f"{server.url}/a.zip")


def test_drops_that_make_progress_do_not_use_up_the_retries(workspace, server):
    server.faults = {"als1.let": ["drop"] * 5, "RECORDS": [503, 429]}
    workspace.fetch()
    assert workspace.is_complete()
    assert ranges(server, "als1.let") == [None, *(f"bytes={500 * n}-" for n in range(1, 6))]


def test_a_server_that_ignores_ranges(workspace, server):
    server.ranges, server.faults = False, {"als1.let": ["drop"] * 9}
    assert "als1.let" in workspace.fails(SourceUnreachable)
    server.faults = {"als1.let": ["drop"]}
    workspace.fetch()
    assert workspace.is_complete()


def test_the_next_run_keeps_the_finished_files(workspace, server):
    server.faults = {"park1.rit": ["drop", 502, 502, 502]}
    assert "HTTP 502" in workspace.fails(SourceUnreachable)
    done = {path.name for path in workspace.scratch.glob("*/ready/*")}
    server.requests.clear()
    workspace.fetch()
    assert workspace.is_complete()
    assert done & {name for name, _ in server.requests} == {MANIFEST} < done


@pytest.mark.parametrize("is_spoilt", [False, True])
def test_a_zip_from_an_earlier_run_is_used_if_whole_and_else_dropped(
    workspace, server, original, tmp_path, is_spoilt
):
    content = write_zip(tmp_path / "a.zip", tree(original, "")).read_bytes()
    server.files, server.faults = {"/a.zip": content}, {"a.zip": ["drop", 502, 502, 502]}
    workspace.fails(SourceUnreachable, f"{server.url}/a.zip")
    next(workspace.scratch.rglob("*.zip")).write_bytes(bytes(len(content)) if is_spoilt else content)
    if is_spoilt:
        assert "is truncated or damaged" in workspace.fails(DataError, f"{server.url}/a.zip")
    assert workspace.fetch(f"{server.url}/a.zip")
    assert ranges(server, "a.zip")[-1] == (None if is_spoilt else f"bytes={len(content)}-")


def test_a_killed_fetch_leaves_no_data_and_resumes(workspace, server):
    server.faults = {"hunt1.let": ["stall"]}
    code = (
        "from pathlib import Path; from neurogait.datasets.download.fetch import Release, fetch;"
        f"fetch(Release(**{asdict(workspace.database)}), Path('data'), Path('scratch'), None)"
    )
    with subprocess.Popen([sys.executable, "-c", code], cwd=workspace.data.parent) as process:
        stalled = server.stalled.wait(60)
        process.kill()
    assert stalled
    assert not workspace.data.exists()
    assert workspace.fetch()
    assert workspace.is_complete()


def test_two_fetches_at_once_do_the_work_once(workspace):
    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(workspace.fetch, [None, None])) == [False, True]
    assert workspace.is_complete()


def test_repair_fetches_only_the_damage_and_keeps_what_it_replaces(workspace, server, capsys):
    workspace.fetch()
    (workspace.folder / "park1.let").unlink()
    (workspace.folder / "notes.txt").write_text("mine")
    server.requests.clear()
    for edit in ("first edit", "second edit"):
        (workspace.folder / "als1.ts").write_text(edit)
        assert workspace.fetch() is True
    assert workspace.is_complete()
    assert {name for name, _ in server.requests} == {MANIFEST, "als1.ts", "park1.let"}
    kept = list(workspace.scratch.glob("replaced/*/als1.ts"))
    assert {path.read_text() for path in kept} == {"first edit", "second edit"}
    assert str(kept[0].parent) in capsys.readouterr().err
    assert (workspace.folder / "notes.txt").read_text() == "mine"


def test_a_failed_repair_changes_nothing(workspace, tmp_path):
    workspace.fetch()
    (workspace.folder / MANIFEST).write_text("edited")
    before = tree(workspace.folder, "")
    with pytest.raises(SourceUnreachable):
        workspace.fetch(tmp_path / "nowhere")
    assert tree(workspace.folder, "") == before
    assert workspace.fetch()
    assert workspace.is_complete()


@pytest.mark.parametrize("name", ["hunt1.ts", MANIFEST])
@pytest.mark.parametrize("content", [None, b"", b"<html>"])
@pytest.mark.parametrize("kind", ["server", "zip"])
def test_wrong_data_is_a_data_error(workspace, server, tmp_path, name, content, kind):
    del server.files[f"/toy/1.0.0/{name}"]
    if content is not None:
        server.files[f"/toy/1.0.0/{name}"] = content
    mirror = write_zip(tmp_path / "a.zip", server.files) if kind == "zip" else None
    assert name in workspace.fails(DataError, mirror)


def test_damaged_local_mirrors(workspace, original, tmp_path):
    archive = write_zip(tmp_path / "mirror" / "a.zip", tree(original, ""))
    content = archive.read_bytes()
    archive.write_bytes(content.replace(b"SIMULATED: ", b"simulated: "))
    assert "SIMULATED.txt: cannot be unpacked" in workspace.fails(DataError, archive)
    archive.write_bytes(content[:5000])
    assert "a.zip: is not a zip file, or is truncated" in workspace.fails(DataError, archive.parent)
    archive.unlink()
    assert f"has no {MANIFEST}" in workspace.fails(DataError, archive.parent)


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        (500, SourceUnreachable),
        (407, SourceUnreachable),
        ("stall", SourceUnreachable),
        (403, DataError),
        (429, SourceBusy),
        (503, SourceBusy),
    ],
)
def test_only_no_answer_is_unreachable(workspace, server, monkeypatch, fault, kind):
    if fault == "stall":
        monkeypatch.setattr(download, "TIMEOUT", 0.3)
        server.ranges = False
    server.faults[MANIFEST] = [fault] * 9
    assert MANIFEST in workspace.fails(kind)
    assert len(ranges(server, MANIFEST)) == {403: 1, "stall": 2}.get(fault, 3)


@pytest.fixture
def fetch_cohort(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(acquisition, "releases", lambda: {"toy": workspace.database})
    monkeypatch.delenv("NEUROGAIT_MIRROR", raising=False)
    return lambda: acquisition.download_test_cohort(workspaces.Workspace(tmp_path), "toy")


@pytest.mark.parametrize(
    ("name", "status"),
    [
        (MANIFEST, 401),
        (MANIFEST, 429),
        ("als1.ts", 403),
        ("als1.ts", 503),
        ("toy.zip", 403),
        ("toy.zip", 429),
    ],
)
def test_a_run_goes_on_without_a_test_cohort_that_is_refused(
    workspace, server, fetch_cohort, capsys, name, status
):
    if name == "toy.zip":
        workspace.database = replace(workspace.database, url=f"{server.url}/{name}")
    server.faults[name] = [status] * 9
    assert fetch_cohort() is None
    assert re.search(f"the test cohort toy cannot be reached.*HTTP {status}", capsys.readouterr().err)
    assert not workspace.data.exists()


def test_a_test_cohort_with_wrong_data_ends_the_run(server, fetch_cohort):
    server.files["/toy/1.0.0/hunt1.ts"] = b"edited"
    with pytest.raises(DataError, match=r"hunt1\.ts: differs"):
        fetch_cohort()


def test_a_busy_server_is_waited_for_as_long_as_it_asks(workspace, server, monkeypatch, capsys):
    monkeypatch.setattr(network, "SHORTEST_WAIT_S", 0.2)
    server.faults = {MANIFEST: [(503, 0.2)], "als1.let": [(429, 0.2)]}
    workspace.fetch()
    assert workspace.is_complete()
    assert len(server.refusals) == len(set(server.refusals))  # none came back too early
    assert capsys.readouterr().err.count("is busy") == 1


def test_too_long_a_wait_is_a_message_and_keeps_what_has_arrived(workspace, server, original, tmp_path):
    server.files = {"/a.zip": write_zip(tmp_path / "a.zip", tree(original, "")).read_bytes()}
    server.faults["a.zip"] = ["drop", (503, 3600)]
    assert "busy (HTTP 503), and asks for 60 min" in workspace.fails(SourceBusy, f"{server.url}/a.zip")
    server.busy = None
    assert workspace.fetch(f"{server.url}/a.zip")
    assert ranges(server, "a.zip") == [None, "bytes=500-", "bytes=500-"]


def test_a_server_that_stays_busy_is_given_up(workspace, server, monkeypatch):
    monkeypatch.setattr(download, "BUSY_LIMIT_S", 0.15)
    monkeypatch.setattr(network, "SHORTEST_WAIT_S", 0.1)
    server.busy = (429, float("inf"), "0")
    assert "is busy" in workspace.fails(SourceBusy)
    assert len(server.refusals) == 2


def test_a_closed_port_is_unreachable(workspace, closed_port):
    workspace.database = replace(workspace.database, url=f"http://127.0.0.1:{closed_port}/")
    assert "Connection refused" in workspace.fails(SourceUnreachable)


def test_a_fetch_goes_through_a_socks_proxy_and_names_one_that_is_down(workspace, monkeypatch, closed_port):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("ALL_PROXY", f"socks5://me:secret@127.0.0.1:{closed_port}")
    assert f"through the proxy socks5://127.0.0.1:{closed_port}" in workspace.fails(SourceUnreachable)
    seen = []
    with proxy(seen) as address:
        monkeypatch.setenv("ALL_PROXY", f"socks5://me:secret@{address}")
        workspace.fetch()
    assert workspace.is_complete()
    assert MANIFEST in seen[0][1]


def test_credentials_are_sent_but_not_logged(workspace, server, caplog):
    caplog.set_level(logging.INFO)
    workspace.fetch(server.url.replace("//", "//me:s%40cret@") + "?token=secret")
    assert server.credentials == {(f"Basic {b64encode(b'me:s@cret').decode()}", "token=secret")}
    assert "cret" not in caplog.text


@pytest.mark.parametrize(
    ("address", "kind"),
    [
        ("http://me:secret@127.0.0.1:{closed}/?token=secret", SourceUnreachable),
        ("http://me:secret@127.0.0.1:{open}/absent.zip?token=secret", DataError),
        ("http://me:secret/secret@127.0.0.1:{closed}/", UsageError),
        ("http://me:secret#secret@127.0.0.1:{closed}/", UsageError),
        ("ftp://me:secret@127.0.0.1:{closed}/", UsageError),
        ("me:secret@127.0.0.1:{closed}/", SourceUnreachable),
    ],
)
def test_errors_hide_credentials(workspace, server, closed_port, address, kind):
    assert "secret" not in workspace.fails(kind, address.format(closed=closed_port, open=server.server_port))


def test_a_full_disk_is_blamed_on_neither_source_nor_data(workspace, original, monkeypatch):
    real_open = Path.open

    def full(path, mode="r", *args, **kwargs):
        if path.parent.name == "incoming" and mode != "rb":
            raise OSError(errno.ENOSPC, "No space left on device")
        return real_open(path, mode, *args, **kwargs)

    monkeypatch.setattr(Path, "open", full)
    for mirror in (None, original):
        with pytest.raises(NeurogaitError, match="No space left") as caught:
            workspace.fetch(mirror)
        assert caught.type is NeurogaitError
    assert not workspace.data.exists()
