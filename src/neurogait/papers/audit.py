"""What the audit stage does for an experiment with a `paper`."""

from typing import Any

from neurogait.core.files import digest, sha256_file
from neurogait.core.progress import note
from neurogait.data.cohort import Cohort
from neurogait.datasets.catalogue import installed
from neurogait.features.representation import representation
from neurogait.papers.input_pictures import input_picture
from neurogait.papers.mohamed import leakage
from neurogait.papers.protocol import PaperProtocol
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.plan import Plan


def audit_paper(context: Context) -> dict[str, Any]:
    """Return the fields of `audit.json`: the paper's protocol, the leakage audit and pictures of inputs."""
    (cohort, plan), paper, seed = load_plan(context), context.experiment.paper, context.params.seed
    assert paper
    protocol = PaperProtocol(cohort, plan, paper)
    for split in protocol.skipped:
        note(f"The reading {split} is left out: a class has fewer of its windows than there are folds.")
    variants = leakage.split_variants(leakage.thesis_view(cohort, plan), seed) if is_the_thesis(plan) else {}
    views = protocol.views | {name: variant.view for name, variant in variants.items()}
    # Some readings make their own samples, which the stored features do not identify.
    sources = digest(sha256_file(context.build / "cohort.safetensors"), context.experiment.features)
    folder = fits_folder(context, "audit", [*plan.labels, *protocol.plan.labels, sources])
    total = protocol.count_fits() + len(variants) * leakage.FOLDS
    epochs = leakage.EPOCH_FACTOR * context.params.budgets[context.params.budget].epochs
    with fit_runner(views, folder, "paper's protocol", total, keep=True) as run_fits:
        result, leaks = protocol.score(run_fits), leakage.audit(variants, epochs, seed, run_fits)
    for one in leaks:
        note(f"{one.label}: {one.window_accuracy:.0%} of windows are right.")
    return {"paper": result, "audit": leaks, "inputs": _pictures(cohort, plan)}


def is_the_thesis(plan: Plan) -> bool:
    """Return whether the experiment is the thesis's network and features, for classes, on published data."""
    experiment, datasets = plan.experiment, map(installed, plan.experiment.datasets)
    system = experiment.learner, experiment.features[experiment.feature_order()[0]]["kind"]
    published = all(one and one.release and one.dataset.publisher for one in datasets)
    return system == ("neurogaitnet", "thesis") and plan.task.gives_labels and published


def _pictures(cohort: Cohort, plan: Plan) -> dict[str, Any]:
    """Return a picture of each of the experiment's features, from the first walk of each class."""
    label = {subject.id: k for subject, k in zip(cohort.subjects, plan.y, strict=True)}
    first = {label[str(walk.subject)]: walk for walk in reversed(cohort.walks)}
    walks = {name: first[k] for k, name in enumerate(plan.classes) if k in first}
    found = {
        name: input_picture(representation(plan.experiment.features[name]), walks) for name in plan.views
    }
    return {name: picture for name, picture in found.items() if picture}
