"""Fit each split's best trial on all its training people, and predict the people it held out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit
from neurogait.training.learner import State
from neurogait.training.plan import Plan
from neurogait.training.search import Trial
from neurogait.training.splits import FINAL, derive_seed


@dataclass(frozen=True)
class Refit:
    """The predictions for held-out people, and the members of the model that is shipped."""

    held_out: dict[
        str, np.ndarray
    ]  # per outer split: its test people's calibrated probabilities, or severity
    members: list[State]  # of the final fit


def refit(plan: Plan, chosen: Mapping[str, Trial], run: Run) -> Refit:
    """Fit each split's chosen trial. The shipped model comes from the procedure that the folds score."""
    fits = []
    for split in plan.splits:
        trial = chosen[split.name]
        samples = plan.views[trial.features].samples
        fits += [
            Fit(
                trial.features,
                plan.experiment.learner,
                trial.settings,
                plan.budget.epochs,
                derive_seed(plan.seed, "refit", split.name, member),
                train=samples.rows_of(split.train),
                test=samples.rows_of(split.test),
                stop_after=trial.epoch,
                keep_state=split.name == FINAL,
                epoch_rows=plan.budget.epoch_rows,
            )
            for member in range(plan.budget.members)
        ]
    outcomes = iter(run(fits))
    members = {split.name: [next(outcomes) for _ in range(plan.budget.members)] for split in plan.splits}

    held_out = {}
    for split in (split for split in plan.splits if len(split.test)):
        trial = chosen[split.name]
        samples = plan.views[trial.features].samples
        windows = np.mean([member.test for member in members[split.name]], axis=0)
        pooled = samples.pool(samples.rows_of(split.test), windows)
        held_out[split.name] = plan.task.answer(pooled, trial.temperature)
    return Refit(held_out, [member.state for member in members.get(FINAL, [])])
