"""Which lock files count as torn, against what DVC can read."""

from neurogait.core.workspace import Workspace
from neurogait.workspace.repairs import set_aside_torn_files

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
