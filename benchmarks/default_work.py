"""The default experiment on gaitndd, as `speed.py` and `peers.py` run it without the pipeline around it."""

import os
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from neurogait.data.cohort import Cohort
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitndd import reader as gaitndd
from neurogait.evaluation.predictions import Predictions
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit
from neurogait.training.parameter_checks import checked_params
from neurogait.training.plan import Plan
from neurogait.training.refit import refit
from neurogait.training.search import best

EXPERIMENT = "neurogaitnet"


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def warming(plan: Plan) -> list[Fit]:
    view, experiment = next(iter(plan.views)), plan.experiment
    rows = plan.views[view].samples.rows_of(plan.splits[0].train)
    return [Fit(view, experiment.learner, experiment.settings, 1, seed, rows) for seed in range(8)]


def scored(plan: Plan, trials: dict[str, Any], run: Run) -> Predictions:
    held_out = refit(plan, {name: best(own) for name, own in trials.items()}, run).held_out
    return Predictions.from_plan([""] * len(plan.y), plan, held_out)


def default_plan(scratch: Path, repeats: int) -> tuple[Cohort, Plan]:
    fetch(releases()["gaitndd"], scratch, scratch / "downloads", os.environ.get("NEUROGAIT_MIRROR") or None)
    contents = gaitndd.read_contents(scratch / "gaitndd")
    cohort = Cohort(tuple(contents.subjects), tuple(contents.walks))
    params = checked_params(Path(__file__).parent.parent / "params.yaml")
    entries = params.experiments[EXPERIMENT]
    views = {
        name: Samples.from_cohort(cohort, representation(entries.features[name]))
        for name in entries.feature_order()
    }
    plan = Plan.from_params(params, EXPERIMENT, [subject.diagnosis for subject in cohort.subjects], views)
    return cohort, replace(plan, splits=[split for split in plan.splits if split.repeat < repeats])
