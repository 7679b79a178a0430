"""Read the MLflow registry: the workspace's own, or the one that MLflow's variables name."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.workspace import Workspace
from neurogait.evaluation.schema import parse_evaluation
from neurogait.registry import tags
from neurogait.registry.connection import (
    MODEL_ARTIFACT,
    TRACKING_VARIABLE,
    Connection,
    Folder,
    Lost,
    RegistryError,
    local_folder,
    store_beside_model,
)
from neurogait.registry.history import History
from neurogait.registry.tags import FORMAT_TAG, ON_DEMAND_TAG
from neurogait.registry.versions import CHALLENGER, CHAMPION, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

DEFAULT_MODEL = "neurogaitnet"
_OURS = f"tags.`{FORMAT_TAG}` != ''"
_REFERENCE = re.compile(r"(?:models:/)?(?:(?P<name>[^/:]+?)[/:])?v?(?P<number>\d+)")


@dataclass(frozen=True)
class Unreadable:
    """A version that we cannot use, with the reason."""

    name: str
    version: int
    aliases: tuple[str, ...]
    error: NeurogaitError

    @property
    def reason(self) -> str:
        """The error's cause, as a clause of its own."""
        return f"it {self.error.cause}" if self.error.cause.startswith(("was ", "has ")) else self.error.cause

    @property
    def is_transient(self) -> bool:
        """Whether the fault is the registry's, so that another try may read the version."""
        return isinstance(self.error, RegistryError) and not isinstance(self.error, Lost)


class RegisteredModel:
    """The aliases, versions and history of one model. A version's files are read when it is asked for."""

    def __init__(self, connection: Connection, model: Any, stored: Iterable[Any]) -> None:
        self._connection, self._model = connection, model
        self._stored = dict(sorted((int(one.version), one) for one in stored))
        self._read: dict[int, Version | Unreadable] = {}
        self.name: str = model.name
        self.tags: Mapping[str, str] = model.tags
        self.aliases = {alias: int(number) for alias, number in model.aliases.items()}
        self.champion = self.aliases.get(CHAMPION)
        self.on_demand = model.tags.get(tags.ON_DEMAND_TAG) == str(True)

    @property
    def numbers(self) -> list[int]:
        return list(self._stored)

    @cached_property
    def history(self) -> History:
        return History.read(self._model, self._stored, self.champion)

    @property
    def of_earlier_formats(self) -> list[int]:
        earlier = set(map(str, range(1, tags.REGISTRY_FORMAT)))
        return [n for n, one in self._stored.items() if one.tags.get(tags.FORMAT_TAG) in earlier]

    def with_content(self, content_hash: str) -> list[int]:
        """Return the versions that have this result. One in an earlier format is to be registered again."""
        same = {n for n, one in self._stored.items() if tags.content_hash(one.tags) == content_hash}
        return sorted(same.difference(self.of_earlier_formats))

    def versions(self) -> list[Version]:
        return [one for one in map(self.read, self._stored) if isinstance(one, Version)]

    def unreadable(self) -> list[Unreadable]:
        return [one for one in map(self.read, self._stored) if isinstance(one, Unreadable)]

    def version(self, number: int) -> Version:
        """Return a version, or raise the reason why it cannot be used."""
        if number not in self._stored:
            remedy = "`neurogait models` lists what there is."
            raise NeurogaitError(f"{self.name} has no version {number}", remedy=remedy)
        if isinstance(found := self.read(number), Unreadable):
            raise found.error
        return found

    def read(self, number: int) -> Version | Unreadable:
        if number not in self._read:
            aliases = tuple(sorted(alias for alias, own in self.aliases.items() if own == number))
            try:
                self._read[number] = self._version(number, aliases)
            except NeurogaitError as error:
                self._read[number] = Unreadable(self.name, number, aliases, error)
        return self._read[number]

    def _version(self, number: int, aliases: tuple[str, ...]) -> Version:
        stored, place = self._stored[number], f"{self.name} version {number}"

        @cache
        def folder() -> Folder:
            return Folder.of_model(self._connection, self.name, number)

        def document(file: str) -> Any:
            try:
                return folder().document(file)
            except Lost:
                return None

        is_ours = tags.FORMAT_TAG in stored.tags
        try:
            run_id, own = (stored.run_id, stored.tags) if is_ours else self._origin(folder(), document)
            version = replace(
                Version.from_mlflow(stored, own, document),
                run_id=run_id,
                aliases=aliases,
                on_demand=self.on_demand,
                events=[move.as_event() for move in self.history.moves if move.to == number],
                rolled_back=number in self.history.rolled_back,
            )
        except (LookupError, ValueError, TypeError) as error:
            raise NeurogaitError(
                f"a tag that neurogait wrote is missing or was changed: {error}",
                file=place,
                remedy="Restore the tag in MLflow, or delete the version.",
            ) from None
        if is_ours and not tags.is_copy(stored, self._stored):
            return version
        return replace(version, by_hand=True, settled=True)

    def _origin(self, folder: Folder, document: tags.Document) -> tuple[str, Mapping[str, str]]:
        """Return the run of a model that someone registered without our tags, and the tags that it lacks."""
        try:
            run_id = YAML(typ="safe").load(folder.read("MLmodel"))["run_id"]
            is_ours = "model.json" in folder.names(MODEL_ARTIFACT)
        except (Lost, YAMLError, LookupError, TypeError):
            is_ours = False
        except Exception as error:  # its files can be anywhere, and each store's library has its own errors
            cause = error.cause if isinstance(error, RegistryError) else repr(error)
            raise NeurogaitError(
                f"was registered by hand, and its files cannot be reached: {cause}",
                file=folder.owner,
                remedy="Check the version's source in MLflow, or delete the version.",
            ) from None
        if not is_ours:
            remedy = "Keep other programs' models under a name of their own."
            raise NeurogaitError(
                "was registered by hand, and holds no model of neurogait", file=folder.owner, remedy=remedy
            )
        for other in self._stored.values():
            if other.run_id == run_id and tags.FORMAT_TAG in other.tags:
                return run_id, other.tags
        if not (
            evaluation := Folder.of_run(self._connection, run_id, folder.owner).document("evaluation.json")
        ):
            cause = "was registered by hand from a run that was cut short, so its scores are not known"
            raise NeurogaitError(cause, file=folder.owner, remedy="Delete it, and run `neurogait run`.")
        with self._connection.session() as client:
            of_run = client.get_run(run_id).data.tags
        commit = of_run.get("commit", "none")
        own = tags.evaluation_tags(
            parse_evaluation(evaluation, folder.owner),
            {
                "commit": commit,
                "dirty": of_run.get("dirty") == str(True),
                "data_hash": of_run.get("data_hash"),
            },
        )
        decision = document(tags.DECISION_FILE)
        return run_id, own | {"test_cohorts": ""} | (tags.decision_tags(decision) if decision else {})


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
