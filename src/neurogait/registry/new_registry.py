"""Notice that outputs have come through git and DVC from a workspace whose registry we do not have."""

from contextlib import suppress

from ruamel.yaml import YAML, YAMLError

from neurogait.core.files import read_json
from neurogait.registry.candidate import Candidate
from neurogait.registry.store import Registry
from neurogait.registry.versions import Version

_UNKNOWN = "earlier promotions and rollbacks are not known here"
_UNREGISTERED = len("{}\n")  # the size of registration.json after a bare `dvc repro`


def new_registry_note(registry: Registry, candidate: Candidate, version: Version) -> str:
    """Return what to say if this is a model's first version here, although it has been registered before."""
    if version.version > 1 or version.decision or not _was_registered(candidate):
        return ""
    note = f"This registry is new to {candidate.name}, which was registered before"
    if not registry.database:
        return f"{note} in another registry, or was deleted. So {_UNKNOWN}."
    return (
        f"{note}. Git and DVC do not carry mlflow.db, so {_UNKNOWN}. "
        "To share one registry, set MLFLOW_TRACKING_URI to the same server in each clone."
    )


def _was_registered(candidate: Candidate) -> bool:
    """Return whether the last card showed a registration. Without `dvc pull`, only `dvc.lock` tells that."""
    root = candidate.workspace.root
    path = candidate.workspace.reports(candidate.experiment) / "registration.json"
    with suppress(OSError, ValueError):
        return bool(read_json(path).get("name") == candidate.name)
    if not (root / "src" / "neurogait").is_dir():  # neurogait's own dvc.lock records a run of its authors
        with suppress(OSError, YAMLError, LookupError, TypeError):
            stages = YAML(typ="safe").load(root / "dvc.lock")["stages"]
            outputs = stages[f"card@{candidate.experiment}"]["outs"]
            return any(one["path"].endswith(path.name) and one["size"] > _UNREGISTERED for one in outputs)
    return False
