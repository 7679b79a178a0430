"""A stage that is forked from the warm process must behave as one that DVC started."""

import os
import signal
import stat
from pathlib import Path

import psutil
import pytest

from commands import Background, neurogait, wait_for
from neurogait.core.processes import WARM_VARIABLE, is_alive
from neurogait.core.workspace import Workspace
from neurogait.stages.launcher.starting import warm_stages
from support import CHECKOUT

CARD = ("stage", "card", "neurogaitnet")
pytestmark = pytest.mark.xdist_group("warm")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its card stage waits for ever, on a pipe that stands where its input should be."""
    root = tmp_path_factory.mktemp("warm")
    for name in ("params.yaml", "dvc.yaml"):
        (root / name).write_bytes((CHECKOUT / name).read_bytes())
    (root / "reports/neurogaitnet").mkdir(parents=True)
    os.mkfifo(root / "reports/neurogaitnet/evaluation.json")
    return root


def started(folder):
    before = set(psutil.Process().children())
    with warm_stages(Workspace(folder)):
        (process,) = set(psutil.Process().children()) - before
        address = Path(os.environ.pop(WARM_VARIABLE))
        yield process, {WARM_VARIABLE: address}
    assert not is_alive(process)
    assert not address.parent.exists()


warm = pytest.fixture(started, scope="module", name="warm")
doomed = pytest.fixture(started, name="doomed")


def test_only_its_user_can_reach_it(warm):
    assert stat.S_IMODE(warm[1][WARM_VARIABLE].parent.stat().st_mode) == 0o700


def test_the_stage_has_the_callers_folder_environment_and_streams(folder, warm):
    assert "Did you mean" in neurogait(folder, "stage", "card", "neurogaitnte", status=2, **warm[1]).stderr
    done = neurogait(folder, "stage", "card", "x", status=2, NEUROGAIT_ERROR_FILE="said.json", **warm[1])
    assert not done.stderr
    assert "there is no experiment 'x'" in (folder / "said.json").read_text()


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [
        ("stand-in", signal.SIGINT, 130),
        ("stand-in", signal.SIGTERM, 143),
        ("stand-in", signal.SIGKILL, -9),
        ("waiter", signal.SIGKILL, 137),
        ("stage", signal.SIGKILL, 137),
    ],
)
def test_a_signal_ends_all_of_a_stage_and_shows_in_the_status(folder, warm, tmp_path, victim, number, status):
    process, settings = warm
    wait_for(lambda: not process.children(), "earlier stages to end")
    with Background(folder, tmp_path / "log", "neurogait", *CARD, **settings) as run:

        def reading():
            try:
                return os.open(folder / "reports/neurogaitnet/evaluation.json", os.O_WRONLY | os.O_NONBLOCK)
            except OSError:
                return None

        pipe = run.until(reading, "the stage to read")
        waiter, stage = process.children(recursive=True)
        {"stand-in": run.process, "waiter": waiter, "stage": stage}[victim].send_signal(number)
        assert (run.ended(), run.output) == (status, "")
        wait_for(lambda: not is_alive(stage) and not is_alive(waiter), "the stage to end", limit_s=30)
        os.close(pipe)


def test_stages_run_without_it_when_it_has_died(folder, doomed):
    process, settings = doomed
    process.kill()
    assert "Did you mean" in neurogait(folder, "stage", "card", "neurogaitnte", status=2, **settings).stderr
