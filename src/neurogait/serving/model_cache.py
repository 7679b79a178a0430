"""Keep the served models in memory, and in step with the registry."""

import logging
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from safetensors import SafetensorError

from neurogait.core.errors import NeurogaitError
from neurogait.inference.model import TrainedModel
from neurogait.registry.connection import RegistryError, is_outage
from neurogait.registry.integrity import verify
from neurogait.registry.store import RegisteredModel, Registry, damaged, default_model
from neurogait.registry.versions import Version
from neurogait.serving.choice import MAIN_TASK, first_choices, rank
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

    state: Mapping[str, tuple[int, dict[str, int]]]  # see `Registry.state`
    versions: list[Version]  # best first
    absent: str | None = None  # why the main model does not answer, if it used to
    is_whole: bool = True  # each champion could be read; a repair of one that could not moves no alias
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
        if not snapshot:
            self._polling.acquire()
        elif time.monotonic() < self._due or not self._polling.acquire(blocking=False):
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
        """Read the registry, unless another thread just has. If that fails, keep the last snapshot."""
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
        """Return the registry's present state, with the models of `old` that it still serves."""
        if old and not self.registry.exists:
            raise RegistryError("the MLflow registry is gone", file=self.registry.place)
        state = self.registry.state()
        if old and old.is_whole and state == old.state:
            return old
        if not state:
            raise NoModel(
                "no model is registered yet",
                remedy="Train one with `neurogait run`, or on simulated people with `neurogait demo`.",
            )
        in_use = {version.name for version in old.versions if version.uri in old.loaded} if old else set()
        if self.reference:
            new = Snapshot(state, [self.registry.resolve(self.reference)])
        else:
            new = self._champions(state, in_use)
        if old is None:
            return new
        for version in new.versions:
            if version.uri in old.loaded and old.state[version.name][0] == state.get(version.name, [0])[0]:
                new.loaded[version.uri] = old.loaded[version.uri]
            elif version.name in in_use and (self.reference or not version.on_demand):
                # Before the swap: a champion that cannot load replaces nothing. An on-demand one loads
                # when it is needed, so that its failure cannot hold the others back.
                new.loaded[version.uri] = self._load(version)
        return new

    def _champions(self, state: Mapping[str, tuple[int, dict[str, int]]], in_use: set[str]) -> Snapshot:
        """Return the champions that answer. A model that has lost its champion still decides the task."""
        champions, faults, without = [], {}, []
        for model in self.registry.models():
            found = model.read(model.champion) if model.champion else None
            if isinstance(found, Version):
                champions.append(found)
                continue
            if found and (is_outage(found.error) or model.name in in_use) and not model.on_demand:
                raise found.error
            without.append(model)
            if found:
                faults[model.name] = f"its champion, version {found.version}, cannot be used: {found.reason}"
            elif model.history.moves:
                faults[model.name] = "its champion alias was deleted in MLflow"
        reasons = {name: f"{name} does not answer, because {fault}." for name, fault in faults.items()}
        if not (ranked := _answering(champions, without)):
            untried = [f"{model.name} has no champion yet." for model in without if model.name not in faults]
            others = [
                f"{one.name} ({'SIMULATED, ' * one.simulated}{one.task}) is no substitute."
                for one in rank(champions)[:1]
            ]
            raise NoModel(
                " ".join([*reasons.values(), *untried, *others]),
                remedy=f"`neurogait {'doctor` says what to do' if faults else 'models` lists the versions'}. "
                "Train again with `neurogait run`, or name a version with --model.",
            )
        absent = reasons.get(default_model(state))
        return Snapshot(state, ranked, absent and f"{absent} `neurogait doctor` says what to do.", not faults)

    def _load(self, version: Version) -> TrainedModel:
        try:
            model = self.registry.load(version)
            if model.spec.plugins:  # it runs on their installed code, which may have been edited since
                verify(self.registry, version)
            if features := model.representation.features():
                model.scores(np.zeros((1, len(features)), np.float32))  # builds it
            else:  # the shape of a sample is not known
                learner(model.spec.learner, model.spec.settings).load(model.members[0])
        except (OSError, ValueError, KeyError, SafetensorError) as error:
            raise damaged(version, f"cannot be loaded: {error}") from error
        return model


def _answering(champions: list[Version], without: list[RegisteredModel]) -> list[Version]:
    """Return the champions of the task that would answer if the models `without` one had theirs.

    A default model that never had a champion holds back all but the default, real champions of the main task.
    Beside one that has no readable version, and so no known task, only the main task answers.
    """
    if not champions:
        return []
    leader, wanted = rank(champions)[0], list(champions)
    is_main = leader.task == MAIN_TASK and not (leader.on_demand or leader.simulated)
    for model in without:
        if model.history.moves or not (is_main or model.on_demand):
            wanted += (last := model.versions()[-1:])
            is_demo = model.name.endswith("-demo") and not leader.simulated
            if not (last or is_demo or model.on_demand or leader.task == MAIN_TASK):
                return []
    return [version for version in rank(wanted) if version in champions]
