"""Connect to MLflow's stores, read their files, and turn their failures into errors with a remedy."""

import json
import os
import shlex
import sqlite3
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, urlparse
from urllib.request import url2pathname

from neurogait.core.environment import silence
from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import sqlite_url, write_bytes
from neurogait.core.secrets import without_secrets
from neurogait.core.workspace import Workspace
from neurogait.registry.local_store import ARTIFACTS, DATABASE, mend_paths

TRACKING_VARIABLE, REGISTRY_VARIABLE = "MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"
STORE_VARIABLE = "NEUROGAIT_ARTIFACT_STORE"
MODEL_ARTIFACT = "artifacts/model"  # the trained model's folder, inside the logged pyfunc model
LONGEST_CAUSE = 800
_NAME_A_STORE = (
    f"Set {STORE_VARIABLE} to s3://BUCKET/FOLDER, or to a folder that has one path on every machine."
)
_SETTINGS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # the default waits four minutes for a server that is down
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_RECORD_ENV_VARS_IN_MODEL_LOGGING": "false",
}
# A program that starts neurogait, such as `mlflow run`, sets these for a run of its own.
_OTHER_RUN = ("MLFLOW_RUN_ID", "MLFLOW_EXPERIMENT_ID", "MLFLOW_EXPERIMENT_NAME", "MLFLOW_ACTIVE_MODEL_ID")
# MLflow imports an artifact store's library when it first uses the store. What to install, and its modules:
_LIBRARIES = {
    "'.[s3]' in neurogait's source folder": ("boto3.", "botocore."),
    "google-cloud-storage": ("google.api_core.", "google.auth.", "google.cloud."),
    "azure-identity azure-storage-blob azure-storage-file-datalake": ("azure.",),
    "paramiko pysftp": ("paramiko.", "pysftp."),
}


class RegistryError(NeurogaitError):
    """The registry cannot be reached, read or written."""


class Lost(RegistryError):
    """The registry answers, but something in it was deleted or damaged. Another try will not help."""


def is_outage(error: Exception) -> bool:
    """Return whether an error comes from a registry that is failing now, so that another try may work."""
    return isinstance(error, RegistryError) and not isinstance(error, Lost)


class Connection:
    """The tracking store, which holds runs and files, and the model registry, which is usually the same.

    They are the workspace's `mlflow.db`, unless MLflow's standard variables name others. Without a workspace,
    MLFLOW_TRACKING_URI must be set. A `read_only` connection creates and mends nothing.
    """

    def __init__(self, workspace: Workspace | None, read_only: bool = False) -> None:
        own = workspace.root / DATABASE if workspace else None
        self.workspace, self.read_only = workspace, read_only
        self.uri = _address(TRACKING_VARIABLE, own) or (sqlite_url(own) if own else "")
        self.registry_uri = _address(REGISTRY_VARIABLE, own) or self.uri
        self.database = own if own and self.uri == sqlite_url(own) else None
        self.moved: dict[str, str] = {}  # each old path's new one, if a moved database is read-only

    @property
    def place(self) -> str:
        """The stores' addresses for a message, without passwords."""
        addresses = dict.fromkeys((self.uri, self.registry_uri))
        return " and ".join(without_secrets(str(_sqlite_file(one) or one)) for one in addresses)

    @property
    def exists(self) -> bool:
        """Whether there is a registry to read. A server is taken to exist."""
        file = _sqlite_file(self.registry_uri)
        return file is None or file.exists()

    @contextmanager
    def session(self) -> Iterator[Any]:
        """Yield an MlflowClient. A failure of MLflow or a store in the block becomes a RegistryError."""
        for name, value in _SETTINGS.items():
            os.environ.setdefault(name, value)
        from mlflow.exceptions import MlflowException
        from sqlalchemy.exc import SQLAlchemyError

        silence("mlflow", "alembic", "urllib3")
        try:
            yield self._client
        except NeurogaitError:
            raise
        except Exception as error:
            if failure := _artifact_store_failure(error, self.place):
                raise failure from None
            if isinstance(error, MlflowException | SQLAlchemyError | sqlite3.Error | OSError):
                raise _mlflow_failure(error, self.place) from None  # MLflow's own text may hold a password
            raise

    @contextmanager
    def fluent_api(self) -> Iterator[Any]:
        """Yield the `mlflow` module, set to these stores. Afterwards, restore the variables and `sys.path`.

        Loading a model extends `sys.path`.
        """
        import mlflow

        path, names = list(sys.path), (TRACKING_VARIABLE, REGISTRY_VARIABLE, *_OTHER_RUN)
        users_own = {name: os.environ.pop(name) for name in names if name in os.environ}
        mlflow.set_tracking_uri(self.uri)
        mlflow.set_registry_uri(self.registry_uri)
        try:
            with warnings.catch_warnings(action="ignore"):
                yield mlflow
        finally:
            sys.path[:] = path
            mlflow.set_tracking_uri(None)
            mlflow.set_registry_uri(None)
            for name in names:  # setting an address also writes its variable
                os.environ.pop(name, None)
            os.environ.update(users_own)

    def artifact_location(self, experiment: str) -> str | None:
        """Return where an experiment keeps its files, or None if a server will choose a place of its own.

        MLflow fixes the place when it creates an experiment, and each client then writes there by itself. A
        path therefore means another folder on each machine, unless the user has named it as a shared one.

        Raises:
            UsageError: The registry is shared, and other machines might not reach that place.
        """
        if file := _sqlite_file(self.uri):
            return (file.with_name(ARTIFACTS) / experiment).as_uri()
        store = _named_store()
        if not store and self.uri.startswith(("postgresql", "mysql", "mssql")):
            cause = "a database holds no files, and no store is named"
            raise UsageError(cause, file=self.place, remedy=_NAME_A_STORE)
        with self.session() as client:
            found = client.get_experiment_by_name(experiment)
            # A server does not tell its root, but has put its first experiment there.
            first = None if found or store else client.get_experiment_by_name("Default")
        if found:
            _require_shared(found, store, self.place)
            return str(found.artifact_location)
        if first and (folder := local_folder(first.artifact_location)):
            raise UsageError(
                f"the server has its clients write files to {folder.parent}, each on its own disk",
                file=self.place,
                remedy=f"{_NAME_A_STORE}\n"
                "A server that serves artifacts also takes mlflow-artifacts:/neurogait.",
            )
        return store and f"{store}/{quote(experiment)}"

    def check_artifact_store(self, experiment: str) -> None:
        """Raise now what would keep an experiment's files from being published. Nothing is written."""
        location = None
        with suppress(RegistryError):  # it may be back when training ends, and publishing asks again
            location = self.artifact_location(experiment)
        if location and not local_folder(location):
            Folder(self, location, experiment).names()

    @cached_property
    def _client(self) -> Any:
        if self.read_only and (file := _sqlite_file(self.uri)) and not file.exists():
            raise RegistryError("does not exist", file=file, remedy=f"Check {TRACKING_VARIABLE}.")
        if self.workspace and self.database:
            if not self.database.exists():
                _create_database(self.workspace)
            self.moved = mend_paths(self.workspace.root, self.read_only)
        try:
            return _new_client(self.uri, self.registry_uri)
        except (ImportError, ValueError) as error:  # a database's driver is missing, or a port is no number
            raise RegistryError(
                f"this address cannot be used: {without_secrets(str(error))}",
                file=self.place,
                remedy=f"Check {TRACKING_VARIABLE}. PostgreSQL needs the postgres extra.",
            ) from None


class Folder:
    """A folder in MLflow's artifact store. `owner` names it in messages."""

    def __init__(self, connection: Connection, location: str, owner: str) -> None:
        for old, new in connection.moved.items():
            if f"{location}/".startswith(old):
                location = new + location[len(old) :]
                break
        self.connection, self.location, self.owner = connection, location.rstrip("/"), owner

    def names(self, path: str = "") -> set[str]:
        """Return the names of what is directly in a folder below this one."""
        with self.connection.session():
            from mlflow.artifacts import list_artifacts

            listed = list_artifacts(self._uri(path), tracking_uri=self.connection.uri)
        return {PurePosixPath(one.path).name for one in listed}

    @contextmanager
    def downloaded(self, path: str = "") -> Iterator[Path]:
        """Yield a temporary copy of a file or a folder. Raise Lost if the store says that it is gone."""
        from mlflow.artifacts import download_artifacts

        addresses = {"tracking_uri": self.connection.uri, "registry_uri": self.connection.registry_uri}
        with tempfile.TemporaryDirectory() as scratch:
            try:
                with self.connection.session():
                    copy = Path(download_artifacts(self._uri(path), dst_path=scratch, **addresses))
            except RegistryError:
                parent, _, name = path.rpartition("/")
                if name in self.names(parent) if name else self.names():
                    raise
                remedy = "Restore it from a backup. `neurogait doctor` says what is left, and what to do."
                raise Lost(f"{self.owner} has lost {path or 'its files'}", remedy=remedy) from None
            yield copy

    def read(self, path: str) -> bytes:
        with self.downloaded(path) as copy:
            return copy.read_bytes()

    def document(self, path: str) -> dict[str, Any]:
        """Return a JSON object, which is empty if it is lost or damaged. A store that is down is an error."""
        with suppress(Lost, ValueError):
            if isinstance(content := json.loads(self.read(path)), dict):
                return content
        return {}

    def _uri(self, path: str) -> str:
        return f"{self.location}/{path}".rstrip("/")


def local_folder(location: str) -> Path | None:
    """Return the folder that a location names, or None for a store on the network."""
    address = urlparse(location)
    if address.scheme == "file":
        return Path(url2pathname(address.path))
    return None if address.scheme else Path(location)


def _new_client(tracking: str, registry: str) -> Any:
    import mlflow

    with warnings.catch_warnings(action="ignore"):
        return mlflow.MlflowClient(tracking, registry)


def _create_database(workspace: Workspace) -> None:
    """Create `mlflow.db`. It is built aside, as MLflow takes many steps and a kill must leave no half."""
    with workspace.lock("store", wait_s=120), tempfile.TemporaryDirectory() as scratch:
        if not (workspace.root / DATABASE).exists():
            built = Path(scratch, DATABASE)
            _new_client(sqlite_url(built), sqlite_url(built)).search_experiments()
            write_bytes(workspace.root / DATABASE, built.read_bytes())


def _address(variable: str, own: Path | None) -> str | None:
    """Return the address in a variable. An SQLite file's is made absolute, as a run changes folder."""
    address = os.environ.get(variable, "").strip()
    if not (file := _sqlite_file(address)):
        return address or None
    # MLflow's docs give the bare name. It means the workspace's own, from whichever folder we were started.
    is_bare = file == Path(DATABASE) and not file.exists()
    if own and (is_bare or file.resolve() == own.resolve()):
        return sqlite_url(own)
    return address if file.is_absolute() else sqlite_url(file.resolve())


def _sqlite_file(address: str) -> Path | None:
    if not address.startswith("sqlite"):
        return None
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    try:
        database = make_url(address).database
    except (ArgumentError, ValueError):  # MLflow says what is wrong with it
        return None
    return Path(database) if database and not database.startswith(("file:", ":memory:")) else None


def _named_store() -> str | None:
    """Return the address of the artifact store that the user has named, if any."""
    if not (store := os.environ.get(STORE_VARIABLE, "").strip()):
        return None
    if not (folder := local_folder(store)):
        return store.rstrip("/")
    if not (folder.is_absolute() and os.path.isdir(folder) and os.access(folder, os.W_OK)):  # noqa: PTH112
        raise UsageError(
            f"{folder} is not the whole path of a folder that you can write to",
            file=STORE_VARIABLE,
            remedy="Mount or create the shared folder, and give its path from the root.",
        )
    return folder.as_uri()


def _require_shared(experiment: Any, store: str | None, place: str) -> None:
    """Refuse an experiment that keeps its files outside the named store, or in a folder if none is named."""
    location = str(experiment.artifact_location)
    folder = local_folder(location)
    address = folder.absolute().as_uri() if folder else location
    if f"{address}/".startswith(f"{store.rstrip('/')}/") if store else not folder:
        return
    why = f"is outside {STORE_VARIABLE}" if store else "other machines may not have"
    raise UsageError(
        f"the experiment {experiment.name} keeps its files in {folder or location}, which {why}",
        file=place,
        remedy=f"If every machine reaches that place, set {STORE_VARIABLE} to "
        f"{shlex.quote(str(folder.parent) if folder else location.rpartition('/')[0])}.\n"
        "Otherwise name a store that they do reach, and let a new experiment start there: "
        f"mlflow experiments rename --experiment-id {experiment.experiment_id} "
        f"--new-name {shlex.quote(f'{experiment.name}-earlier')}",
    )


def _artifact_store_failure(error: Exception, place: str) -> RegistryError | None:
    """Return the error to show, if an artifact store's library is missing or has raised this one."""
    for one in (error, error.__context__):  # MLflow wraps some, and passes on others
        module = one.name if isinstance(one, ImportError) else type(one).__module__
        if install := next((key for key, own in _LIBRARIES.items() if f"{module}.".startswith(own)), None):
            if isinstance(one, ImportError):
                cause = f"its artifact store needs `{module}`, which is not installed"
                return RegistryError(cause, file=place, remedy=f"Run pip install {install}.")
            remedy = "Check the store's address and credentials. S3 takes AWS_* and MLFLOW_S3_ENDPOINT_URL."
            return RegistryError(f"its artifact store failed: {one}", file=place, remedy=remedy)
    return None


def _mlflow_failure(error: Exception, place: str) -> RegistryError:
    """Return the error to show for one of MLflow or its database, without passwords and SQL."""
    whole = without_secrets(str(error).partition("\n[SQL:")[0].partition("\n(Background on")[0])
    cause, code = " ".join(whole.split())[:LONGEST_CAUSE], getattr(error, "error_code", None)
    remedy = "Check that it is up and has disk space, then run the command again."
    if "ProxyError" in cause:
        cause = "the proxy does not answer, or cannot reach it"
        remedy = "Check HTTPS_PROXY, HTTP_PROXY and ALL_PROXY, or add its host to NO_PROXY."
    elif "Max retries exceeded" in cause and "Failed to establish" in cause:
        cause = "it does not answer"
    elif code in ("UNAUTHENTICATED", "CUSTOMER_UNAUTHORIZED", "PERMISSION_DENIED"):
        remedy = "Check MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, or MLFLOW_TRACKING_TOKEN."
    elif "readonly database" in cause or isinstance(error, PermissionError):
        remedy = "Run this command as a user who may write there."
    elif code == "RESOURCE_DOES_NOT_EXIST":
        remedy = "It was deleted in MLflow. `neurogait doctor` says what is left, and what to do."
        return Lost(f"the MLflow registry has lost something: {cause}", file=place, remedy=remedy)
    return RegistryError(f"the MLflow registry failed: {cause}", file=place, remedy=remedy)
