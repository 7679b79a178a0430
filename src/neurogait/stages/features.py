"""Cohort -> the samples of each representation."""

from pathlib import Path
from typing import Any

from neurogait.core.files import digest, sha256_file
from neurogait.data.cohort import Cohort
from neurogait.features.representation import representation
from neurogait.features.samples import Samples, load_views, save_views
from neurogait.stages.context import Context


def run(context: Context) -> None:
    source = context.build / "cohort.safetensors"
    cohort = Cohort.load(source)
    state = digest(sha256_file(source), sha256_file(context.workspace.code_file("features")))
    shelf = context.workspace.state / "representations"
    views = {
        name: _once(cohort, entry, shelf, state)
        for name, entry in sorted(context.experiment.features.items())
    }
    save_views(context.build / "features.safetensors", views)


def _once(cohort: Cohort, entry: dict[str, Any], shelf: Path, state: str) -> Samples:
    """DVC caches this stage per experiment. Experiments that share a representation share it here.

    Only the newest cohort and code are kept.
    """
    kind = representation(entry)
    path = shelf / digest(kind.model_dump()) / f"{state}.safetensors"
    if path.exists():
        return load_views(path)["samples"]
    samples = Samples.of(cohort, kind)
    for old in path.parent.glob("*"):
        old.unlink()
    save_views(path, {"samples": samples})
    return samples
