"""Real processes are killed, and real disks fill up."""

import os
import shutil
import subprocess

import psutil
import pytest

from commands import Background, neurogait, neurogait_here, stages_run, versions
from neurogait.datasets.catalogue import releases
from neurogait.datasets.releases import verify
from neurogait.training.parameter_checks import checked_params
from rig import (
    PREDICTIONS,
    QUICK,
    STOPS,
    disguise_champion,
    finished_fits,
    forget,
    loaded_champion,
    slow_mirror,
    workers_of,
)

pytestmark = [pytest.mark.system, pytest.mark.realdata]
STATUS = {"SIGKILL": -9, "SIGTERM": 143, "Ctrl-C": 130}
# A kill and a request to stop each meet the flow's own work, and a stage. The kill campaign tries many more.
SIGNALS = {"fetch": ["SIGKILL"], "tune": ["SIGKILL"], "train": ["Ctrl-C"], "publish": ["SIGKILL", "SIGTERM"]}


@pytest.mark.xdist_group("faults")
def test_a_run_that_is_stopped_in_every_phase_resumes_to_the_same_predictions(undisturbed, trained, tmp_path):
    # A workspace with a champion to protect, and no data or outputs yet.
    folder = tmp_path / "stopped"
    neurogait_here(tmp_path, "init", folder)
    checked_params(folder / "params.yaml", QUICK)
    shutil.copytree(trained / "mlartifacts", folder / "mlartifacts")
    shutil.copy(trained / "mlflow.db", folder)
    disguise_champion(folder)

    progress = {
        "fetch": lambda: set(folder.glob(".neurogait/downloads/*/ready/*")),
        "tune": lambda: finished_fits(folder, "tune").items(),
        "train": lambda: finished_fits(folder, "train").items(),
        "publish": lambda: set(folder.glob("mlartifacts/*/*/artifacts/predictions.csv")),
    }
    with slow_mirror(undisturbed / "data") as url:
        for phase, made in progress.items():
            for how in SIGNALS[phase]:
                before = set(made())
                with Background(folder, tmp_path / "log", "neurogait", "run", NEUROGAIT_MIRROR=url) as run:
                    run.until(lambda: set(made()) - before, f"progress in {phase}")  # noqa: B023
                    STOPS[how](run.process.pid)
                    assert run.ended() == STATUS[how], (phase, how, run.output)
                assert "Traceback" not in run.output, (phase, how, run.output)
                assert before < set(made()), f"{how} in {phase}: finished work was lost or done again"
                assert phase not in stages_run(run.output)
                assert loaded_champion(folder) == 1
                if phase == "fetch":
                    assert list((folder / "data").iterdir()) == []
        done = neurogait(folder, "run", NEUROGAIT_MIRROR=url)

    assert stages_run(done.stderr) == {"publish", "card"}
    assert verify(folder / "data" / "gaitndd", releases()["gaitndd"]) == []
    assert (folder / PREDICTIONS).read_bytes() == (undisturbed / PREDICTIONS).read_bytes()
    assert [version["aliases"] for version in versions(folder)] == [[], ["champion"]]


def test_dead_workers_and_a_killed_stage_are_started_again(undisturbed, trained, tmp_path):
    forget(trained, "tune")
    with Background(trained, tmp_path / "log", "neurogait", "run") as run:
        # Lightning answers SIGTERM with status 0, which must not pass for a finished fit.
        for harm in (psutil.Process.kill, psutil.Process.terminate, lambda w: w.parent().kill()):
            before = len(finished_fits(trained, "tune"))
            run.until(lambda: len(finished_fits(trained, "tune")) > before + 3, "a fit")  # noqa: B023
            harm(run.until(lambda: workers_of(run), "a worker")[0])
        assert run.ended() == 0, run.output
    assert run.output.count("A worker died") == 2
    assert "fits are already done" in run.output
    trials = "build/experiments/neurogaitnet/trials.json"
    assert (trained / trials).read_bytes() == (undisturbed / trials).read_bytes()


@pytest.fixture
def small_disk(undisturbed, tmp_path):
    """An empty file system with room for the workspace and a second run, however large models become."""
    size = 3 * sum(path.lstat().st_size for path in undisturbed.rglob("*"))
    disk = tmp_path / "disk"
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def test_a_full_disk_gives_a_message_and_loses_nothing(undisturbed, small_disk):
    folder = shutil.copytree(undisturbed, small_disk / "workspace")
    disguise_champion(folder)
    forget(folder, "train")
    filler = small_disk / "filler"
    # No room at all; then room to start, and not for the model.
    for room in (0, 8 << 20):
        filler.write_bytes(b"")
        os.posix_fallocate(
            descriptor := os.open(filler, os.O_WRONLY), 0, shutil.disk_usage(folder).free - room
        )
        os.close(descriptor)
        assert "space" in neurogait(folder, "run", status=1).stderr
        assert loaded_champion(folder) == 1
    filler.unlink()
    neurogait(folder, "run")
    assert (folder / PREDICTIONS).read_bytes() == (undisturbed / PREDICTIONS).read_bytes()
    assert loaded_champion(folder) == 2
