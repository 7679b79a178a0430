"""Read and write the files of a registered version: those of its logged model, and those of its run."""

import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from neurogait.core.files import write_json
from neurogait.registry.connection import Connection, Lost, RegistryError

MODEL_ARTIFACT = "artifacts/model"  # inside the logged pyfunc model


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
