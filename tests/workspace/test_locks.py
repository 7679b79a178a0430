"""A lock is waited for, and a stale one stops no run."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from commands import SCRIPTS, Background, wait_for
from neurogait.core.errors import NeurogaitError
from neurogait.stages.dvc_internals import RWLOCK, rwlock_pids
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.locks import WAIT_VARIABLE
from neurogait.workspace.repository import push
from neurogait.workspace.reproduction import Reproducer
from team import configure, holding, write_data

GATED = "echo >> starts; until test -e go; do sleep 0.05; done; echo done > out"


@pytest.fixture(autouse=True)
def impatient_dvc(monkeypatch):
    monkeypatch.setattr("dvc.lock.DEFAULT_TIMEOUT", 0.1)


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
            (origin.root / "go").touch()
            said = until_said(capsys, "holds.")
        assert running.result()
    assert f"for .dvc/tmp/lock, which process {holder.pid} (python" in said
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
    stages = Reproducer(origin)
    with holding(origin.root / ".dvc/tmp/lock", tmp_path / "log") as holder:

        def interrupt():
            raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            stages.reproduce("one", meanwhile=interrupt)

        os.environ[WAIT_VARIABLE] = "0"
        for command in (push, lambda _: version_data(origin, []), lambda _: stages.reproduce("one")):
            with pytest.raises(NeurogaitError, match=rf"(?s)^\.dvc/tmp/lock: .* {holder.pid} .*stop it"):
                command(origin)


def claim(workspace, pid):
    return json.dumps({"write": {str(workspace.root / "out"): {"pid": pid, "cmd": "dvc repro"}}})


@pytest.mark.parametrize(
    "content", ['{"read": {"da', '{"write": {"out": 3}}', os.getpid(), 2**22 + 1], ids="abcd"
)
def test_a_damaged_or_stale_rwlock_stops_no_run(origin, content):
    """In a container, a run often gets the id of the one that was killed."""
    declare(origin, "touch out")
    (origin.root / RWLOCK).write_text(claim(origin, content) if isinstance(content, int) else content)
    os.environ[WAIT_VARIABLE] = "0"
    assert Reproducer(origin).reproduce("one")
    assert rwlock_pids(origin.root) == set()


def test_an_rwlock_that_names_a_living_process_is_for_the_user_to_remove(origin):
    declare(origin, "touch out")
    (origin.root / RWLOCK).write_text(claim(origin, os.getppid()))
    os.environ[WAIT_VARIABLE] = "0"
    with pytest.raises(NeurogaitError, match=rf"(?s)held by process {os.getppid()}.*`rm {RWLOCK}`"):
        Reproducer(origin).reproduce("one")
    assert rwlock_pids(origin.root) == {os.getppid()}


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
