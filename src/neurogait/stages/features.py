"""The features stage, which turns the cohort into the samples of each representation."""

from pathlib import Path
from typing import Any

from neurogait.core.files import digest, sha256_file
from neurogait.core.progress import note
from neurogait.data.cohort import Cohort
from neurogait.features.representation import representation
from neurogait.features.samples import Samples, load_views, save_views
from neurogait.stages.context import Context


def run(context: Context) -> None:
    source = context.build / "cohort.safetensors"
    cohort = Cohort.load(source)
    state = digest(sha256_file(source), sha256_file(context.workspace.code_file("features")))
    cache = context.workspace.state / "representations"
    views = {
        name: _cached_samples(cohort, entry, cache, state)
        for name, entry in sorted(context.experiment.features.items())
    }
    save_views(context.build / "features.safetensors", views)
    for name, samples in views.items():
        note(f"{name}: {len(samples.x):,} samples of the shape {tuple(samples.x.shape[1:])}.")


def _cached_samples(cohort: Cohort, entry: dict[str, Any], cache: Path, state: str) -> Samples:
    """Return a representation's samples, from the cache that experiments share if it has them.

    Only the newest cohort and code are kept.
    """
    chosen = representation(entry)
    path = cache / digest(chosen.model_dump()) / f"{state}.safetensors"
    if path.exists():
        return load_views(path)["samples"]
    samples = Samples.from_cohort(cohort, chosen)
    for old in path.parent.glob("*"):
        old.unlink()
    save_views(path, {"samples": samples})
    return samples
