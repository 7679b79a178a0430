import shutil

import pytest

from neurogait.core.workspace import Workspace, record_seconds
from neurogait.registry import packaging
from neurogait.registry.store import Registry
from registry.results import NAME, revise
from support import publish


@pytest.fixture(autouse=True)
def short_probes(monkeypatch):
    monkeypatch.setattr(packaging, "PROBE_S", packaging.SHORT_WALK_S)


@pytest.fixture(scope="session")
def history(once, registered):
    """Version 2 was refused as no better than chance, 3 for shuffled labels; 4 and then 5 were promoted."""

    def make(folder):
        workspace = Workspace(shutil.copytree(registered.root, folder))
        record_seconds(workspace, NAME, "tune", 600)
        for number, facts in enumerate([{"chance": 1.0}, {"shuffled": True}, {}, {}], 2):
            revise(workspace, f"content {number}", **facts)
            publish(workspace)

    return once("history", make)


@pytest.fixture
def registry(history, tmp_path):
    """A copy of `history`, without the models' copies of the package, which are most of its files."""

    def packages(folder, names):
        return ["code"] if "MLmodel" in names else []

    return Registry(Workspace(shutil.copytree(history, tmp_path / "workspace", ignore=packages)))
