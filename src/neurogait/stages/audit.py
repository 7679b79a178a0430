"""The leakage audit: a published system under its paper's protocol, or else the thesis's model.

An experiment that asks for it is also scored on other cohorts here.
"""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import write_json
from neurogait.core.params import Paper
from neurogait.data.cohort import Cohort
from neurogait.evaluation.audit import FEATURES, FOLDS, audit, readings
from neurogait.evaluation.paper import Protocol
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.stages.context import Context
from neurogait.stages.fit_cache import journal_of, owner, shares_fits
from neurogait.stages.planning import load_plan
from neurogait.training.execution.runner import fit_runner
from neurogait.training.experiments import other_cohorts
from neurogait.training.tasks.catalogue import task_of
from neurogait.training.views import View

EPOCH_FACTOR = 2  # the thesis trains for long, and the leak shows once the network has memorised


def run(context: Context) -> None:
    found: dict[str, Any] = {"audit": [], "paper": None}
    if external := other_cohorts(context.experiment):
        from neurogait.stages.external import validate_externally

        found["external"] = validate_externally(context, external, _external_fits(context))
    if context.experiment.paper:
        found["paper"] = _own_system(context, context.experiment.paper)
    elif not task_of(context.experiment).scale:
        found["audit"] = _thesis(context)
    write_json(context.build / "audit.json", found)
    if not shares_fits(context):
        shutil.rmtree(_external_fits(context), ignore_errors=True)


def _external_fits(context: Context) -> Path:
    """Kept until the whole stage has ended, so that a kill during its second part does not lose them."""
    return context.workspace.state / "fits" / f"external@{owner(context)}"


def _own_system(context: Context, paper: Paper) -> dict[str, Any]:
    protocol = Protocol(load_plan(context)[1], paper)
    journal = journal_of(context, "audit", "features.safetensors", protocol.plan.labels)
    total = protocol.count_fits()
    with fit_runner(protocol.views, journal, "paper's protocol", total, shares_fits(context)) as run_fits:
        return protocol.score(run_fits)


def _thesis(context: Context) -> list[dict[str, Any]]:
    cohort = Cohort.load(context.build / "cohort.safetensors")
    seed, task = context.params.seed, task_of(context.experiment)
    y = np.array([task.index_of(subject) for subject in cohort.subjects])
    thesis = View(Samples.of(cohort, representation(FEATURES)), y, len(task.classes))
    cases = readings(thesis, seed)
    epochs = EPOCH_FACTOR * context.params.budgets[context.params.budget].epochs
    views = {name: case.view for name, case in cases.items()}
    # Experiments on the same people and task have the same audit, and so share its fits.
    journal = journal_of(context, "audit", "cohort.safetensors", y.tolist(), shared=True)
    with fit_runner(views, journal, "leakage audit", len(cases) * FOLDS, keep=True) as run_fits:
        return audit(cases, epochs, seed, run_fits)
