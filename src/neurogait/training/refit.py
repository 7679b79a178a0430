"""Fit each split's best trial on all its training people, and predict the people it held out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit
from neurogait.training.learner import State
from neurogait.training.plan import Plan
from neurogait.training.search import Trial
from neurogait.training.splits import FINAL, Split, derive_seed


@dataclass(frozen=True)
class Refit:
    """The predictions for held-out people, and the members of the model that is shipped."""

    held_out: dict[str, np.ndarray]  # by outer split: its test people's calibrated probabilities, or severity
    varied: dict[str, np.ndarray]  # the same under each variation, on a first axis: see `with_variations`
    members: list[State]  # of the final fit
    alone: dict[str, dict[str, np.ndarray]]  # `held_out` of each part of a mean that every fold has


def with_variations(plan: Plan) -> Plan:
    """Return the plan with each walk's samples once more for each variation of its representation.

    They belong to further people, who are in no training side. `refit` scores them with their originals.
    """
    views = {}
    for name, view in plan.views.items():
        samples, variations = view.samples, representation(plan.experiment.features[name]).variations()
        if variations:
            walks = np.split(samples.x, np.flatnonzero(np.diff(samples.walk)) + 1)
            copies = np.arange(1 + len(variations))[:, None]
            samples = Samples(
                np.concatenate([samples.x, *(one.apply(x) for one in variations for x in walks)]),
                (samples.person + len(plan.y) * copies).ravel(),
                (samples.walk + (samples.walk.max() + 1) * copies).ravel(),
            )
        views[name] = replace(view, samples=samples)
    return replace(plan, views=views)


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
                test=_tested_rows(plan, samples, split),
                stop_after=trial.epoch,
                keep_state=split.name == FINAL,
                epoch_rows=plan.budget.epoch_rows,
            )
            for member in range(plan.budget.members)
        ]
    outcomes = iter(run(fits))
    members = {split.name: [next(outcomes) for _ in range(plan.budget.members)] for split in plan.splits}

    held_out, varied = {}, {}
    alone: dict[str, dict[str, np.ndarray]] = {}
    for split in (split for split in plan.splits if len(split.test)):
        trial, own = chosen[split.name], members[split.name]
        answers = _answers(plan, split, trial, [member.test for member in own])
        held_out[split.name], varied[split.name] = answers[0], answers[1:]
        for part in own[0].part_tests:
            windows = [member.part_tests[part] for member in own]
            alone.setdefault(part, {})[split.name] = _answers(plan, split, trial, windows)[0]
    alone = {part: own for part, own in alone.items() if len(own) == len(held_out)}
    return Refit(held_out, varied, [member.state for member in members.get(FINAL, [])], alone)


def _answers(plan: Plan, split: Split, trial: Trial, windows: list[np.ndarray]) -> np.ndarray:
    """Return the members' mean answer, in the shape (1 + variations, test people, outputs)."""
    samples = plan.views[trial.features].samples
    pooled = samples.pool(_tested_rows(plan, samples, split), np.mean(windows, axis=0))
    return plan.task.answer(pooled, trial.temperature).reshape(-1, len(split.test), pooled.shape[1])


def _tested_rows(plan: Plan, samples: Samples, split: Split) -> np.ndarray:
    return np.flatnonzero(np.isin(samples.person % len(plan.y), split.test))
