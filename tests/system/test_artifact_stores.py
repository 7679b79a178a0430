"""Where the files of a shared registry go. PostgreSQL, MLflow and S3 are started for real on loopback."""

import os
import shlex
import shutil

import httpx
import pytest

from commands import call, neurogait, neurogait_here
from neurogait.core.errors import UsageError
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import STORE_VARIABLE, Lost, RegistryError
from neurogait.registry.store import Registry
from neurogait.workspace.doctor.models import check_registry
from neurogait.workspace.servers import free_port
from registry.results import MODEL, revise
from support import publish

pytestmark = pytest.mark.system


@pytest.fixture
def first(registered, tmp_path):
    return Workspace(shutil.copytree(registered.root, tmp_path / "a", ignore=shutil.ignore_patterns("ml*")))


@pytest.fixture
def s3(start, monkeypatch):
    port = free_port()
    start("s3", port, "moto_server", "--host", "127.0.0.1", "--port", port)
    httpx.put(f"http://127.0.0.1:{port}/gait", trust_env=False).raise_for_status()
    for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"):
        monkeypatch.setenv(name, "test")
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("MLFLOW_S3_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    return "s3://gait/models"


def loaded_elsewhere(monkeypatch, reference=MODEL):
    """Load a version as a machine would that has only the registry's address."""
    with monkeypatch.context() as patch:
        patch.delenv(STORE_VARIABLE, raising=False)
        registry = Registry(None)
        return registry.load(registry.resolve(reference)).members


def test_a_database_asks_for_a_store_and_an_earlier_one_moves_on_to_s3(
    first, registered, postgres, s3, tmp_path, monkeypatch
):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", postgres)
    with pytest.raises(UsageError, match=f"Set {STORE_VARIABLE} to s3://"):
        publish(first)
    assert STORE_VARIABLE in list(check_registry(first))[-1].remedy
    with Registry(None).session() as client:
        assert [one.name for one in client.search_experiments()] == ["Default"]

    # An earlier release chose this folder unasked.
    (own := first.root / "mlartifacts").mkdir()
    monkeypatch.setenv(STORE_VARIABLE, str(own))
    assert publish(first).aliases == ("champion",)
    assert loaded_elsewhere(monkeypatch)

    monkeypatch.setenv(STORE_VARIABLE, "s3://mistyped")
    with pytest.raises(RegistryError, match=r"its artifact store failed: .*NoSuchBucket"):
        Registry(first).check_artifact_store("new")
    monkeypatch.setenv(STORE_VARIABLE, s3)
    revise(first, "another result")
    with pytest.raises(UsageError, match=f"keeps its files in {own}/{MODEL}, which is outside") as caught:
        publish(first)
    call(first.root, *shlex.split(caught.value.remedy.rpartition(": ")[2]))
    second = publish(first)
    assert (second.version, second.aliases, second.decision["against"]) == (2, ("champion",), 1)
    assert loaded_elsewhere(monkeypatch, f"{MODEL}/1")

    shutil.rmtree(first.root)
    assert loaded_elsewhere(monkeypatch)
    with pytest.raises(Lost, match=f"has its files in {own}/.*, which this machine does not have"):
        loaded_elsewhere(monkeypatch, f"{MODEL}/1")

    neurogait_here(tmp_path, "init", "second")
    (tmp_path / "boto3.py").write_text("raise ModuleNotFoundError(name='boto3')")
    without = {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), *os.environ.get("PYTHONPATH", "").split(os.pathsep)])
    }
    for command in (["run"], ["predict", registered.data / "simulated" / "park2.ts"]):
        said = neurogait(tmp_path / "second", *command, status=1, **without).stderr
        assert "needs `boto3`, which is not installed\nRun pip install '.[s3]'" in said
        assert "Traceback" not in said


def test_a_run_asks_before_it_fetches_trains_or_connects(tmp_path):
    neurogait_here(tmp_path, "init", "gait")
    database = f"postgresql+psycopg2://ann:hunter2@127.0.0.1:{free_port()}/mlflow"
    said = neurogait(tmp_path / "gait", "run", status=2, MLFLOW_TRACKING_URI=database).stderr
    assert f"Set {STORE_VARIABLE} to s3://" in said
    assert "hunter2" not in said
    assert [path for name in ("data", "build") for path in (tmp_path / "gait" / name).glob("*")] == []


def test_a_server_whose_root_is_a_folder_needs_a_store_too(first, start, tmp_path, monkeypatch):
    port = free_port()
    options = ["--backend-store-uri", "sqlite:///team.db", "--port", port, "--workers", "1"]
    options += ["--default-artifact-root", tmp_path / "root"]
    start("mlflow", port, "mlflow", "server", *options, MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{port}")
    with pytest.raises(UsageError, match=f"write files to {tmp_path}/root, each on its own disk"):
        Registry(first).check_artifact_store(MODEL)
    with Registry(first).session() as client:
        client.create_experiment("earlier")
    with pytest.raises(UsageError, match=f"set {STORE_VARIABLE} to {tmp_path}/root"):
        Registry(first).check_artifact_store("earlier")

    monkeypatch.setenv(STORE_VARIABLE, "mlflow-artifacts:/neurogait")
    Registry(first).check_artifact_store(MODEL)
    publish(first)
    assert loaded_elsewhere(monkeypatch)
    assert list(tmp_path.glob(f"mlflow/mlartifacts/neurogait/{MODEL}/*/artifacts/people.json"))
