"""What the stages that fit have in common: the experiment's plan, and the folder of finished fits."""

from collections.abc import Sequence
from pathlib import Path

from neurogait.core.files import digest, sha256_file
from neurogait.data.cohort import Cohort
from neurogait.features.samples import load_views
from neurogait.stages.context import Context
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.tasks import task_of


def load_plan(context: Context) -> tuple[Cohort, Plan]:
    """Return the experiment's cohort, and its samples, labels and splits."""
    cohort = Cohort.load(context.build / "cohort.safetensors")
    stored = load_views(context.build / "features.safetensors")
    views = {name: stored[name] for name in context.experiment.feature_order()}
    task = task_of(context.experiment)
    diagnoses, ratings = [s.diagnosis for s in cohort.subjects], [task.rating(s) for s in cohort.subjects]
    return cohort, Plan.from_params(context.params, context.name, diagnoses, views, ratings)


def fits_name(context: Context) -> str:
    """Return the name under which the experiment's fits are stored: its own, or one that it shares."""
    own = context.experiment
    shared = learner(own.learner, own.settings).shares_fits
    return digest(own.datasets, own.task, own.features) if shared else context.name


def fits_folder(context: Context, stage: str, labels: Sequence[float | str]) -> Path:
    """Return the folder of a stage's finished fits. It is named after the code, samples and labels."""
    code, samples = context.workspace.code_file(stage), context.build / "features.safetensors"
    key = digest(sha256_file(code), sha256_file(samples), labels, context.params.seed)
    return context.workspace.state / "fits" / f"{stage}@{fits_name(context)}" / key
