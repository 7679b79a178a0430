"""A stage that is forked from the launcher must behave as one that DVC started."""

import os
import signal
import stat
from pathlib import Path

import psutil
import pytest

from commands import Background, neurogait, wait_for
from neurogait.core.processes import LAUNCHER_VARIABLE, is_alive
from neurogait.stages.launcher import stage_launcher
from support import copy_pipeline

CARD = ("stage", "card", "neurogaitnet")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its card stage waits for ever, on a pipe that stands where its input should be."""
    root = tmp_path_factory.mktemp("launcher")
    copy_pipeline(root)
    (root / "reports/neurogaitnet").mkdir(parents=True)
    os.mkfifo(root / "reports/neurogaitnet/evaluation.json")
    return root


def started(folder):
    before = set(psutil.Process().children())
    with stage_launcher(folder):
        (process,) = set(psutil.Process().children()) - before
        address = Path(os.environ.pop(LAUNCHER_VARIABLE))
        yield process, {LAUNCHER_VARIABLE: address}
    assert not is_alive(process)
    assert not address.parent.exists()


launcher = pytest.fixture(started, scope="module", name="launcher")
doomed = pytest.fixture(started, name="doomed")


def test_only_its_user_can_reach_it(launcher):
    assert stat.S_IMODE(launcher[1][LAUNCHER_VARIABLE].parent.stat().st_mode) == 0o700


def test_the_stage_has_the_callers_folder_environment_and_streams(folder, launcher):
    assert (
        "Did you mean" in neurogait(folder, "stage", "card", "neurogaitnte", status=2, **launcher[1]).stderr
    )
    done = neurogait(folder, "stage", "card", "x", status=2, NEUROGAIT_ERROR_FILE="said.json", **launcher[1])
    assert not done.stderr
    assert "there is no experiment 'x'" in (folder / "said.json").read_text()


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [
        ("client", signal.SIGINT, 130),
        ("client", signal.SIGTERM, 143),
        ("client", signal.SIGKILL, -9),
        ("stage", signal.SIGKILL, 137),
    ],
)
def test_a_signal_ends_all_of_a_stage_and_shows_in_the_status(
    folder, launcher, tmp_path, victim, number, status
):
    process, settings = launcher
    wait_for(lambda: not process.children(), "earlier stages to end")
    with Background(folder, tmp_path / "log", "neurogait", *CARD, **settings) as run:

        def reading():
            try:
                return os.open(folder / "reports/neurogaitnet/evaluation.json", os.O_WRONLY | os.O_NONBLOCK)
            except OSError:
                return None

        pipe = run.until(reading, "the stage to read")
        (stage,) = process.children(recursive=True)
        {"client": run.process, "stage": stage}[victim].send_signal(number)
        assert (run.ended(), run.output) == (status, "")
        wait_for(lambda: not is_alive(stage), "the stage to end", limit_s=30)
        os.close(pipe)


def test_stages_run_without_it_when_it_has_died(folder, doomed):
    process, settings = doomed
    process.kill()
    assert "Did you mean" in neurogait(folder, "stage", "card", "neurogaitnte", status=2, **settings).stderr
