"""How long each of an experiment's stages last took. Times differ from run to run, so no output has them."""

from pathlib import Path

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import read_json, write_json
from neurogait.core.workspace import Workspace


def stage_seconds(workspace: Workspace, experiment: str) -> dict[str, float]:
    """Return the seconds by stage. A stage whose outputs were pulled from elsewhere has none."""
    try:
        return dict(read_json(_file(workspace, experiment)))
    except (NeurogaitError, OSError, ValueError):
        return {}


def record_seconds(workspace: Workspace, experiment: str, stage: str, seconds: float) -> None:
    write_json(
        _file(workspace, experiment), stage_seconds(workspace, experiment) | {stage: round(seconds, 2)}
    )


def _file(workspace: Workspace, experiment: str) -> Path:
    return workspace.state / "timings" / f"{experiment}.json"
