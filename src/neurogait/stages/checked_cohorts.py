"""Keep a test cohort that has passed its contracts, so that the next experiment need not check it again."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from safetensors import SafetensorError

from neurogait.core.errors import NeurogaitError
from neurogait.core.files import digest, read_json, sha256_file, write_json
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort


@dataclass(frozen=True)
class CheckedCohort:
    """A cohort, with the summary of its contracts."""

    cohort: Cohort
    summary: dict[str, Any]


def cache_file(workspace: Workspace, name: str, question: Any) -> Path:
    """Return a path that is named after the data set's files, the code, and what the contracts are asked."""
    folder = workspace.data / name
    files = {}
    for path in sorted(folder.rglob("*")):
        with suppress(OSError):  # a folder; or a file that the contracts will report
            files[path.relative_to(folder).as_posix()] = sha256_file(path)
    key = digest(files, sha256_file(workspace.code_file("cohorts")), question)
    return workspace.state / "test-cohorts" / name / f"{key}.safetensors"


def load(path: Path) -> CheckedCohort | None:
    """Return the cohort that is kept at a path, or None if it is absent or damaged."""
    try:
        return CheckedCohort(Cohort.load(path), read_json(path.with_suffix(".json")))
    except (NeurogaitError, OSError, SafetensorError, ValueError):
        return None


def save(path: Path, checked: CheckedCohort) -> None:
    """Keep this one in place of the data set's earlier ones. Force is too large to be worth it."""
    if any(walk.force for walk in checked.cohort.walks):
        return
    with suppress(NeurogaitError, OSError):  # a cache that cannot be written costs only time
        for old in path.parent.glob("*"):
            old.unlink()
        checked.cohort.save(path)
        write_json(path.with_suffix(".json"), checked.summary)
