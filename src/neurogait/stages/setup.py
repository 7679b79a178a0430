"""Record the code of each stage, so that DVC reruns a stage when the installed code that it uses changes."""

from neurogait.core.files import write_text
from neurogait.core.fingerprint import fingerprint
from neurogait.core.workspace import Workspace

STAGES = ("validate", "features", "tune", "train", "audit", "evaluate", "figures", "card")


def run(workspace: Workspace) -> None:
    for stage in STAGES:
        write_text(workspace.code_file(stage), _record(stage))


def is_current(workspace: Workspace) -> bool:
    try:
        return all(workspace.code_file(stage).read_bytes() == _record(stage).encode() for stage in STAGES)
    except OSError:
        return False


def _record(stage: str) -> str:
    return fingerprint(f"neurogait.stages.{stage}") + "\n"
