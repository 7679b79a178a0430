"""The audit stage, which runs a published system under its paper's protocol, or else the leakage audit.

An experiment that asks for it is also scored on other cohorts here.
"""

import numpy as np

from neurogait.core.files import digest, sha256_file, write_json
from neurogait.core.params import Paper
from neurogait.core.stage_log import note
from neurogait.data.cohort import Cohort
from neurogait.evaluation.schema.scores import AuditResult, Audits, ExternalValidation, PaperResult
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.papers.mohamed.audit import FEATURES, FOLDS, audit, split_variants
from neurogait.papers.protocol import PaperProtocol
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, fits_name, load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.experiments import other_cohorts
from neurogait.training.fit import View
from neurogait.training.tasks import Task, task_of

EPOCH_FACTOR = 2  # the thesis trains for long, and the leak shows once the network has memorised


def run(context: Context) -> None:
    experiment, task = context.experiment, task_of(context.experiment)
    external = _other_cohorts(context)
    paper = _paper_protocol(context, experiment.paper) if experiment.paper else None
    leakage = (
        _leakage_audit(context, task) if task.gives_labels and not paper else []
    )  # it counts right calls
    write_json(context.build / "audit.json", Audits(audit=leakage, paper=paper, external=external).as_json())
    for one in leakage:
        note(f"{one.label}: {one.window_accuracy:.0%} of windows are right.")


def _other_cohorts(context: Context) -> ExternalValidation | None:
    if not (external := other_cohorts(context.experiment)):
        return None
    from neurogait.stages.external import validate_externally

    fits = context.workspace.state / "fits" / f"external@{fits_name(context)}"
    return validate_externally(context, external, fits)


def _paper_protocol(context: Context, paper: Paper) -> PaperResult:
    protocol = PaperProtocol(*load_plan(context), paper)
    for split in protocol.skipped:
        note(f"The reading {split} is left out: a class has fewer of its windows than there are folds.")
    # Some readings make their own samples, which the stored features do not identify.
    sources = digest(sha256_file(context.build / "cohort.safetensors"), context.experiment.features)
    folder = fits_folder(context, "audit", "features.safetensors", [*protocol.plan.labels, sources])
    total = protocol.count_fits()
    with fit_runner(protocol.views, folder, "paper's protocol", total, keep=True) as run_fits:
        return protocol.score(run_fits)


def _leakage_audit(context: Context, task: Task) -> list[AuditResult]:
    cohort = Cohort.load(context.build / "cohort.safetensors")
    seed = context.params.seed
    y = np.array([task.index_of(subject) for subject in cohort.subjects])
    thesis = View(Samples.from_cohort(cohort, representation(FEATURES)), y, len(task.classes))
    variants = split_variants(thesis, seed)
    epochs = EPOCH_FACTOR * context.params.budgets[context.params.budget].epochs
    views = {name: variant.view for name, variant in variants.items()}
    # Experiments on the same people and task have the same audit, and so share its fits.
    folder = fits_folder(context, "audit", "cohort.safetensors", y.tolist(), shared=True)
    with fit_runner(views, folder, "leakage audit", len(variants) * FOLDS, keep=True) as run_fits:
        return audit(variants, epochs, seed, run_fits)
