import pytest

from neurogait.core.errors import UsageError
from neurogait.core.workspace import Workspace, WorkspaceBusy


@pytest.fixture
def workspace(tmp_path):
    root = tmp_path / "workspace"
    (root / "data").mkdir(parents=True)
    for name in ("dvc.yaml", "params.yaml"):
        (root / name).touch()
    return Workspace(root.resolve())


def test_it_is_found_from_a_folder_inside(workspace, monkeypatch):
    monkeypatch.chdir(workspace.data)
    assert Workspace.find() == workspace


def test_the_environment_can_name_it(workspace, monkeypatch):
    monkeypatch.setenv("NEUROGAIT_WORKSPACE", str(workspace.root))
    assert Workspace.find() == workspace


@pytest.mark.parametrize("start", ["..", "mistyped"])
def test_a_folder_outside_or_absent_is_no_workspace(workspace, start):
    with pytest.raises(UsageError, match="neurogait init"):
        Workspace.find(workspace.root / start)


def test_a_lock_excludes_only_its_own_name_and_is_freed_by_an_error(workspace):
    with pytest.raises(WorkspaceBusy), workspace.lock(), workspace.lock():
        pass
    with workspace.lock(), workspace.lock("alias"):
        assert (workspace.state / "alias.lock").exists()
