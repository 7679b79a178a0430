"""The doctor's checks of the data, the locks and the repository."""

import json
import os
import shutil

from neurogait.core.params_file import load_params
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.stages.dvc_internals import RWLOCK
from neurogait.workspace.acquisition import version_data
from neurogait.workspace.doctor.files import check_data, check_locks, check_repository
from neurogait.workspace.scaffold import create_workspace
from team import clone_of, commit_all, configure, holding, write_data


def state(folder):
    found = {path: path.lstat() for path in (folder, *folder.rglob("*"))}
    return {path: (stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_mode) for path, stat in found.items()}


def examine(workspace, *checks):
    """The findings as text, after making sure that the checks changed nothing."""
    before, lines = state(workspace.root), []
    for check in checks or (check_data, check_locks, check_repository):
        findings = list(check(workspace))
        assert findings
        assert all(one.remedy for one in findings if one.status != "ok")
        lines += [f"{one.status}: {one.message} {one.remedy or ''}" for one in findings]
    assert state(workspace.root) == before
    return "\n".join(lines)


def is_well(text):
    return all(line.startswith("ok: ") for line in text.splitlines())


def test_a_new_and_a_shared_workspace_are_well(origin, tmp_path):
    os.utime(origin.params_file)  # an ordinary `git status` would now write the index
    assert is_well(examine(origin))
    assert is_well(examine(create_workspace(tmp_path / "new")))


def test_data_is_compared_with_its_checksums_and_its_record(origin):
    write_cohort(origin.data / "simulated", people_per_class=1, walk_s=10)
    assert is_well(examine(origin, check_data))
    write_data(origin, {"simulated/als1.ts": "1\n"})
    (origin.data / "clinic/b.csv").unlink()
    found = examine(origin, check_data)
    assert "problem: data/simulated/als1.ts differs" in found
    assert "warning: data/ lacks clinic/b.csv" in found
    load_params(origin.params_file, ["experiments.neurogaitnet.datasets=[clinic]"])
    assert "problem: data/ lacks clinic/b.csv" in examine(origin, check_data)


def test_held_locks_are_named_and_stale_ones_are_warned_of(origin, tmp_path):
    with holding(origin.state / "run.lock", tmp_path / "log") as holder:
        assert f"ok: .neurogait/run.lock is held by process {holder.pid}" in examine(origin, check_locks)
    assert "No lock" in examine(origin, check_locks)
    (origin.root / RWLOCK).write_text(json.dumps({"write": {"out": {"pid": holder.pid, "cmd": "dvc repro"}}}))
    (origin.root / ".git/index.lock").touch()
    os.utime(origin.root / ".git/index.lock", (0, 0))
    assert examine(origin, check_locks).count("warning: ") == 2
    (origin.root / RWLOCK).write_text("")
    assert "rwlock is damaged" in examine(origin, check_locks)


def test_a_shallow_clone_is_told_what_it_lacks(origin, tmp_path):
    found = examine(clone_of(origin, tmp_path / "clone", "--depth=1"))
    assert all(words in found for words in ("--unshallow", "`dvc fetch`", "`dvc pull`"))
    assert "problem" not in found


def test_the_cache_is_found_where_the_settings_put_it(origin, tmp_path):
    shutil.move(origin.root / ".dvc/cache", tmp_path / "shared")
    configure(origin, cache={"dir": str(tmp_path / "shared")})
    commit_all(origin.root)
    assert is_well(examine(origin))
    write_data(origin, {"clinic/c.csv": "c\n"})
    version_data(origin, [])
    assert "warning: Changes to data.dvc are not committed" in examine(origin, check_repository)


def test_broken_files_are_all_reported(origin):
    (origin.root / "data.dvc").write_text("outs:\n<<<<<<< HEAD\n")
    (origin.root / "dvc.lock").write_text("")
    origin.params_file.write_text(origin.params_file.read_text().replace("\nbudget:", "\nbudgte:"))
    found = examine(origin)
    assert "problem: data.dvc has a merge conflict at line 2" in found
    assert "warning: dvc.lock is damaged" in found
    assert "problem: params.yaml, line" in found
