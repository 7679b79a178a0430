"""Finished fits outlive their stage until DVC has recorded it."""

import json

from dvc.repo import Repo

from neurogait.core.workspace import Workspace
from neurogait.stages.recorded_fits import free_recorded_fits


def test_fits_are_freed_once_the_lock_file_has_the_stages_present_files(tmp_path, monkeypatch):
    workspace = Workspace(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SHELL", "/bin/sh")
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(workspace.state / "dvc"))
    stage = {"cmd": "cp in out", "deps": ["in"], "outs": ["out"]}
    (tmp_path / "dvc.yaml").write_text(json.dumps({"stages": {"audit": {"foreach": ["a"], "do": stage}}}))
    workspace.build("a").mkdir(parents=True)
    own, others = {"audit@a", "external@a"}, {"audit", "audit@0123shared", "tune@a"}

    def left_after(content):
        for name in own | others:
            (workspace.state / "fits" / name / "key").mkdir(parents=True, exist_ok=True)
        for name in ("in", "out"):
            (tmp_path / name).write_text(content)
        free_recorded_fits(workspace)
        return {path.name for path in (workspace.state / "fits").iterdir()}

    assert left_after("first") == own | others
    with Repo.init(str(tmp_path), no_scm=True) as repo:
        repo.reproduce()
    assert left_after("second") == own | others
    assert left_after("first") == others
