"""Read the registry's models, versions and files, whatever people have done to them in MLflow."""

import os
import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.errors import NeurogaitError, UsageError, suggestion
from neurogait.core.files import check_format
from neurogait.core.workspace import Workspace
from neurogait.evaluation.schema import parse_evaluation
from neurogait.registry import old_formats, versions
from neurogait.registry.connection import (
    MODEL_ARTIFACT,
    TRACKING_VARIABLE,
    Connection,
    Folder,
    Lost,
    RegistryError,
    is_outage,
    local_folder,
)
from neurogait.registry.history import History
from neurogait.registry.versions import CHALLENGER, CHAMPION, FORMAT_TAG, ON_DEMAND_TAG, Entry, Version

if TYPE_CHECKING:
    from neurogait.inference.model import TrainedModel

DEFAULT_MODEL = "neurogaitnet"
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
        return {model.name: (model.creation_timestamp, _aliases(model)) for model in self._tagged(FORMAT_TAG)}

    def unmarked(self) -> list[str]:
        """Return our models that are not listed, because someone deleted the tag that marks them."""
        return [model.name for model in self._tagged(ON_DEMAND_TAG) if not model.tags.get(FORMAT_TAG)]

    def models(self, name: str | None = None) -> list["RegisteredModel"]:
        """Return our registered models by name, or only the one that is named."""
        return [RegisteredModel(self, one) for one in self._tagged(FORMAT_TAG) if name in (None, one.name)]

    def model(self, name: str) -> "RegisteredModel":
        if not (found := self.models(name)):
            raise Lost(
                f"the model {name} was deleted in MLflow", remedy="`neurogait run` registers it again."
            )
        return found[0]

    def versions(self, name: str | None = None) -> list[Version]:
        """Return the versions that can be read, by name and then oldest first."""
        return [version for model in self.models(name) for version in model.versions()]

    def champion(self, name: str) -> Version | None:
        return next((model.version(model.champion) for model in self.models(name) if model.champion), None)

    def model_of(self, reference: str | None = None) -> "RegisteredModel":
        """Return the model that a reference names, which by default is the main one."""
        if not (known := {model.name: model for model in self._tagged(FORMAT_TAG)}):
            raise NeurogaitError("no model is registered yet", remedy="Train one with `neurogait run`.")
        name = _parsed(reference)[0] or default_model(known)
        if name not in known:
            raise UsageError(f"there is no model {name!r}", remedy=suggestion(name, known))
        return RegisteredModel(self, known[name])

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

    def model_files(self, name: str, number: int) -> Folder:
        """Return the folder of a version's logged pyfunc model."""
        with self.session() as client:
            location = str(client.get_model_version_download_uri(name, str(number)))
            if of_run := re.fullmatch(r"runs:/(\w+)/model/?", location):
                location = client.get_logged_model(logged_model_id(client, of_run[1])).artifact_location
        return Folder(self, location, f"{name} version {number}")

    def run_files(self, run_id: str, owner: object) -> Folder:
        """Return the folder of a run's files. `owner` is its version, for messages."""
        if not run_id:
            raise Lost(f"{owner} was registered without its run", remedy="Use the version that it copies.")
        try:
            with self.session() as client:
                return Folder(self, client.get_run(run_id).info.artifact_uri, f"the run of {owner}")
        except Lost as error:
            cause = f"the run of {owner} was deleted in MLflow, with its card, predictions and recipe"
            raise Lost(cause, remedy=error.remedy) from None

    def model_folder(self, version: Version) -> AbstractContextManager[Path]:
        """Yield a temporary copy of the logged pyfunc model."""
        return self.model_files(version.name, version.version).downloaded()

    def artifact(self, version: Version, path: str) -> bytes:
        """Return a file of the version's run, such as `evaluation.json` or `figures/roc.png`."""
        return self.run_files(version.run_id, version).read(path)

    def card(self, version: Version) -> str:
        """Return a version's HTML card, with today's status."""
        from neurogait.reporting.card import with_status

        return with_status(self.artifact(version, "model-card.html").decode(), version.status)

    def load(self, version: Version) -> "TrainedModel":
        """Return a version's trained model. Raise Lost if its files are gone or damaged."""
        from safetensors import SafetensorError

        from neurogait.inference.model import TrainedModel

        files = self.model_files(version.name, version.version)
        if not self.database and (place := local_folder(files.location)) and not os.path.exists(place):  # noqa: PTH110
            raise Lost(
                f"{version} has its files in {place}, which this machine does not have",
                remedy="Mount that folder, or copy it to the same path from the machine that published it.",
            )
        with files.downloaded(MODEL_ARTIFACT) as folder:
            try:
                model = TrainedModel.load(folder)
            except (OSError, ValueError, LookupError, TypeError, AttributeError, SafetensorError) as error:
                raise damaged(version, f"cannot be loaded: {error}") from error
            except NeurogaitError as error:
                if not Path(error.file or "").is_relative_to(folder):  # a plugin is missing here
                    raise
                cause = f"{version} cannot be loaded: {Path(error.file or '').name} {error.cause}"
                raise Lost(cause, remedy=error.remedy) from error
        return model if model.training_walks else old_formats.with_training_walks(model, self, version)

    def _tagged(self, tag: str) -> list[Any]:
        """Return MLflow's registered models that have a tag, by name."""
        if not self.exists:
            return []
        with self.session() as client:
            found = client.search_registered_models(f"tags.`{tag}` != ''", max_results=1000)
        return sorted(found, key=lambda model: str(model.name))


@dataclass(frozen=True)
class Unreadable:
    """A version that cannot be used, with the error that reading it gave."""

    name: str
    version: int
    error: NeurogaitError

    @property
    def reason(self) -> str:
        """The error's cause, as a clause of its own."""
        return f"it {self.error.cause}" if self.error.cause.startswith(("was ", "has ")) else self.error.cause


class RegisteredModel:
    """The aliases, versions and history of one model. A version's files are read when it is asked for."""

    def __init__(self, registry: Registry, model: Any) -> None:
        self.name: str = model.name
        self.tags: Mapping[str, str] = model.tags
        self.aliases = _aliases(model)
        self.champion = self.aliases.get(CHAMPION)
        self.on_demand = model.tags.get(ON_DEMAND_TAG) == str(True)
        quote = '"' if "'" in self.name else "'"
        with registry.session() as client:
            self.entries = _entries(client.search_model_versions(f"name = {quote}{self.name}{quote}", 10_000))
        self.numbers = list(self.entries)
        self._registry = registry
        self._read: dict[int, Version | Unreadable] = {}

    @cached_property
    def history(self) -> History:
        result = ""
        if own := self.entries.get(self.champion or 0):  # if registered by hand, it has the result of its run
            alike = (own, *(one for one in self.entries.values() if own.run_id and one.run_id == own.run_id))
            result = next((one.tags["content_hash"] for one in alike if "content_hash" in one.tags), "")
        earlier = old_formats.moves_made(self.entries.values(), self.champion)
        return History.read(self.tags, earlier, self.champion, result)

    def versions(self) -> list[Version]:
        return [one for one in map(self.read, self.numbers) if isinstance(one, Version)]

    def unreadable(self) -> list[Unreadable]:
        return [one for one in map(self.read, self.numbers) if isinstance(one, Unreadable)]

    def version(self, number: int) -> Version:
        """Return a version, or raise the reason why it cannot be used."""
        if number not in self.entries:
            remedy = "`neurogait models` lists what there is."
            raise NeurogaitError(f"{self.name} has no version {number}", remedy=remedy)
        if isinstance(found := self.read(number), Unreadable):
            raise found.error
        return found

    def read(self, number: int, strict: bool = False) -> Version | Unreadable:
        """Return a version, or why it cannot be used. If `strict`, an outage of the registry is raised."""
        if number not in self._read:
            try:
                self._read[number] = self._version(self.entries[number])
            except NeurogaitError as error:
                self._read[number] = Unreadable(self.name, number, error)
        if isinstance(found := self._read[number], Unreadable) and strict and is_outage(found.error):
            raise found.error
        return found

    def _version(self, entry: Entry) -> Version:
        number, place = entry.number, f"{self.name} version {entry.number}"
        try:
            entry = entry if FORMAT_TAG in entry.tags else self._completed(entry)
            check_format(int(entry.tags[FORMAT_TAG]), versions.REGISTRY_FORMAT, place)
            documents = self._documents(entry)
            return Version(
                name=self.name,
                version=number,
                aliases=tuple(sorted(alias for alias, own in self.aliases.items() if own == number)),
                run_id=entry.run_id,
                created=datetime.fromtimestamp(entry.created_ms / 1000, UTC).isoformat("T", "seconds"),
                **versions.read_record(entry.tags),
                decision=versions.read_decision(entry.tags, documents.get(versions.DECISION_FILE)),
                settled=entry.is_copy or versions.SETTLED_TAG in entry.tags,
                events=[move.as_event() for move in self.history.moves if move.to == number],
                on_demand=self.on_demand,
                cohorts=documents.get(versions.ELSEWHERE_FILE, {}).get("cohorts", []),
                caveats=documents.get(versions.ELSEWHERE_FILE, {}).get("caveats", []),
                rolled_back=number in self.history.rolled_back,
                by_hand=entry.is_copy,
            )
        except (LookupError, ValueError, TypeError) as error:
            raise NeurogaitError(
                f"a tag that neurogait wrote is missing or was changed: {error}",
                file=place,
                remedy="Restore the tag in MLflow, or delete the version.",
            ) from None

    def _documents(self, entry: Entry) -> dict[str, dict[str, Any]]:
        """Return the JSON files that were written beside a version's model. One that is lost is empty."""
        written = {file for tag, file in versions.DOCUMENTS.items() if tag in entry.tags}
        with suppress(Lost):
            folder = self._registry.model_files(self.name, entry.number)
            return {file: entry.documents.get(file) or folder.document(file) for file in written}
        return {file: entry.documents.get(file, {}) for file in written}

    def _completed(self, entry: Entry) -> Entry:
        """Return an entry that was registered without our tags, with those of its original or its run."""
        folder = self._registry.model_files(self.name, entry.number)

        def refusal(cause: str, remedy: str) -> NeurogaitError:
            return NeurogaitError(f"was registered by hand{cause}", file=folder.owner, remedy=remedy)

        try:
            run_id = YAML(typ="safe").load(folder.read("MLmodel"))["run_id"]
            is_ours = "model.json" in folder.names(MODEL_ARTIFACT)
        except (Lost, YAMLError, LookupError, TypeError):
            is_ours = False
        except Exception as error:  # its files can be anywhere, and each store's library has its own errors
            cause = error.cause if isinstance(error, RegistryError) else repr(error)
            remedy = "Check the version's source in MLflow, or delete the version."
            raise refusal(f", and its files cannot be reached: {cause}", remedy) from None
        if not is_ours:
            remedy = "Keep other programs' models under a name of their own."
            raise refusal(", and holds no model of neurogait", remedy)
        entry = replace(entry, run_id=run_id, is_copy=True)
        for other in self.entries.values():
            if other.run_id == run_id and FORMAT_TAG in other.tags:
                return replace(entry, tags=other.tags, documents=other.documents)
        if not (evaluation := self._registry.run_files(run_id, folder.owner).document("evaluation.json")):
            cause = " from a run that was cut short, so its scores are not known"
            raise refusal(cause, "Delete it, and run `neurogait run`.")
        with self._registry.session() as client:
            run = client.get_run(run_id).data.tags
        origin = {"commit": run.get("commit"), "dirty": run.get("dirty"), "data_hash": run.get("data_hash")}
        tags = versions.evaluation_tags(parse_evaluation(evaluation, folder.owner), origin)
        if decision := folder.document(versions.DECISION_FILE):
            tags |= versions.decision_tags(decision)
        return replace(entry, tags=tags | {"test_cohorts": ""})


def default_model(known: Mapping[str, object]) -> str:
    """Return the name of the model that a command means if it names none."""
    for name in (DEFAULT_MODEL, f"{DEFAULT_MODEL}-demo"):
        if name in known:
            return name
    return min(known, key=lambda name: (len(name), name))


def damaged(version: Version, fault: str) -> Lost:
    """Return the error for a version whose files are damaged."""
    instead = "choose another version"
    if CHAMPION in version.aliases:
        command = f"neurogait rollback --model {shlex.quote(version.name)}"
        instead = f"go back to the champion before it with `{command}`"
    return Lost(f"{version} {fault}", remedy=f"Restore its files, or {instead}.")


def logged_model_id(client: Any, run_id: str) -> str:
    outputs = client.get_run(run_id).outputs
    if not (outputs and outputs.model_outputs):
        raise Lost(f"the run {run_id} has no logged model", remedy="`neurogait doctor` says what to do.")
    return str(outputs.model_outputs[0].model_id)


def _aliases(model: Any) -> dict[str, int]:
    return {alias: int(number) for alias, number in model.aliases.items()}


def _entries(stored: Iterable[Any]) -> dict[int, Entry]:
    """Return MLflow's versions of a model by number, oldest first and in today's format."""
    entries: dict[int, Entry] = {}
    for one in sorted(stored, key=lambda one: int(one.version)):
        is_copy = any(one.run_id and one.run_id == earlier.run_id for earlier in entries.values())
        is_copy |= bool(re.fullmatch(r"models:/.+[/@].+", one.source or ""))
        entry = Entry(int(one.version), one.run_id, one.creation_timestamp, one.tags, is_copy)
        entries[entry.number] = old_formats.upgraded(entry)
    return entries


def _parsed(reference: str | None) -> tuple[str | None, int | str]:
    """Return the model that a reference names, if any, and its version or alias."""
    if numbered := _REFERENCE.fullmatch(reference or ""):
        return numbered["name"], int(numbered["number"])
    name, _, alias = (reference or "").removeprefix("models:/").partition("@")
    return name, alias or CHAMPION
