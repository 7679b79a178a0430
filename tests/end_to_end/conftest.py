import shutil

import pytest

from commands import neurogait, sets
from support import tiny


@pytest.fixture(scope="session")
def demo_run(once):
    """One real `neurogait demo`, in a folder with a space and an accent. Do not change it."""

    def make(folder):
        folder.mkdir()
        done = neurogait(folder, "demo", "dé mo", *sets([*tiny(), "default_experiments=[neurogaitnet]"]))
        (folder / "stdout.txt").write_text(done.stdout)
        (folder / "stderr.txt").write_text(done.stderr)

    return once("demo", make)


@pytest.fixture
def demo(demo_run, tmp_path):
    """A copy of the demo's workspace, and so also a workspace that was moved."""
    return shutil.copytree(demo_run / "dé mo", tmp_path / "mové ici")
