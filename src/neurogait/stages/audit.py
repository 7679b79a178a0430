"""Cohort -> the leakage audit."""

import numpy as np

from neurogait.core.files import write_json
from neurogait.data.cohort import Cohort
from neurogait.evaluation.audit import FEATURES, FOLDS, audit, readings
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.stages.context import Context
from neurogait.training.fit import View
from neurogait.training.runner import fit_runner
from neurogait.training.tasks import TASKS

EPOCH_FACTOR = 2  # the thesis trains for long, and the leak shows once the network has memorised


def run(context: Context) -> None:
    cohort = Cohort.load(context.build / "cohort.safetensors")
    seed, task = context.params.seed, TASKS[context.experiment.task]
    y = np.array([task.index(subject.diagnosis) for subject in cohort.subjects])
    thesis = View(Samples.of(cohort, representation(FEATURES)), y, len(task.classes))
    cases = readings(thesis, seed)
    epochs = EPOCH_FACTOR * context.params.budgets[context.params.budget].epochs
    views = {name: case.view for name, case in cases.items()}
    # Experiments on the same people and task have the same audit, and so share its fits.
    journal = context.journal("audit", "cohort.safetensors", y.tolist(), shared=True)
    with fit_runner(views, journal, "leakage audit", len(cases) * FOLDS, keep=True) as run_fits:
        write_json(context.build / "audit.json", audit(cases, epochs, seed, run_fits))
