"""Workspaces in larger repositories, under service accounts, and with a part of their history."""

import json
import os
import shutil
from types import SimpleNamespace

import pytest

from commands import NOT_ROOT, call, git
from neurogait.core.errors import NeurogaitError
from neurogait.core.workspace import Workspace
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.data_record import local_files
from neurogait.workspace.git import commit_command, current_commit, top_level, uncommitted
from neurogait.workspace.rebuild import check_out, rebuild, restore_data
from neurogait.workspace.reproduction import Reproducer
from neurogait.workspace.scaffold import create_workspace, demo_workspace
from team import CLINIC, clone_of, commit_all, configure, recorded, write_data

pytestmark = pytest.mark.usefixtures("own_environment")


@pytest.fixture
def outer(tmp_path):
    git(tmp_path, "init", "--quiet", "outer")
    (tmp_path / "outer" / ".gitignore").write_text("/scratch/\n*.lock\n")
    commit_all(tmp_path / "outer")
    return tmp_path / "outer"


def head(folder):
    return git(folder, "rev-parse", "HEAD").stdout.strip()


@pytest.mark.parametrize("kind", ["plain", "worktree", "dvc"])
def test_init_joins_a_larger_repository_and_commits_nothing(outer, origin, tmp_path, kind):
    if kind == "worktree":
        git(outer, "worktree", "add", "--quiet", "--detach", tmp_path / "tree")
    top = {"plain": outer, "worktree": tmp_path / "tree", "dvc": origin.root}[kind]
    before = head(top)
    workspace = create_workspace(top / "models" / "my gait")
    write_data(workspace, CLINIC)
    version_data(workspace, ["clinic"])
    (workspace.root / "dvc.lock").write_text("schema: '2.0'\nstages: {}\n")
    assert not (workspace.root / ".git").exists()
    assert (current_commit(workspace), recorded(workspace).keys()) == ((before, False), CLINIC.keys())

    assert {"data.dvc", "dvc.lock", ".dvc"} < set(uncommitted(workspace))
    identity = {f"GIT_{who}_{what}": "a@b" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")}
    call(".", "sh", "-c", commit_command(workspace, uncommitted(workspace), "Add it"), **identity)
    assert (uncommitted(workspace), git(top, "status", "--porcelain").stdout) == ([], "")


def test_an_ignored_folder_and_the_demo_get_repositories_of_their_own(outer, capsys):
    index, before = (outer / ".git/index").read_bytes(), head(outer)
    os.environ["GIT_DIR"] = str(outer / ".git")  # as in a hook
    made = [create_workspace(outer / "scratch" / "gait"), demo_workspace(outer / "neurogait-demo")]
    assert [top_level(workspace.root) for workspace in made] == [workspace.root for workspace in made]
    assert capsys.readouterr().err.count("ignores this folder") == 1
    assert ((outer / ".git/index").read_bytes(), head(outer)) == (index, before)


def test_a_repository_without_a_commit_gets_a_warning(tmp_path, capsys):
    git(tmp_path, "init", "--quiet")
    assert current_commit(create_workspace(tmp_path / "gait")) == (None, False)
    assert "cannot be rebuilt" in capsys.readouterr().err


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_a_repository_of_another_user_is_refused_with_gits_remedy(origin, tmp_path):
    os.chown(origin.root, 12345, 12345)
    os.environ.update(GIT_CONFIG_GLOBAL=str(tmp_path / "none"), GIT_CONFIG_NOSYSTEM="1", GIT_CONFIG_COUNT="0")
    for command in (current_commit, lambda workspace: version_data(workspace, [])):
        with pytest.raises(NeurogaitError, match=r"(?s)dubious ownership.*--add safe\.directory"):
            command(origin)


@pytest.mark.parametrize("shell", ["/usr/sbin/nologin", "/gone/bash", "fish", "bash", None])
def test_a_stage_runs_whatever_the_login_shell_is(origin, tmp_path, shell):
    (tmp_path / "fish").write_text('#!/bin/sh\nPATH=/nowhere exec /bin/sh "$@"\n')
    (tmp_path / "fish").chmod(0o755)
    (tmp_path / "startup").write_text("PATH=/nowhere\n")
    os.environ["BASH_ENV"] = str(tmp_path / "startup")
    os.environ.pop("SHELL", None)
    if shell:
        os.environ["SHELL"] = {"fish": str(tmp_path / "fish"), "bash": shutil.which("bash")}.get(shell, shell)
    stages = {"one": {"cmd": "command -v neurogait > out", "outs": ["out"]}}
    (origin.root / "dvc.yaml").write_text(json.dumps({"stages": stages}))
    assert Reproducer(origin).reproduce("one")


def test_init_needs_no_name_home_or_git_identity(tmp_path):
    unset = [part for name in ("HOME", "USER", "LOGNAME", "LNAME", "USERNAME") for part in ("-u", name)]
    call(tmp_path, *NOT_ROOT, "env", *unset, "neurogait", "init", "gait")
    assert current_commit(Workspace(tmp_path / "gait"))[0]
    assert [path.name for path in tmp_path.iterdir()] == ["gait"]


def test_rebuild_says_how_to_get_a_missing_commit(origin, tmp_path):
    old = SimpleNamespace(commit=head(origin.root))
    commit_all(origin.root)
    shallow = clone_of(origin, tmp_path / "shallow", "--depth=1")
    with pytest.raises(NeurogaitError, match=r"(?s)shallow clone lacks.*git fetch --unshallow"):
        rebuild(shallow, None, old, tmp_path / "again")
    with pytest.raises(NeurogaitError, match=r"(?s)never pushed.*git fetch origin 1{40}"):
        rebuild(origin, None, SimpleNamespace(commit="1" * 40), tmp_path / "again")
    assert not (tmp_path / "again").exists()


def test_rebuild_needs_only_its_own_data_sets_and_takes_the_rest_from_the_remote(origin, tmp_path):
    clone = clone_of(origin, tmp_path / "clone")
    write_data(clone, {"mine/x.csv": "x\n"})
    version = SimpleNamespace(commit=head(clone.root), data_hash=version_data(clone, ["mine"]))

    def restored(name, needed):
        again = check_out(clone, version, tmp_path / name)
        restore_data(clone, again, version, [needed])
        return set(local_files(again))

    assert restored("whole", "mine") == {*CLINIC, "mine/x.csv"}
    shutil.rmtree(origin.root.parent / "store")
    assert restored("part", "mine") == {"mine/x.csv"}
    with pytest.raises(NeurogaitError, match="neither in DVC's cache nor on its default remote"):
        restored("lost", "clinic")


def test_rebuild_starts_from_linked_data_that_the_larger_repository_has_no_commit_of(outer, tmp_path):
    workspace = create_workspace(outer / "models" / "gait")
    configure(workspace, cache={"type": "symlink"})
    write_data(workspace, CLINIC)
    version = SimpleNamespace(commit=head(outer), data_hash=version_data(workspace, ["clinic"]))
    again = check_out(workspace, version, tmp_path / "again")
    restore_data(workspace, again, version, ["clinic"])
    assert again.root == tmp_path / "again/models/gait"
    assert {name: (again.data / name).read_text() for name in local_files(again)} == CLINIC
    assert not (again.data / "clinic/a.csv").is_symlink()
