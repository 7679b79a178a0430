"""Read the MLflow registry: the workspace's own, or the one that MLflow's variables name."""

import os
import re
import shlex
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.workspace import Workspace
from neurogait.registry.artifact_store import local_folder
from neurogait.registry.artifacts import MODEL_ARTIFACT, Folder, store_beside_model
from neurogait.registry.connection import TRACKING_VARIABLE, Connection, Lost
from neurogait.registry.registered_model import RegisteredModel
from neurogait.registry.tags import FORMAT_TAG, ON_DEMAND_TAG
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

DEFAULT_MODEL = "neurogaitnet"
_OURS = f"tags.`{FORMAT_TAG}` != ''"
_REFERENCE = re.compile(r"(?:models:/)?(?:(?P<name>[^/:]+?)[/:])?v?(?P<number>\d+)")


class Registry(Connection):
    """The registered models of neurogait in one MLflow store. Nothing is kept from one call to the next."""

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
        """Return the version that each alias of each of our models names."""
        return {name: aliases for name, (_, aliases) in self.state().items()}

    def state(self) -> dict[str, tuple[int, dict[str, int]]]:
        """Return each of our models' time of creation and its aliases. It is cheap enough to poll.

        A model that is deleted and made again counts its versions from 1, and only that time shows it.
        """
        return {
            model.name: (model.creation_timestamp, {alias: int(n) for alias, n in model.aliases.items()})
            for model in self._listed()
        }

    def models(self, name: str | None = None) -> list[RegisteredModel]:
        """Return our registered models by name, or only the one that is named."""
        found = []
        for model in sorted(self._listed(), key=lambda model: str(model.name)):
            if name in (None, model.name):
                quote = '"' if "'" in model.name else "'"
                with self.session() as client:
                    stored = client.search_model_versions(f"name = {quote}{model.name}{quote}", 10_000)
                found.append(RegisteredModel(self, model, stored))
        return found

    def model(self, name: str) -> RegisteredModel:
        if not (found := self.models(name)):
            raise Lost(
                f"the model {name} was deleted in MLflow", remedy="`neurogait run` registers it again."
            )
        return found[0]

    def _listed(self) -> list[Any]:
        if not self.exists:
            return []
        with self.session() as client:
            return list(client.search_registered_models(_OURS, max_results=1000))

    def unmarked(self) -> list[str]:
        """Return our models that are not listed, because someone deleted the tag that marks them."""
        with self.session() as client:
            found = client.search_registered_models(f"tags.`{ON_DEMAND_TAG}` != ''", max_results=1000)
        return [model.name for model in found if not model.tags.get(FORMAT_TAG)]

    def versions(self, name: str | None = None) -> list[Version]:
        """Return the versions that can be read, by name and then oldest first."""
        return [version for model in self.models(name) for version in model.versions()]

    def champion(self, name: str) -> Version | None:
        return self.resolve(f"{name}@{CHAMPION}") if CHAMPION in self.aliases().get(name, {}) else None

    def model_of(self, reference: str | None = None) -> RegisteredModel:
        """Return the model that a reference names, which by default is the main one."""
        known = self.aliases()
        if not known:
            raise NeurogaitError("no model is registered yet", remedy="Train one with `neurogait run`.")
        name = _parsed(reference)[0] or default_model(known)
        if name not in known:
            raise UsageError(f"there is no model {name!r}", remedy=suggestion(name, known))
        return self.model(name)

    def resolve(self, reference: str | None = None) -> Version:
        """Return the version that `name`, `name@alias`, `name/3`, `name:3` or `3` means.

        By default, that is the main model's champion.
        """
        model, wanted = self.model_of(reference), _parsed(reference)[1]
        if isinstance(wanted, int) or wanted in model.aliases:
            return model.version(wanted if isinstance(wanted, int) else model.aliases[wanted])
        remedy = "`neurogait models` lists what there is."
        if wanted == CHAMPION and model.history.standing:
            remedy += f" `neurogait rollback --model {model.name}` gives the alias to the champion before."
        elif set(model.aliases) == {CHALLENGER}:
            remedy += f" To use the version that the gate refused, name {model.name}@{CHALLENGER}."
        raise NeurogaitError(f"{model.name} has no version with the alias {wanted!r}", remedy=remedy)

    def describe(self, version: Version, tags: Mapping[str, str], documents: Mapping[str, Any] = {}) -> None:
        """Store JSON documents beside a version's model, and then set its tags in their order."""
        for file, content in documents.items():
            store_beside_model(self, version.run_id, file, content)
        with self.session() as client:
            for key, value in tags.items():
                client.set_model_version_tag(version.name, str(version.version), key, value)

    def model_files(self, version: Version) -> Folder:
        return Folder.of_model(self, version.name, version.version)

    def run_files(self, version: Version) -> Folder:
        if not version.run_id:
            raise Lost(f"{version} was registered without its run", remedy="Use the version that it copies.")
        return Folder.of_run(self, version.run_id, str(version))

    def model_folder(self, version: Version) -> AbstractContextManager[Path]:
        """Yield the logged pyfunc model, as a local folder."""
        return self.model_files(version).downloaded()

    def load(self, version: Version) -> "TrainedModel":
        from safetensors import SafetensorError

        from neurogait.inference.model import TrainedModel

        files = self.model_files(version)
        if not self.database and (place := local_folder(files.location)) and not os.path.exists(place):  # noqa: PTH110
            raise Lost(
                f"{version} has its files in {place}, which this machine does not have",
                remedy="Mount that folder, or copy it to the same path from the machine that published it.",
            )
        with files.downloaded(MODEL_ARTIFACT) as folder:
            try:
                return TrainedModel.load(folder)
            except (OSError, ValueError, LookupError, TypeError, AttributeError, SafetensorError) as error:
                raise cannot_be_loaded(version, error) from error
            except NeurogaitError as error:
                if not Path(error.file or "").is_relative_to(folder):  # a plugin is missing here
                    raise
                cause = f"{version} cannot be loaded: {Path(error.file or '').name} {error.cause}"
                raise Lost(cause, remedy=error.remedy) from error

    def artifact(self, version: Version, path: str) -> bytes:
        """Return a file of the version's run, such as `evaluation.json` or `figures/roc.png`."""
        return self.run_files(version).read(path)

    def card(self, version: Version) -> str:
        """Return a version's HTML card, with today's status."""
        from neurogait.reporting.card import with_status

        return with_status(self.artifact(version, "model-card.html").decode(), version.status)


def cannot_be_loaded(version: Version, error: Exception) -> Lost:
    return Lost(f"{version} cannot be loaded: {error}", remedy=restore_or_replace(version))


def restore_or_replace(version: Version) -> str:
    """Return the remedy for a version whose files are damaged."""
    if CHAMPION not in version.aliases:
        return "Restore its files, or choose another version."
    command = f"neurogait rollback --model {shlex.quote(version.name)}"
    return f"Restore its files, or go back to the champion before it with `{command}`."


def default_model(known: Mapping[str, object]) -> str:
    for name in (DEFAULT_MODEL, f"{DEFAULT_MODEL}-demo"):
        if name in known:
            return name
    return min(known, key=lambda name: (len(name), name))


def _parsed(reference: str | None) -> tuple[str | None, int | str]:
    """Return the model that a reference names, if any, and its version or alias."""
    if numbered := _REFERENCE.fullmatch(reference or ""):
        return numbered["name"], int(numbered["number"])
    name, _, alias = (reference or "").removeprefix("models:/").partition("@")
    return name, alias or CHAMPION
