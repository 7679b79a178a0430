"""The flow's reading of DVC's files, against DVC's own."""

import os
import re

from commands import dvc
from neurogait.core.workspace import Workspace
from neurogait.workspace.graph import stages_of
from neurogait.workspace.torn_files import set_aside_torn_files
from support import copy_pipeline

LOCK = """schema: '2.0'
stages:
  one:
    cmd: echo
    deps:
    - path: a
      hash: md5
      md5: d41d8cd98f00b204e9800998ecf8427e
    params:
      params.yaml:
        seed: 0
    outs:
    - path: b
"""


def test_stages_are_joined_as_dvc_joins_them(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    copy_pipeline(tmp_path)
    with (tmp_path / "dvc.yaml").open("a") as graph:
        graph.write(
            "  mine: {matrix: {e: [neurogaitnet]}, cmd: echo, deps: [reports/neurogaitnet/metrics.json]}\n"
        )
    dvc(tmp_path, "init", "--no-scm")
    edges = re.findall(r'"(\w+)@neurogaitnet" -> "(\w+)@neurogaitnet"', dvc(tmp_path, "dag", "--dot").stdout)
    stages = stages_of(Workspace(tmp_path), ["neurogaitnet"])["neurogaitnet"].values()
    assert ("evaluate", "mine") in edges
    assert {(before, stage.name) for stage in stages for before in stage.after} == set(edges)
    order = [stage.name for stage in stages]
    assert all(order.index(before) < order.index(after) for before, after in edges)


def test_a_lock_file_that_is_cut_anywhere_is_set_aside_if_dvc_cannot_read_it(tmp_path):
    from dvc.dvcfile import Lockfile  # private, and so only the reference here
    from dvc.exceptions import DvcException
    from dvc.repo import Repo

    workspace, lock = Workspace(tmp_path), tmp_path / "dvc.lock"
    workspace.state.mkdir()
    with Repo.init(str(tmp_path), no_scm=True) as repo:
        for size in range(len(LOCK) + 1):
            lock.write_text(LOCK[:size])
            try:
                readable = bool(Lockfile(repo, str(lock)).load())
            except DvcException:
                readable = False
            set_aside_torn_files(workspace)
            assert readable or not lock.exists(), LOCK[:size]
    assert lock.exists()
