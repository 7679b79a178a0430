"""Cohort -> the samples of each representation."""

from neurogait.data.cohort import Cohort
from neurogait.features.representation import representation
from neurogait.features.samples import Samples, save_views
from neurogait.stages.context import Context


def run(context: Context) -> None:
    cohort = Cohort.load(context.build / "cohort.safetensors")
    entries = context.experiment.features
    views = {name: Samples.of(cohort, representation(entry)) for name, entry in sorted(entries.items())}
    save_views(context.build / "features.safetensors", views)
