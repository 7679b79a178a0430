"""Read the MLflow registry: the workspace's own, or the one that MLFLOW_TRACKING_URI names."""

import json
import logging
import os
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.files import write_json
from neurogait.core.secrets import without_secrets
from neurogait.core.sqlite import sqlite_url
from neurogait.core.workspace import Workspace
from neurogait.registry import local_store
from neurogait.registry.tags import FORMAT_TAG, ON_DEMAND_TAG
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

DEFAULT_MODEL = "neurogaitnet"
MODEL_ARTIFACT = "artifacts/model"  # inside the logged pyfunc model
_SETTINGS = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",  # the default waits four minutes for a server that is down
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_RECORD_ENV_VARS_IN_MODEL_LOGGING": "false",
}
_OURS = f"tags.`{FORMAT_TAG}` != ''"
_REFERENCE = re.compile(r"(?:models:/)?(?:(?P<name>[\w.-]+?)[/:])?v?(?P<number>\d+)")


class RegistryError(NeurogaitError):
    """The registry cannot be reached, read or written."""


class Registry:
    """The registered models of neurogait in one MLflow store."""

    def __init__(self, workspace: Workspace | None) -> None:
        """Use the workspace's registry, or the one that MLFLOW_TRACKING_URI names.

        Without a workspace, that must be set.
        """
        shared = os.environ.get("MLFLOW_TRACKING_URI")
        self.workspace = workspace
        self.database = workspace.root / local_store.DATABASE if workspace else None
        if shared and not (self.database and shared == sqlite_url(self.database)):
            self.database = None
        self.uri = sqlite_url(self.database) if self.database else shared or ""

    @classmethod
    def find(cls, start: str | os.PathLike[str] | None = None) -> "Registry":
        try:
            return cls(Workspace.find(start))
        except UsageError:
            if start is None and os.environ.get("MLFLOW_TRACKING_URI"):
                return cls(None)
            raise

    @contextmanager
    def session(self) -> Iterator[Any]:
        """Yield an MlflowClient. Whatever goes wrong inside is reported as a failure of the registry."""
        for name, value in _SETTINGS.items():
            os.environ.setdefault(name, value)
        from mlflow.exceptions import MlflowException
        from sqlalchemy.exc import SQLAlchemyError

        for library in ("mlflow", "alembic", "urllib3"):
            logging.getLogger(library).setLevel(logging.CRITICAL)  # they log what they also raise
        try:
            yield self._client
        except (MlflowException, SQLAlchemyError, sqlite3.Error, OSError) as error:
            cause = str(error).partition("\n")[0]
            if "Max retries exceeded" in cause and "Failed to establish" in cause:
                cause = "it does not answer"
            raise RegistryError(
                f"the MLflow registry failed: {without_secrets(cause)}",
                file=self.database or without_secrets(self.uri),
                remedy="Check that it is up and has disk space, then run the command again.",
            ) from error

    @cached_property
    def _client(self) -> Any:
        import mlflow

        if self.workspace and self.database:
            if not self.database.exists():
                local_store.create(self.workspace)
            local_store.follow_move(self.workspace)
        with warnings.catch_warnings(action="ignore"):
            return mlflow.MlflowClient(self.uri, self.uri)

    def aliases(self) -> dict[str, dict[str, int]]:
        """Return the version that each alias of each of our models names.

        It is one query, and so cheap enough to poll.
        """
        return {model.name: {alias: int(n) for alias, n in model.aliases.items()} for model in self._models()}

    def _models(self) -> list[Any]:
        if self.database and not self.database.exists():
            return []
        with self.session() as client:
            return list(client.search_registered_models(_OURS, max_results=1000))

    def versions(self, name: str | None = None, number: int | None = None) -> list[Version]:
        """Return the versions by name, and then oldest first. With a `number`, return only that one."""
        models = {model.name: model for model in self._models() if name in {None, model.name}}
        if not models:
            return []
        with self.session() as client:  # one query, however many models there are
            stored = client.search_model_versions(f"name = '{name}'" if name else _OURS, max_results=10_000)
        ours = [one for one in stored if one.name in models and FORMAT_TAG in one.tags]
        found = [self._version(one, models[one.name]) for one in ours if number in (None, int(one.version))]
        return sorted(found, key=lambda version: (version.name, version.version))

    def _version(self, stored: Any, model: Any) -> Version:
        def document(file: str) -> Any:
            """One lost file must not hide every version. A registry that is down is still an error."""
            try:
                with tempfile.TemporaryDirectory() as scratch:
                    return json.loads(self._download(stored, file, scratch).read_bytes())
            except ValueError:
                return None
            except RegistryError:
                if file in self._file_names(stored):
                    raise
                return None

        aliases = tuple(sorted(alias for alias, n in model.aliases.items() if int(n) == int(stored.version)))
        try:
            return Version.from_mlflow(stored, aliases, model.tags.get(ON_DEMAND_TAG) == str(True), document)
        except (KeyError, ValueError) as error:
            raise NeurogaitError(
                f"a tag that neurogait wrote is missing or was changed: {error}",
                file=f"{stored.name} version {stored.version}",
                remedy="Restore the tag in MLflow, or delete the version.",
            ) from None

    def _file_names(self, stored: Any) -> set[str]:
        from mlflow.artifacts import list_artifacts

        with self.session() as client:
            location = client.get_model_version_download_uri(stored.name, str(stored.version))
            return {PurePosixPath(one.path).name for one in list_artifacts(location, tracking_uri=self.uri)}

    def describe(self, version: Version, tags: Mapping[str, str], documents: Mapping[str, Any] = {}) -> None:
        """Store JSON documents beside a version's model, and then set its tags in their order."""
        with tempfile.TemporaryDirectory() as scratch, self.session() as client:
            for file, content in documents.items():
                write_json(Path(scratch, file), content)
                source = client.get_model_version(version.name, str(version.version)).source
                client.log_model_artifact(source.removeprefix("models:/"), str(Path(scratch, file)))
            for key, value in tags.items():
                client.set_model_version_tag(version.name, str(version.version), key, value)

    def champion(self, name: str) -> Version | None:
        return self.resolve(f"{name}@{CHAMPION}") if CHAMPION in self.aliases().get(name, {}) else None

    def resolve(self, reference: str | None = None) -> Version:
        """Return the version that `name`, `name@alias`, `name/3`, `name:3` or `3` means.

        By default, that is the main model's champion.
        """
        known = self.aliases()
        if not known:
            raise NeurogaitError("no model is registered yet", remedy="Train one with `neurogait run`.")
        numbered = _REFERENCE.fullmatch(reference or "")
        name, _, alias = (reference or "").removeprefix("models:/").partition("@")
        name = (numbered["name"] if numbered else name) or default_model(known)
        if name not in known:
            raise UsageError(f"there is no model {name!r}", remedy=suggestion(name, known))
        number = int(numbered["number"]) if numbered else known[name].get(alias or CHAMPION)
        if number is not None and (found := self.versions(name, number)):
            return found[0]
        missing = (
            f"version {number}" if number is not None else f"version with the alias {alias or CHAMPION!r}"
        )
        remedy = "`neurogait models` lists what there is."
        if number is None and set(known[name]) == {CHALLENGER}:
            remedy += f" To use the version that the gate refused, name {name}@{CHALLENGER}."
        raise NeurogaitError(f"{name} has no {missing}", remedy=remedy)

    @contextmanager
    def model_folder(self, version: Version) -> Iterator[Path]:
        """Yield the logged pyfunc model, as a local folder."""
        with tempfile.TemporaryDirectory() as scratch:
            yield self._download(version, "", scratch)

    def load(self, version: Version) -> "TrainedModel":
        from neurogait.inference.model import TrainedModel

        with tempfile.TemporaryDirectory() as scratch:
            return TrainedModel.load(self._download(version, MODEL_ARTIFACT, scratch))

    def artifact(self, version: Version, path: str) -> bytes:
        """Return a file of the version's run, such as `evaluation.json` or `figures/roc.png`."""
        with tempfile.TemporaryDirectory() as scratch, self.session() as client:
            return self._fetch(client.get_run(version.run_id).info.artifact_uri, path, scratch).read_bytes()

    def card(self, version: Version) -> str:
        """Return a version's HTML card, with today's status."""
        from neurogait.reporting.card import with_status

        return with_status(self.artifact(version, "model-card.html").decode(), version.status)

    def _download(self, version: Any, path: str, scratch: str) -> Path:
        with self.session() as client:
            location = client.get_model_version_download_uri(version.name, str(version.version))
            return self._fetch(location, path, scratch)

    def _fetch(self, location: str, path: str, scratch: str) -> Path:
        from mlflow.artifacts import download_artifacts

        uri = f"{location.rstrip('/')}/{path}".rstrip("/")
        return Path(download_artifacts(uri, dst_path=scratch, tracking_uri=self.uri, registry_uri=self.uri))


def default_model(known: dict[str, dict[str, int]]) -> str:
    for name in (DEFAULT_MODEL, f"{DEFAULT_MODEL}-demo"):
        if name in known:
            return name
    return min(known, key=lambda name: (len(name), name))
