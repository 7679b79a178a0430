"""Nothing leaves `data.dvc` unless the user asks."""

import hashlib
import shutil

import pytest

from commands import git
from neurogait.core.errors import DataError
from neurogait.core.files import md5_file
from neurogait.core.workspace import Workspace
from neurogait.workspace.acquisition import record_data, version_data
from neurogait.workspace.data_record import recorded_hash
from neurogait.workspace.repository import dvc_repo, push
from team import CLINIC, ROSTER, clone_of, configure, pull, recorded, share, write_data


@pytest.fixture
def clone(origin, tmp_path):
    return clone_of(origin, tmp_path / "clone")


def test_a_clone_keeps_what_it_has_not_pulled_and_adds_its_own(clone, capsys):
    write_data(clone, {"mine/x.csv": "x\n"})
    assert version_data(clone, ["mine"]) == recorded_hash(clone.root / "data.dvc")
    assert recorded(clone).keys() == {*CLINIC, "mine/x.csv"}
    said = capsys.readouterr().err
    assert all(words in said for words in ("clinic/a.csv", "`dvc pull`", "`dvc add data`"))
    assert push(clone) == "store"

    pull(clone)
    version_data(clone, ["mine", "clinic"])
    assert (clone.data / "mine/x.csv").exists()
    assert "Warning" not in capsys.readouterr().err


def test_a_partly_pulled_data_set_stops_the_run_that_needs_it(clone):
    before = (clone.root / "data.dvc").read_bytes()
    pull(clone, "data/clinic/subjects.csv")
    with pytest.raises(DataError, match=r"(?s)lacks clinic/a\.csv, clinic/b\.csv.*dvc pull"):
        version_data(clone, ["clinic"])
    assert (clone.root / "data.dvc").read_bytes() == before


def test_a_record_whose_list_the_remote_lacks_stops_the_run(origin, clone, capsys):
    shutil.rmtree(origin.root.parent / "store")
    before = (clone.root / "data.dvc").read_bytes()
    write_data(clone, {f"mine/{i}.csv": "more and larger files\n" * i for i in range(5)})
    with pytest.raises(DataError, match=r"(?s)data\.dvc: records other data.*`dvc push`.*`dvc add data`"):
        version_data(clone, ["mine"])
    assert (clone.root / "data.dvc").read_bytes() == before

    # The recorded files themselves give the list.
    shutil.rmtree(clone.data / "mine")
    write_data(clone, CLINIC)
    assert version_data(clone, ["clinic"]) == recorded_hash(origin.root / "data.dvc")
    assert (clone.root / "data.dvc").read_bytes() == before
    assert (recorded(clone).keys(), capsys.readouterr().err) == (CLINIC.keys(), "")


def test_without_a_remote_a_record_that_cannot_be_had_gives_way_to_what_is_trained_on(clone, capsys):
    (clone.root / ".dvc/config").write_text("[core]\n    analytics = false\n")
    before = recorded_hash(clone.root / "data.dvc")
    write_data(clone, {"mine/x.csv": "x\n"})
    assert version_data(clone, ["mine"]) == recorded_hash(clone.root / "data.dvc")
    assert recorded(clone).keys() == {"mine/x.csv"}
    assert f"It recorded {before}" in capsys.readouterr().err


def test_own_data_joins_a_record_of_releases_that_no_remote_lists(origin):
    shutil.rmtree(origin.data / "clinic")
    write_data(origin, {"gaitndd/als1.ts": "1\n"})
    with dvc_repo(origin) as repo:
        repo.add("data")
    shutil.rmtree(origin.root / ".dvc/cache")
    write_data(origin, CLINIC)
    record_data(origin, ["gaitndd", "clinic"])
    assert recorded(origin).keys() == {*CLINIC, "gaitndd/als1.ts"}


def test_a_walk_is_dropped_with_its_row_or_by_dvc_add(origin, capsys):
    (origin.data / "clinic/b.csv").unlink()
    with pytest.raises(DataError, match=r"clinic/b\.csv"):
        version_data(origin, ["clinic"])
    assert recorded(origin).keys() == CLINIC.keys()

    write_data(origin, {"clinic/subjects.csv": ROSTER.replace("b,als,b.csv\n", "")})
    version_data(origin, ["clinic"])
    assert recorded(origin).keys() == CLINIC.keys() - {"clinic/b.csv"}
    assert "no longer lists it: clinic/b.csv" in capsys.readouterr().err

    shutil.rmtree(origin.data / "clinic")
    version_data(origin, [])
    assert len(recorded(origin)) == 2
    with dvc_repo(origin) as repo:
        repo.add("data")
    version_data(origin, [])
    assert recorded(origin) == {}


@pytest.mark.parametrize("has_run", [False, True])
def test_a_git_pull_without_a_dvc_pull_does_not_undo_a_colleagues_change(origin, clone, has_run):
    pull(clone)
    if has_run:
        version_data(clone, ["clinic"])
    changes = {
        "clinic/a.csv": "mended\n",
        "clinic/c.csv": "c\n",
        "clinic/subjects.csv": ROSTER + "c,als,c.csv\n",
    }
    write_data(origin, changes)
    share(origin)
    git(clone.root, "pull", "--quiet")
    for _ in range(2):
        with pytest.raises(DataError, match=r"lacks clinic/c\.csv.*behind data\.dvc in clinic/a\.csv"):
            version_data(clone, ["clinic"])
    assert git(clone.root, "status", "--porcelain").stdout == ""

    pull(clone)
    version_data(clone, ["clinic"])
    write_data(clone, {"clinic/subjects.csv": ROSTER})
    (clone.data / "clinic/c.csv").unlink()
    version_data(clone, ["clinic"])
    assert recorded(clone).keys() == CLINIC.keys()


def test_a_merge_conflict_is_refused_and_its_remedy_keeps_both_sides(origin, clone):
    pull(clone)
    for workspace, name in ((origin, "theirs/x.csv"), (clone, "ours/y.csv")):
        write_data(workspace, {name: name})
        share(workspace)
    with pytest.raises(AssertionError, match="CONFLICT"):
        git(clone.root, "pull", "--no-rebase")
    with pytest.raises(DataError, match=r"(?s)data\.dvc, line \d: has a merge conflict.*--theirs"):
        version_data(clone, [])

    git(clone.root, "checkout", "--theirs", "data.dvc")
    with dvc_repo(clone) as repo:
        repo.fetch()
        repo.add("data/ours")
        repo.checkout(["data.dvc"])
    version_data(clone, ["theirs", "ours"])
    assert recorded(clone).keys() == {*CLINIC, "theirs/x.csv", "ours/y.csv"}


@pytest.mark.parametrize("torn", ["", "outs:\n- md5: 89013"])
def test_a_torn_record_in_a_clone_still_lists_what_was_not_pulled(clone, torn):
    write_data(clone, {"mine/x.csv": "x\n"})
    (clone.root / "data.dvc").write_text(torn)
    version_data(clone, ["mine"])
    assert recorded(clone).keys() == {*CLINIC, "mine/x.csv"}


def test_a_record_that_lists_its_files_has_the_same_hash(origin, tmp_path):
    files = "".join(f"  - {{relpath: {name}, md5: {md5}}}\n" for name, md5 in recorded(origin).items())
    (tmp_path / "listed").write_text(f"outs:\n- path: data\n  files:\n{files}")
    assert recorded_hash(tmp_path / "listed") == recorded_hash(origin.root / "data.dvc")


def relink(workspace, kind):
    configure(workspace, cache={"type": kind})
    with dvc_repo(workspace) as repo:
        repo.checkout(["data.dvc"], relink=True)


def test_links_are_mended_after_a_move_and_a_lost_file_is_named(origin):
    relink(origin, "symlink")
    moved = Workspace(origin.root.rename(origin.root.with_name("moved")))
    before = recorded_hash(moved.root / "data.dvc")
    assert version_data(moved, ["clinic"]) == before
    (moved.data / "clinic/a.csv").resolve().unlink()
    with pytest.raises(DataError, match=r"(?s)no longer has clinic/a\.csv.*dvc pull"):
        version_data(moved, ["clinic"])
    pull(moved)
    assert version_data(moved, ["clinic"]) == before


@pytest.mark.parametrize("kind", ["symlink", "hardlink"])
def test_an_edit_through_a_link_leaves_no_wrong_file_in_the_cache(origin, kind):
    relink(origin, kind)
    (origin.data / "clinic/a.csv").chmod(0o644)
    write_data(origin, {"clinic/a.csv": "edited\n"})
    version_data(origin, ["clinic"])
    assert recorded(origin)["clinic/a.csv"] == hashlib.md5(b"edited\n").hexdigest()
    assert (origin.data / "clinic/a.csv").read_text() == "edited\n"
    for path in (origin.root / ".dvc/cache/files/md5").glob("*/*"):
        assert md5_file(path) == path.parent.name + path.stem
