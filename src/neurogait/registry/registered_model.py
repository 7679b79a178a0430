"""One registered model as it is now, with whatever people and other programs have done to it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from ruamel.yaml import YAML, YAMLError

from neurogait.core.errors import NeurogaitError
from neurogait.evaluation.schema import parse_evaluation
from neurogait.registry import tags
from neurogait.registry.artifacts import MODEL_ARTIFACT, Folder
from neurogait.registry.connection import Connection, Lost, RegistryError
from neurogait.registry.history import History
from neurogait.registry.versions import CHAMPION, Version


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
