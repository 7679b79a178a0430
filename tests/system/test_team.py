"""A service account trains on its own data, in a larger repository whose DVC cache is linked."""

import fcntl
import shutil

import pytest

from commands import NOT_ROOT, Background, call, dvc, git, neurogait_here, stages_run, versions
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.training.parameter_checks import checked_params
from rig import finished_fits
from support import tiny, write_clinic
from team import commit_all

pytestmark = [pytest.mark.system, pytest.mark.xdist_group("team")]
SERVICE = (*NOT_ROOT, "env", "SHELL=/usr/sbin/nologin", "neurogait")
IDENTITY = {f"GIT_{who}_{part}": "test" for who in ("AUTHOR", "COMMITTER") for part in ("NAME", "EMAIL")}
DIAGNOSES = ("als", "control", "huntington", "parkinson")


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """The workspace, the run's output, and the fits that it kept while it waited for the lock."""
    outer = tmp_path_factory.mktemp("team") / "outer"
    git(outer.parent, "init", "--quiet", outer)
    commit_all(outer)
    neurogait_here(outer, "init", "models/gait")
    folder = outer / "models" / "gait"
    people = [(f"p{i}", name, simulate_strides(name, i, 200)) for i, name in enumerate(DIAGNOSES * 8)]
    write_clinic(folder / "data" / "clinic", people)
    checked_params(folder / "params.yaml", [*tiny("clinic"), "default_experiments=[neurogaitnet]"])
    dvc(folder, "config", "cache.type", "symlink")

    with Background(folder, outer.parent / "log", *SERVICE, "run") as run:
        run.until(lambda: finished_fits(folder, "tune"), "the search")
        with (folder / ".dvc/tmp/lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            run.until(lambda: "Waiting up to" in run.output, "the wait")
            fits = finished_fits(folder, "tune")
        assert run.ended() == 0, run.output
    return folder, run.output, fits


def test_the_search_outlasts_a_held_lock_and_is_published_through_symbolic_links(first_run):
    folder, output, fits = first_run
    assert fits
    assert "fits are already done" in output
    assert not finished_fits(folder, "tune")
    assert "is the first champion" in output
    assert (folder / "data/clinic/walk0.csv").is_symlink()
    assert not (folder / ".git").exists()


def test_the_summarys_command_is_all_that_an_experiment_in_a_temporary_folder_needs(first_run):
    folder, output, _ = first_run
    (command,) = (line for line in output.splitlines() if "git add" in line)
    call(folder, "sh", "-c", command, **IDENTITY)
    assert git(folder, "status", "--porcelain").stdout == ""
    experiment = ("--temp", "--name", "tried", "-S", "gate.margin=0.03", "validate@neurogaitnet")
    dvc(folder, "exp", "run", *experiment, **IDENTITY)
    assert "tried" in dvc(folder, "exp", "list").stdout


def test_hard_links_are_published_without_roots_rights(first_run, tmp_path):
    outer = shutil.copytree(first_run[0].parents[1], tmp_path / "outer", ignore=shutil.ignore_patterns("ml*"))
    folder = outer / "models" / "gait"
    dvc(folder, "config", "cache.type", "hardlink")
    dvc(folder, "checkout", "--relink")
    assert (folder / "data/clinic/walk0.csv").stat().st_nlink > 1
    assert stages_run(call(folder, *SERVICE, "run").stderr) <= {"setup", "publish", "card"}
    assert [version["aliases"] for version in versions(folder)] == [["champion"]]
