"""Read the MLflow registry: the workspace's own, or the one that MLFLOW_TRACKING_URI names."""

import json
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.files import write_json
from neurogait.core.workspace import Workspace
from neurogait.registry.connection import TRACKING_VARIABLE, Connection, RegistryError
from neurogait.registry.tags import FORMAT_TAG, ON_DEMAND_TAG
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

DEFAULT_MODEL = "neurogaitnet"
MODEL_ARTIFACT = "artifacts/model"  # inside the logged pyfunc model
_OURS = f"tags.`{FORMAT_TAG}` != ''"
_REFERENCE = re.compile(r"(?:models:/)?(?:(?P<name>[\w.-]+?)[/:])?v?(?P<number>\d+)")


class Registry(Connection):
    """The registered models of neurogait in one MLflow store."""

    @classmethod
    def find(cls, start: str | os.PathLike[str] | None = None) -> "Registry":
        """Return the registry of the workspace at `start`. With a shared server, none is needed."""
        try:
            return cls(Workspace.find(start))
        except UsageError:
            if start is None and os.environ.get(TRACKING_VARIABLE):
                return cls(None)
            raise

    def aliases(self) -> dict[str, dict[str, int]]:
        """Return the version that each alias of each of our models names.

        It is one query, and so cheap enough to poll.
        """
        return {model.name: {alias: int(n) for alias, n in model.aliases.items()} for model in self._models()}

    def _models(self) -> list[Any]:
        if not self.exists:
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
            location = self.relocated(self._location(client, stored))
            return {PurePosixPath(one.path).name for one in list_artifacts(location, tracking_uri=self.uri)}

    def describe(self, version: Version, tags: Mapping[str, str], documents: Mapping[str, Any] = {}) -> None:
        """Store JSON documents beside a version's model, and then set its tags in their order."""
        with tempfile.TemporaryDirectory() as scratch, self.session() as client:
            for file, content in documents.items():
                write_json(Path(scratch, file), content)
                client.log_model_artifact(_model_id(client, version.run_id), str(Path(scratch, file)))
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
            return self._fetch(self._location(client, version), path, scratch)

    def _location(self, client: Any, version: Any) -> str:
        location = str(client.get_model_version_download_uri(version.name, str(version.version)))
        if of_run := re.fullmatch(r"runs:/(\w+)/model/?", location):
            return str(client.get_logged_model(_model_id(client, of_run[1])).artifact_location)
        return location

    def _fetch(self, location: str, path: str, scratch: str) -> Path:
        from mlflow.artifacts import download_artifacts

        uri = f"{self.relocated(location).rstrip('/')}/{path}".rstrip("/")
        return Path(
            download_artifacts(uri, dst_path=scratch, tracking_uri=self.uri, registry_uri=self.registry_uri)
        )


def default_model(known: dict[str, dict[str, int]]) -> str:
    for name in (DEFAULT_MODEL, f"{DEFAULT_MODEL}-demo"):
        if name in known:
            return name
    return min(known, key=lambda name: (len(name), name))


def _model_id(client: Any, run_id: str) -> str:
    return str(client.get_run(run_id).outputs.model_outputs[0].model_id)
