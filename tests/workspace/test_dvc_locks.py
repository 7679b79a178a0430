"""A lock is waited for, and a stale one is mended."""

import json
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from commands import SCRIPTS, Background, wait_for
from neurogait.core.errors import NeurogaitError
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.lock_files import RWLOCK, read_claims
from neurogait.workspace.patient_lock import WAIT_VARIABLE
from neurogait.workspace.repository import dvc_repo, push
from neurogait.workspace.reproduction import Reproducer
from team import configure, holding, write_data

GATED = "echo >> starts; until test -e go; do sleep 0.05; done; echo done > out"


def declare(workspace, command):
    stages = {"one": {"cmd": command, "deps": ["data"], "outs": ["out"]}}
    (workspace.root / "dvc.yaml").write_text(json.dumps({"stages": stages}))


def until_said(capsys, words):
    said = []
    wait_for(lambda: said.append(capsys.readouterr().err) or words in "".join(said), words, limit_s=120)
    return "".join(said)


def test_a_lock_that_is_taken_during_a_stage_is_waited_for(origin, tmp_path, capsys):
    declare(origin, GATED)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(Reproducer(origin).reproduce, "one")
        wait_for((origin.root / "starts").exists, "the stage")
        with holding(origin.root / ".dvc/tmp/lock", tmp_path / "log") as holder:
            (origin.root / RWLOCK).write_text("")  # DVC expects its own entries when the stage has ended
            (origin.root / "go").touch()
            said = until_said(capsys, "holds.")
        assert running.result()
    assert f"for .dvc/tmp/lock, which process {holder.pid} (python" in said
    assert (origin.root / "starts").read_text() == "\n"
    assert "path: out" in (origin.root / "dvc.lock").read_text()


def test_a_stage_of_a_bare_dvc_repro_is_waited_for(origin, tmp_path, capsys):
    declare(origin, GATED)
    command = (f"{SCRIPTS}/dvc", "repro")
    with Background(origin.root, tmp_path / "log", *command, DVC_SITE_CACHE_DIR=tmp_path / "site") as other:
        other.until((origin.root / "starts").exists, "its stage")
        with ThreadPoolExecutor() as pool:
            waiting = pool.submit(Reproducer(origin).reproduce, "one")
            said = until_said(capsys, "holds.")
            (origin.root / "go").touch()
            assert not waiting.result()
        assert other.ended() == 0
    assert f"{RWLOCK}, which process {other.process.pid} (dvc repro) holds" in said


def test_every_wait_ends_with_a_remedy_or_when_it_is_stopped(origin, tmp_path):
    declare(origin, "touch out")
    stages, stop = Reproducer(origin), threading.Event()
    with holding(origin.root / ".dvc/tmp/lock", tmp_path / "log") as holder:
        stop.set()
        with pytest.raises(NeurogaitError, match="was stopped"), dvc_repo(origin, stop=stop) as repo:
            repo.status()

        def interrupt():
            raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            stages.reproduce("one", meanwhile=interrupt)

        os.environ[WAIT_VARIABLE] = "0"
        for command in (push, lambda _: version_data(origin, []), lambda _: stages.reproduce("one")):
            with pytest.raises(NeurogaitError, match=rf"(?s)^\.dvc/tmp/lock: .* {holder.pid} .*stop it"):
                command(origin)


@pytest.mark.parametrize("content", ["", '{"read": {"da', "[]", '{"write": {"out": 3}}', 1, 0])
def test_a_damaged_or_stale_rwlock_is_mended(origin, content, capsys):
    if isinstance(content, int):  # the id is now that of the first process, or our own
        entry = {"pid": content or os.getpid(), "cmd": "dvc repro"}
        content = json.dumps({"write": {str(origin.root / "out"): entry}})
    declare(origin, "touch out")
    (origin.root / RWLOCK).write_text(content)
    os.environ[WAIT_VARIABLE] = "0"
    assert Reproducer(origin).reproduce("one")
    assert capsys.readouterr().err.count("is mended") == 1
    assert read_claims(origin.root / RWLOCK) == []


@pytest.mark.parametrize("start", [["-c", "import waiting"], ["-m", "waiting"], ["waiting.py"]])
def test_a_claim_is_live_however_python_was_started(tmp_path, start):
    claim = "{'read': {'data': [{'pid': os.getpid(), 'cmd': ' '.join(sys.argv)}]}}"
    script = f"import json, os, sys, time\nprint(json.dumps({claim}), flush=True)\ntime.sleep(900)\n"
    (tmp_path / "waiting.py").write_text(script)
    with Background(tmp_path, tmp_path / "rwlock", sys.executable, *start, "an argument") as holder:
        (found,) = holder.until(lambda: read_claims(holder.log), "its claim")
        assert found.is_live()
    assert not found.is_live()


def test_gits_index_lock_matters_only_if_dvc_stages_its_files(origin):
    (lock := origin.root / ".git" / "index.lock").touch()
    write_data(origin, {"clinic/c.csv": "c\n"})
    version_data(origin, [])
    configure(origin, core={"autostage": True})
    os.environ[WAIT_VARIABLE] = "0"
    with pytest.raises(NeurogaitError, match=r"index\.lock: is still held"):
        version_data(origin, [])
    os.utime(lock, (0, 0))
    with pytest.raises(NeurogaitError, match=r"(?s)was left behind.*remove .*index\.lock"):
        version_data(origin, [])
