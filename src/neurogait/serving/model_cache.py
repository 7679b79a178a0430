"""Keep the served models in memory, and in step with the registry."""

import json
import logging
import threading
import time
from dataclasses import dataclass, field, replace

import numpy as np
from safetensors import SafetensorError

from neurogait.core.errors import NeurogaitError
from neurogait.inference.model import TrainedModel
from neurogait.inference.training_walks import TrainingWalks
from neurogait.registry.store import Registry, RegistryError
from neurogait.registry.versions import CHAMPION, Version
from neurogait.serving.choice import first_choices, rank
from neurogait.training.learner import learner

POLL_S = 1.0
RETRY_S = 5.0  # a registry that is down can take seconds to say so, and a caller waits for each attempt

logger = logging.getLogger(__name__)


class NoModel(NeurogaitError):
    """There is nothing to predict with yet."""


@dataclass(frozen=True)
class Snapshot:
    """The versions that are served in one state of the registry.

    It is replaced whole, so a prediction never mixes two states.
    """

    aliases: dict[str, dict[str, int]]
    versions: list[Version]  # best first
    reserves: list[Version]  # champions of other tasks, for when a missing plugin leaves none of `versions`
    loaded: dict[str, TrainedModel] = field(default_factory=dict)  # by URI


class ModelCache:
    """The loaded models of a registry, which follow its aliases. Threads may share one."""

    def __init__(self, registry: Registry, reference: str | None) -> None:
        """Serve the version or alias that `reference` names or, without it, the champions."""
        self.registry = registry
        self.reference = reference
        self.stale = False  # the last look at the registry failed, and an earlier state is served
        self._snapshot: Snapshot | None = None
        self._due = 0.0
        self._polling = threading.Lock()
        self._loading = threading.Lock()

    def snapshot(self) -> Snapshot:
        """Return the versions to serve, after a look at the registry if one is due.

        While one thread asks the registry, the others carry on with the snapshot that there is.
        """
        snapshot = self._snapshot
        if snapshot and time.monotonic() < self._due:
            return snapshot
        if snapshot is None:
            self._polling.acquire()
        elif not self._polling.acquire(blocking=False):
            return snapshot
        try:
            return self._poll()
        finally:
            self._polling.release()

    def model(self, snapshot: Snapshot, version: Version) -> TrainedModel:
        """Return a version's model, which is loaded on first use and kept with the snapshot."""
        if version.uri not in snapshot.loaded:
            with self._loading:
                if version.uri not in snapshot.loaded:
                    snapshot.loaded[version.uri] = self._load(version)
        return snapshot.loaded[version.uri]

    def load_first_choices(self) -> list[tuple[Version, NeurogaitError | None]]:
        """Load the models that files go to first, and return each version with its failure, if any."""
        snapshot = self.snapshot()
        loads: list[tuple[Version, NeurogaitError | None]] = []
        for version in first_choices(snapshot.versions):
            try:
                self.model(snapshot, version)
                loads.append((version, None))
            except NeurogaitError as error:  # the others can still answer
                loads.append((version, error))
        return loads

    def registered(self) -> list[Version]:
        """Return every registered version, in service or not.

        They are only for advice, so a registry that fails gives an empty list.
        """
        try:
            return [] if self.stale else self.registry.versions()
        except NeurogaitError:
            return []

    def _poll(self) -> Snapshot:
        old = self._snapshot
        if old and time.monotonic() < self._due:
            return old
        try:
            new = self._snapshot = self._read(old)
        except NoModel:
            self._snapshot = None
            raise
        except NeurogaitError as error:
            if old is None:
                raise
            if not self.stale:
                logger.warning("Keeping the models that are loaded. %s", error)
            self.stale, self._due = True, time.monotonic() + RETRY_S
            return old
        self.stale, self._due = False, time.monotonic() + POLL_S
        return new

    def _read(self, old: Snapshot | None) -> Snapshot:
        database = self.registry.database
        if old and database and not database.exists():
            raise RegistryError("the MLflow registry is gone", file=database)
        aliases = self.registry.aliases()
        if old and aliases == old.aliases:
            return old
        new = Snapshot(aliases, *self._versions(aliases))
        if old:
            in_use = {version.name for version in old.versions if version.uri in old.loaded}
            for version in new.versions + new.reserves:
                if version.uri in old.loaded:
                    new.loaded[version.uri] = old.loaded[version.uri]
                elif version.name in in_use and (self.reference or not version.on_demand):
                    # Before the swap: a champion that cannot load replaces nothing. An on-demand one loads
                    # when it is needed, so that its failure cannot hold the others back.
                    new.loaded[version.uri] = self._load(version)
        return new

    def _versions(self, aliases: dict[str, dict[str, int]]) -> tuple[list[Version], list[Version]]:
        """Return the versions to serve, and the reserves."""
        if not aliases:
            raise NoModel(
                "no model is registered yet",
                remedy="Train one with `neurogait run`, or on simulated people with `neurogait demo`.",
            )
        if self.reference:
            return [self.registry.resolve(self.reference)], []
        champions = [version for version in self.registry.versions() if CHAMPION in version.aliases]
        if not champions:
            raise NoModel(
                "no model is the champion yet",
                remedy="`neurogait models` lists the versions. Train again with `neurogait run`, "
                "or name a version with --model.",
            )
        ranked = rank(champions)
        return ranked, rank([version for version in champions if version not in ranked])

    def _load(self, version: Version) -> TrainedModel:
        try:
            model = self.registry.load(version)
            if not model.training_walks:
                model = replace(model, training_walks=self._roster_walks(version))
            if features := model.representation.features():
                model.scores(np.zeros((1, len(features)), np.float32))  # builds it
            else:  # the shape of a sample is not known
                learner(model.spec.learner, model.spec.settings).load(model.members[0])
        except (OSError, ValueError, KeyError, SafetensorError) as error:
            raise RegistryError(
                f"{version} cannot be loaded: {error}",
                remedy="Restore its files, or go back to the champion before it with `neurogait rollback`.",
            ) from error
        return model

    def _roster_walks(self, version: Version) -> TrainingWalks | None:
        """Return the training walks of a model of the first release, which only its run has recorded."""
        try:
            people = json.loads(self.registry.artifact(version, "people.json"))["people"]
        except RegistryError:  # the model answers without its run
            return None
        return TrainingWalks([recording for person in people for recording in person["recordings"]])
