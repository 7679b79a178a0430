"""Connect to MLflow: the workspace's own store, or those that MLflow's standard variables name."""

import json
import os
import re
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

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import write_json
from neurogait.core.library_logs import silence
from neurogait.core.secrets import without_secrets
from neurogait.core.sqlite import sqlite_url
from neurogait.core.workspace import Workspace
from neurogait.registry import local_store

TRACKING_VARIABLE, REGISTRY_VARIABLE = "MLFLOW_TRACKING_URI", "MLFLOW_REGISTRY_URI"
LONGEST_CAUSE = 800
_SETTINGS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # the default waits four minutes for a server that is down
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_RECORD_ENV_VARS_IN_MODEL_LOGGING": "false",
}
# A program that starts neurogait, such as `mlflow run`, sets these for a run of its own.
_OF_ANOTHER_RUN = (
    "MLFLOW_RUN_ID",
    "MLFLOW_EXPERIMENT_ID",
    "MLFLOW_EXPERIMENT_NAME",
    "MLFLOW_ACTIVE_MODEL_ID",
)
STORE_VARIABLE = "NEUROGAIT_ARTIFACT_STORE"
ASK = f"Set {STORE_VARIABLE} to s3://BUCKET/FOLDER, or to a folder that has one path on every machine."
# MLflow imports a store's library when it first uses the store. These are its modules, and what to install.
_LIBRARIES = {
    "boto3": "'.[s3]' in neurogait's source folder",
    "botocore": "'.[s3]' in neurogait's source folder",
    "google.api_core": "google-cloud-storage",
    "google.auth": "google-cloud-storage",
    "google.cloud": "google-cloud-storage",
    "azure": "azure-identity azure-storage-blob azure-storage-file-datalake",
    "paramiko": "paramiko pysftp",
    "pysftp": "paramiko pysftp",
}
MODEL_ARTIFACT = "artifacts/model"  # inside the logged pyfunc model


class RegistryError(NeurogaitError):
    """The registry cannot be reached, read or written."""


class Lost(RegistryError):
    """The registry answers, but something in it was deleted or damaged. Another try will not help."""


class Connection:
    """The tracking store, which holds runs and files, and the model registry, which is usually the same.

    Without a workspace, MLFLOW_TRACKING_URI must be set. A `read_only` connection creates and mends nothing.
    """

    def __init__(self, workspace: Workspace | None, read_only: bool = False) -> None:
        own = workspace.root / local_store.DATABASE if workspace else None
        self.workspace, self.read_only = workspace, read_only
        self.uri = _address(TRACKING_VARIABLE, own) or (sqlite_url(own) if own else "")
        self.registry_uri = _address(REGISTRY_VARIABLE, own) or self.uri
        self.database = own if own and self.uri == sqlite_url(own) else None
        self._new_places: dict[str, str] = {}

    @property
    def place(self) -> str:
        """Where the stores are, fit to be printed."""
        addresses = dict.fromkeys((self.uri, self.registry_uri))
        return " and ".join(without_secrets(str(_sqlite_file(one) or one)) for one in addresses)

    @property
    def exists(self) -> bool:
        """Whether there is a registry to read. A server is taken to exist."""
        file = _sqlite_file(self.registry_uri)
        return file is None or file.exists()

    def artifact_location(self, experiment: str) -> str | None:
        """Return where an experiment keeps its files, or None if a server will choose a place of its own.

        Raises:
            UsageError: The registry is shared, and other machines might not reach that place.
        """
        if file := _sqlite_file(self.uri):
            return (file.with_name(local_store.ARTIFACTS) / experiment).as_uri()
        store = named_store()
        if not store and self.uri.startswith(("postgresql", "mysql", "mssql")):
            raise UsageError("a database holds no files, and no store is named", file=self.place, remedy=ASK)
        with self.session() as client:
            found = client.get_experiment_by_name(experiment)
            # A server does not tell its root, but has put its first experiment there.
            first = None if found or store else client.get_experiment_by_name("Default")
        if found:
            require_shared(found, store, self.place)
            return str(found.artifact_location)
        if first and (folder := local_folder(first.artifact_location)):
            raise UsageError(
                f"the server has its clients write files to {folder.parent}, each on its own disk",
                file=self.place,
                remedy=f"{ASK}\nA server that serves artifacts also takes mlflow-artifacts:/neurogait.",
            )
        return store and f"{store}/{quote(experiment)}"

    def check_artifact_store(self, experiment: str) -> None:
        """Raise now what would keep an experiment's files from being published. Nothing is written."""
        location = None
        with suppress(RegistryError):  # it may be back when training ends, and publishing asks again
            location = self.artifact_location(experiment)
        if location and not local_folder(location):
            from mlflow.artifacts import list_artifacts

            with self.session():
                list_artifacts(location, tracking_uri=self.uri)

    def relocated(self, location: str) -> str:
        """Return where files are now, in a workspace that has moved and whose database cannot be mended."""
        for old, new in self._new_places.items():
            if f"{location}/".startswith(old):
                return new + location[len(old) :]
        return location

    @contextmanager
    def session(self) -> Iterator[Any]:
        """Yield an MlflowClient. Whatever goes wrong inside is reported as a failure of the registry."""
        for name, value in _SETTINGS.items():
            os.environ.setdefault(name, value)
        from mlflow.exceptions import MlflowException
        from sqlalchemy.exc import SQLAlchemyError

        silence("mlflow", "alembic", "urllib3")
        try:
            yield self._client
        except Exception as error:
            if failure := store_failure(error):
                raise RegistryError(failure[0], file=self.place, remedy=failure[1]) from None
            if isinstance(error, MlflowException | SQLAlchemyError | sqlite3.Error | OSError):
                raise self._failure(error) from None  # MLflow's own text may hold a password
            raise

    @contextmanager
    def fluent_api(self) -> Iterator[Any]:
        """Yield MLflow with its global settings on these stores, and restore them afterwards.

        Loading a model also extends `sys.path`.
        """
        import mlflow

        path, names = list(sys.path), (TRACKING_VARIABLE, REGISTRY_VARIABLE, *_OF_ANOTHER_RUN)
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

    @cached_property
    def _client(self) -> Any:
        import mlflow

        if self.read_only and (file := _sqlite_file(self.uri)) and not file.exists():
            raise RegistryError("does not exist", file=file, remedy=f"Check {TRACKING_VARIABLE}.")
        if self.workspace and self.database:
            if not self.database.exists():
                local_store.create(self.workspace)
            moved = local_store.new_places(self.workspace)
            if moved and (self.read_only or not local_store.follow_move(self.workspace, moved)):
                self._new_places = moved
        try:
            with warnings.catch_warnings(action="ignore"):
                return mlflow.MlflowClient(self.uri, self.registry_uri)
        except (ImportError, ValueError) as error:  # a database's driver is missing, or a port is no number
            raise RegistryError(
                f"this address cannot be used: {without_secrets(str(error))}",
                file=self.place,
                remedy=f"Check {TRACKING_VARIABLE}. PostgreSQL needs the postgres extra.",
            ) from None

    def _failure(self, error: Exception) -> RegistryError:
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
            return Lost(f"the MLflow registry has lost something: {cause}", file=self.place, remedy=remedy)
        return RegistryError(f"the MLflow registry failed: {cause}", file=self.place, remedy=remedy)


def _address(variable: str, own: Path | None) -> str | None:
    """Return the address in a variable. An SQLite file's is made absolute, as a run changes folder."""
    address = os.environ.get(variable, "").strip()
    if not (file := _sqlite_file(address)):
        return address or None
    # MLflow's docs give the bare name. It means the workspace's own, from whichever folder we were started.
    is_bare = file == Path(local_store.DATABASE) and not file.exists()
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


def named_store() -> str | None:
    """Return the address of the store that the user has named, if any."""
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


def local_folder(location: str) -> Path | None:
    """Return the folder that a location names, or None for a store on the network."""
    address = urlparse(location)
    if address.scheme == "file":
        return Path(url2pathname(address.path))
    return None if address.scheme else Path(location)


def require_shared(experiment: Any, store: str | None, registry: str) -> None:
    """Refuse an experiment that keeps its files outside the named store, or in a folder if none is named."""
    location = str(experiment.artifact_location)
    folder = local_folder(location)
    if _is_inside(location, store) if store else not folder:
        return
    rename = (
        f"mlflow experiments rename --experiment-id {experiment.experiment_id} "
        f"--new-name {shlex.quote(f'{experiment.name}-earlier')}"
    )
    why = f"is outside {STORE_VARIABLE}" if store else "other machines may not have"
    raise UsageError(
        f"the experiment {experiment.name} keeps its files in {folder or location}, which {why}",
        file=registry,
        remedy=f"If every machine reaches that place, set {STORE_VARIABLE} to "
        f"{shlex.quote(str(folder.parent) if folder else location.rpartition('/')[0])}.\n"
        f"Otherwise name a store that they do reach, and let a new experiment start there: {rename}",
    )


def store_failure(error: Exception) -> tuple[str, str] | None:
    """Return the cause and the remedy, if a store's library is missing or has raised this error."""
    if isinstance(error, NeurogaitError):
        return None
    for one in (error, error.__context__):  # MLflow wraps some, and passes on others
        module = one.name if isinstance(one, ImportError) else type(one).__module__
        for library, install in _LIBRARIES.items():
            if not f"{module}.".startswith(f"{library}."):
                continue
            if isinstance(one, ImportError):
                cause = f"its artifact store needs `{module}`, which is not installed"
                return cause, f"Run pip install {install}."
            remedy = "Check the store's address and credentials. S3 takes AWS_* and MLFLOW_S3_ENDPOINT_URL."
            return f"its artifact store failed: {one}", remedy
    return None


def _is_inside(location: str, store: str) -> bool:
    if (folder := local_folder(location)) and (root := local_folder(store)):
        return folder.is_relative_to(root)
    return f"{location}/".startswith(f"{store}/")


class Folder:
    """A folder in MLflow's artifact store. `owner` names it in messages."""

    def __init__(self, connection: Connection, location: str, owner: str) -> None:
        self.connection, self.owner = connection, owner
        self.location = connection.relocated(location).rstrip("/")

    @classmethod
    def of_model(cls, connection: Connection, name: str, number: int) -> "Folder":
        with connection.session() as client:
            location = str(client.get_model_version_download_uri(name, str(number)))
            if of_run := re.fullmatch(r"runs:/(\w+)/model/?", location):
                location = client.get_logged_model(_model_id(client, of_run[1])).artifact_location
        return cls(connection, location, f"{name} version {number}")

    @classmethod
    def of_run(cls, connection: Connection, run_id: str, owner: str) -> "Folder":
        try:
            with connection.session() as client:
                return cls(connection, client.get_run(run_id).info.artifact_uri, f"the run of {owner}")
        except Lost as error:
            cause = f"the run of {owner} was deleted in MLflow, with its card, predictions and recipe"
            raise Lost(cause, remedy=error.remedy) from None

    def names(self, path: str = "") -> set[str]:
        """Return the names of what is directly in a folder below this one."""
        from mlflow.artifacts import list_artifacts

        with self.connection.session():
            listed = list_artifacts(self._uri(path), tracking_uri=self.connection.uri)
        return {PurePosixPath(one.path).name for one in listed}

    @contextmanager
    def downloaded(self, path: str = "") -> Iterator[Path]:
        """Yield a temporary copy of a file or a folder.

        Raises:
            Lost: The store answers, and does not have it.
        """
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

    def document(self, path: str) -> dict[str, Any] | None:
        """Return a JSON object, or None if it is lost or damaged. A store that is down is an error."""
        try:
            content = json.loads(self.read(path))
        except (Lost, ValueError):
            return None
        return content if isinstance(content, dict) else None

    def _uri(self, path: str) -> str:
        return f"{self.location}/{path}".rstrip("/")


def store_beside_model(connection: Connection, run_id: str, file: str, content: Any) -> None:
    """Store a JSON document in the folder of a run's logged model."""
    with tempfile.TemporaryDirectory() as scratch, connection.session() as client:
        write_json(Path(scratch, file), content)
        client.log_model_artifact(_model_id(client, run_id), str(Path(scratch, file)))


def _model_id(client: Any, run_id: str) -> str:
    outputs = client.get_run(run_id).outputs
    if not (outputs and outputs.model_outputs):
        raise Lost(f"the run {run_id} has no logged model", remedy="`neurogait doctor` says what to do.")
    return str(outputs.model_outputs[0].model_id)
