import shutil

import pytest

from neurogait.core.workspace import Workspace
from neurogait.registry.store import Registry
from registry.results import revise
from support import publish


@pytest.fixture(scope="session")
def history(once, registered):
    """Version 2 was refused as no better than chance, 3 for shuffled labels; 4 and then 5 were promoted."""

    def make(folder):
        workspace = Workspace(shutil.copytree(registered.root, folder))
        for number, facts in enumerate([{"chance": 1.0}, {"shuffled": True}, {}, {}], 2):
            revise(workspace, f"content {number}", **facts)
            publish(workspace)

    return once("history", make)


@pytest.fixture
def registry(history, tmp_path):
    return Registry(Workspace(shutil.copytree(history, tmp_path / "workspace")))
