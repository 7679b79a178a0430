"""MLflow's standard variables, linked outputs, and a workspace that cannot be written."""

import os
import shutil
import sqlite3
import stat
import sys
from contextlib import closing
from pathlib import Path

import pytest

from commands import NOT_ROOT, call
from neurogait.core.errors import UsageError
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import Folder, RegistryError
from neurogait.registry.store import Registry
from neurogait.workspace.servers import free_port
from registry.results import MODEL, revise
from support import publish


def test_the_workspaces_own_database_is_known_by_any_of_its_names(tmp_path, monkeypatch):
    (root := tmp_path / "gait").mkdir()
    (root / "data").mkdir()
    (tmp_path / "link").symlink_to(root)
    for folder, address in (
        (root, "sqlite:///mlflow.db"),
        (root, "sqlite:///./mlflow.db?timeout=30"),
        (root / "data", "sqlite:///mlflow.db"),
        (tmp_path, "sqlite:///gait/mlflow.db"),
        (tmp_path, f"sqlite:///{tmp_path}/link/mlflow.db"),
    ):
        monkeypatch.chdir(folder)
        monkeypatch.setenv("MLFLOW_TRACKING_URI", address)
        registry = Registry(Workspace(root))
        assert registry.database == root / "mlflow.db", address
        assert registry.artifact_location("a") == (root / "mlartifacts" / "a").as_uri()

    monkeypatch.setenv("MLFLOW_TRACKING_URI", "sqlite:///team/runs.db")
    registry = Registry(Workspace(root))
    assert (registry.database, registry.uri) == (None, f"sqlite:///{tmp_path}/team/runs.db")
    assert registry.artifact_location("a") == (tmp_path / "team" / "mlartifacts" / "a").as_uri()


@pytest.mark.parametrize("store", ["relative", "/not/mounted", "file:///not/mounted"])
def test_a_shared_folder_must_be_there_and_have_its_whole_path(store, tmp_path, monkeypatch):
    (tmp_path / "relative").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"mysql://127.0.0.1:{free_port()}/gait")
    monkeypatch.setenv("NEUROGAIT_ARTIFACT_STORE", store)
    with pytest.raises(UsageError, match=r"NEUROGAIT_ARTIFACT_STORE: .* is not the whole path of a folder"):
        Registry(None).check_artifact_store(MODEL)


def test_a_separate_registry_is_used_and_another_programs_run_is_not(registered_copy, tmp_path, monkeypatch):
    own = Registry(registered_copy)
    with own.session() as client:
        foreign = client.create_run(client.create_experiment("theirs", (tmp_path / "theirs").as_uri())).info
    shutil.copy(own.database, tmp_path / "models.db")
    settings = {
        "MLFLOW_REGISTRY_URI": f"sqlite:///{tmp_path}/models.db",
        "MLFLOW_TRACKING_URI": "sqlite:///mlflow.db",
        "MLFLOW_RUN_ID": foreign.run_id,
        "MLFLOW_EXPERIMENT_ID": foreign.experiment_id,
        "MLFLOW_EXPERIMENT_NAME": "theirs",
    }
    monkeypatch.chdir(registered_copy.root)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    separate = Registry(registered_copy)
    with separate.session() as client:
        client.delete_registered_model(MODEL)

    version = publish(registered_copy)
    assert {name: os.environ[name] for name in settings} == settings
    assert version.aliases == ("champion",)
    assert separate.load(version).members
    assert own.resolve(MODEL).run_id != version.run_id
    with own.session() as client:
        assert client.get_run(foreign.run_id).data.metrics == {}
        assert client.search_logged_models([foreign.experiment_id]) == []
        assert client.get_run(own.resolve(MODEL).run_id).info.lifecycle_stage == "active"
    assert not (registered_copy.root / "mlruns").exists()


def test_a_workspace_at_a_new_awkward_path_publishes_linked_outputs_as_plain_files(registered_copy, tmp_path):
    before = Registry(registered_copy).resolve()
    moved = Workspace(registered_copy.root.rename(tmp_path / "démarche à 100% (l'été) #2"))
    assert Registry(moved).load(before).spec == revise(moved, "after the move").model.spec
    (cache := tmp_path / "cache").mkdir()
    outputs = [path for top in ("build", "reports") for path in (moved.root / top).rglob("*")]
    for i, path in enumerate(filter(Path.is_file, outputs)):
        path.rename(cache / str(i)).chmod(0o444)
        path.symlink_to(cache / str(i))
    version = publish(moved)
    shutil.rmtree(cache)
    assert (version.version, version.aliases, version.decision["against"]) == (2, ("champion",), 1)
    assert Registry(moved).load(version).members
    assert list(tmp_path.iterdir()) == [moved.root]
    modes = [path.lstat().st_mode for path in (moved.root / "mlartifacts").rglob("*")]
    assert [mode for mode in modes if stat.S_ISLNK(mode) or not mode & stat.S_IWUSR] == []


def test_a_read_only_workspace_at_a_new_path_serves(registered, tmp_path):
    moved = shutil.copytree(registered.root, tmp_path / "served")
    before = (moved / "mlflow.db").read_bytes()
    call(tmp_path, "chmod", "-R", "a-w", moved)
    try:
        card = call(moved, *NOT_ROOT, "neurogait", "card", TMPDIR=tmp_path).stdout.strip()
    finally:
        call(tmp_path, "chmod", "-R", "u+w", moved)
    assert "passed the gate" in Path(card).read_text()
    assert (moved / "mlflow.db").read_bytes() == before

    reader = Registry(Workspace(moved), read_only=True)
    next(moved.glob(f"mlartifacts/{MODEL}/*/artifacts/splits.json")).write_text("here")
    assert reader.artifact(reader.resolve(), "splits.json") == b"here"
    assert (moved / "mlflow.db").read_bytes() == before


def test_files_in_mlflows_default_folder_follow_a_move(registered_copy):
    registry, root = Registry(registered_copy), registered_copy.root
    version = registry.resolve()
    (root / "mlruns").mkdir()
    (root / "mlartifacts" / MODEL).rename(root / "mlruns" / "1")
    places = (root / "mlartifacts" / MODEL).as_uri(), "/old/place/mlruns/1"
    with closing(sqlite3.connect(root / "mlflow.db")) as database, database:
        database.execute(
            "UPDATE experiments SET artifact_location = replace(artifact_location, ?, ?)", places
        )
        database.execute(
            "UPDATE model_versions SET storage_location = replace(storage_location, ?, ?)", places
        )
    assert Registry(registered_copy).load(version).members


@pytest.mark.parametrize(
    "address",
    ["http://ann:hunter2@127.0.0.1:{}", "mysql://ann:hunter2@127.0.0.1:{}/a", "ftp://ann:hunter2@a"],
)
def test_a_store_that_fails_is_named_without_its_password(address, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", address.format(free_port()))
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    monkeypatch.setenv("no_proxy", "*")
    with pytest.raises(RegistryError) as caught:
        Registry(None).versions()
    assert address.partition(":")[0] in str(caught.value)
    assert "hunter2" not in str(caught.value)
    assert caught.value.__cause__ is None


@pytest.mark.parametrize(
    ("store", "module", "install"),
    [
        ("s3://gait/models", "boto3", "'.[s3]'"),
        ("gs://gait/models", "google.cloud", "google-cloud-storage"),
        ("wasbs://gait@team.blob.core.windows.net/models", "azure", "azure-identity"),
        ("sftp://127.0.0.1/models", "paramiko", "paramiko"),
    ],
)
def test_a_store_whose_library_is_missing_says_what_to_install(store, module, install, monkeypatch):
    for name in [module, *(name for name in sys.modules if name.startswith(f"{module}."))]:
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    monkeypatch.setenv("MLFLOW_S3_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(RegistryError, match=rf"needs `{module}.*`, which is not installed") as caught:
        Folder(Registry(None), store, "version 1").read("model.json")
    assert caught.value.remedy.startswith(f"Run pip install {install}")
