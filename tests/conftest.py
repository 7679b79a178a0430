import gc
import os
import re
import shutil
import tempfile

import pytest
from filelock import FileLock

from neurogait.core.workspace import Workspace

OUTSIDE_SETTINGS = re.compile(
    r"MLFLOW_(TRACKING|REGISTRY|RUN|EXPERIMENT)_.*|PREFECT_(API_.*|PROFILE.*)|(HTTPS?|ALL|WSS?|SOCKS)_PROXY"
    r"|NEUROGAIT_(WORKSPACE|WEBHOOK_URL|DASK_SCHEDULER|ARTIFACT_STORE|PEOPLE_KEY)",
    re.IGNORECASE,
)
LONGEST = {"system": 0, "end_to_end": 1, "registry": 2, "stages": 3}


def pytest_configure(config):
    """Tests must never reach the servers, the proxies or the Prefect profiles of whoever runs them."""
    for name in list(filter(OUTSIDE_SETTINGS.fullmatch, os.environ)):
        del os.environ[name]
    home = tempfile.TemporaryDirectory(prefix="prefect-home-")
    config.add_cleanup(home.cleanup)
    os.environ["PREFECT_HOME"] = home.name
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # as in `cli.main`
    gc.set_threshold(50_000, 20, 20)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that short ones keep both workers busy at the end.

    Outside `system/`, a file stays with one worker, so that its fixtures are built once.
    """
    items.sort(key=lambda item: not item.get_closest_marker("xdist_group"))
    items.sort(key=lambda item: LONGEST.get(item.path.parent.name, len(LONGEST)))
    for item in items:
        if item.path.parent.name != "system" and not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}-{item.path.stem}"))


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Build a folder once for all of pytest-xdist's workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, make):
        with FileLock(base / f"{name}.lock"):
            if not (base / f"{name}.done").exists():
                shutil.rmtree(base / name, ignore_errors=True)
                make(base / name)
                (base / f"{name}.done").touch()
        return base / name

    return build


@pytest.fixture(scope="session")
def registered(once):
    """A workspace with a champion for each default experiment. Do not change it."""
    from support import EXPERIMENTS, finished_experiment, plain_workspace, publish

    def make(folder):
        workspace = plain_workspace(folder)
        for name in EXPERIMENTS:
            finished_experiment(workspace, name)
            assert "champion" in publish(workspace, name).aliases

    return Workspace(once("registered", make))


@pytest.fixture
def registered_copy(registered, tmp_path):
    return Workspace(shutil.copytree(registered.root, tmp_path / "workspace"))


@pytest.fixture(scope="session")
def tested(once, registered):
    """`registered`, after two test cohorts were added to neurogaitnet. Do not change it.

    One was never fetched. The other has 12 new people, 2 who were trained on, and 1 of another diagnosis.
    """
    from neurogait.datasets.simulated.writer import simulate_strides
    from neurogait.formats.reading import read_recording
    from support import finished_experiment, publish, write_clinic

    def make(folder):
        # With a registry of its own: MLflow would write to the files of a run that this process knows.
        workspace = Workspace(shutil.copytree(registered.root, folder, ignore=shutil.ignore_patterns("ml*")))
        publish(workspace)
        known = read_recording(workspace.data / "simulated" / "park2.ts")[0].strides
        walks = [(f"=p{i}", ("control", "parkinson")[i % 2]) for i in range(12)]
        walks += [("=p0", "control"), ("Control1", "control"), ("renamed", "parkinson"), ("other", "ataxia")]
        people = [
            (*who, simulate_strides(who[1].replace("ataxia", "als"), 900 + i, 120))
            for i, who in enumerate(walks)
        ]
        write_clinic(
            workspace.data / "Saint Luke's", [*people, ("renamed", "parkinson", known[20:60].round(3))]
        )
        overrides = ["experiments.neurogaitnet.test_on=[Saint Luke's, ds003039]"]
        finished_experiment(workspace, overrides=overrides, stages=["cohorts", "evaluate", "card"])
        publish(workspace)

    return Workspace(once("tested", make))
