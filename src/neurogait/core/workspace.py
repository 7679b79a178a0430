"""The folder that holds a user's data, parameters and results, and the paths inside it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import NeurogaitError, UsageError
from neurogait.core.files import read_json, write_json


class WorkspaceBusy(NeurogaitError):
    """Another run holds the workspace."""


@dataclass(frozen=True)
class Workspace:
    """A folder with `dvc.yaml` and `params.yaml`."""

    root: Path

    @classmethod
    def find(cls, start: str | os.PathLike[str] | None = None) -> "Workspace":
        """Return the workspace that holds `start`, by default NEUROGAIT_WORKSPACE or the current folder."""
        folder = Path(start or os.environ.get("NEUROGAIT_WORKSPACE") or ".").resolve()
        for candidate in (folder, *folder.parents) if folder.is_dir() else ():
            if (candidate / "dvc.yaml").is_file() and (candidate / "params.yaml").is_file():
                return cls(candidate)
        raise UsageError(
            "is not in a neurogait workspace (a folder with dvc.yaml and params.yaml)",
            file=folder,
            remedy="Change to one, name one with -C DIR, or make one with `neurogait init DIR`.",
        )

    @property
    def params_file(self) -> Path:
        return self.root / "params.yaml"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def state(self) -> Path:
        """The folder of locks, logs, caches and Prefect's and Optuna's databases. No result lives here."""
        return self.root / ".neurogait"

    @property
    def parsed(self) -> Path:
        """The folder that keeps recordings in a compact form, so that their text is parsed once."""
        return self.state / "parsed"

    @property
    def studies_file(self) -> Path:
        """Optuna's database."""
        return self.state / "optuna.db"

    def build(self, experiment: str) -> Path:
        """Return the folder of the files that one of an experiment's stages hands to the next."""
        return self.root / "build" / "experiments" / experiment

    def reports(self, experiment: str) -> Path:
        return self.root / "reports" / experiment

    def code_file(self, stage: str) -> Path:
        """Return the file with the fingerprint of a stage's code, which the stage depends on."""
        return self.root / "build" / "code" / f"{stage}.txt"

    def settings_file(self, experiment: str) -> Path:
        """Return the file with those parameters of an experiment that decide its training."""
        return self.root / "build" / "settings" / f"{experiment}.json"

    @contextmanager
    def lock(self, name: str = "run", wait_s: float = 0) -> Iterator[None]:
        """Exclude other processes. The system frees the lock of a process that dies."""
        from filelock import FileLock, Timeout

        self.state.mkdir(exist_ok=True)
        lock = FileLock(self.state / f"{name}.lock")
        try:
            lock.acquire(timeout=wait_s)
        except Timeout:
            raise WorkspaceBusy(
                "another neurogait command is working here", file=self.root, remedy="Wait for it to end."
            ) from None
        try:
            yield
        finally:
            lock.release()


def stage_seconds(workspace: Workspace, experiment: str) -> dict[str, float]:
    """Return how long each stage last took. A stage whose outputs were pulled from elsewhere is absent."""
    try:
        return dict(read_json(_timings_file(workspace, experiment)))
    except (OSError, ValueError):
        return {}


def record_seconds(workspace: Workspace, experiment: str, stage: str, seconds: float) -> None:
    """Store how long a stage took. Times differ from run to run, so they are kept out of its outputs."""
    timings = stage_seconds(workspace, experiment) | {stage: round(seconds, 2)}
    write_json(_timings_file(workspace, experiment), timings)


def _timings_file(workspace: Workspace, experiment: str) -> Path:
    return workspace.state / "timings" / f"{experiment}.json"
