"""Read back what the validate and features stages wrote."""

from neurogait.data.cohort import Cohort
from neurogait.features.samples import load_views
from neurogait.stages.context import Context
from neurogait.training.plan import Plan
from neurogait.training.tasks.catalogue import task_of


def load_plan(context: Context) -> tuple[Cohort, Plan]:
    """Return the experiment's cohort, and its samples, labels and splits."""
    cohort = Cohort.load(context.build / "cohort.safetensors")
    stored = load_views(context.build / "features.safetensors")
    views = {name: stored[name] for name in context.experiment.feature_order()}
    task = task_of(context.experiment)
    diagnoses, ratings = [s.diagnosis for s in cohort.subjects], [task.rating(s) for s in cohort.subjects]
    return cohort, Plan.from_params(context.params, context.name, diagnoses, views, ratings)
