"""One Optuna study per split, on that split's training people alone.

The studies advance together, a trial at a time, so that a round has enough fits for every worker. They
live in memory: a resumed run replays them from the stored fits, and so asks for the same trials again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from neurogait.core.params import Range
from neurogait.training.calibration import balanced_log_loss, class_weights
from neurogait.training.fit import Fit, Outcome
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.runner import Run
from neurogait.training.splits import Split, derive_seed

RANDOM_TRIALS = 3  # before the sampler has enough to model
WATCHED_WINDOWS = 32  # per walk, after each epoch; more would cost more than the epoch itself


@dataclass(frozen=True)
class Trial:
    """`loss` guides the choice. It is never a result: the same people also chose the epoch."""

    number: int
    features: str
    settings: dict[str, Any]
    epoch: int
    temperature: float
    loss: float | None  # None without inner folds
    curve: dict[str, list[float]]


def best(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.loss or 0.0)


def count_fits(plan: Plan) -> int:
    return len(plan.splits) * plan.trials * plan.budget.inner_folds


def search(plan: Plan, run: Run) -> dict[str, list[Trial]]:
    """Every split's trials. The first of each is the experiment's own `settings` and `start_with`."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    experiment = plan.experiment
    start = learner(experiment.learner, experiment.settings).model_dump()
    space = {name: _distribution(span, start[name]) for name, span in sorted(experiment.search.items())}
    first = {name: _within(span, start[name]) for name, span in experiment.search.items()}
    space["features"] = CategoricalDistribution(list(plan.views))
    first["features"] = next(iter(plan.views))
    if not plan.trials:
        untuned = Trial(0, first["features"], start, plan.budget.epochs, 1.0, None, {})
        return {split.name: [untuned] for split in plan.splits}

    studies = [optuna.create_study(direction="minimize") for _ in plan.splits]
    trials: dict[str, list[Trial]] = {split.name: [] for split in plan.splits}
    for number in range(plan.trials):
        asked, fits = [], []
        for split, study in zip(plan.splits, studies, strict=True):
            seed = derive_seed(plan.seed, "sampler", split.name, number)
            study.sampler = optuna.samplers.TPESampler(n_startup_trials=RANDOM_TRIALS, seed=seed)
            if number == 0:
                study.enqueue_trial(first)
            elif not experiment.search:
                study.enqueue_trial({"features": list(plan.views)[number]})
            settings = start | study.ask(space).params
            asked.append((settings.pop("features"), settings))
            fits += _inner_fits(plan, split, *asked[-1])
        outcomes = iter(run(fits))
        for split, study, (features, settings) in zip(plan.splits, studies, asked, strict=True):
            own = [next(outcomes) for _ in split.inner()]
            trials[split.name].append(_judge(plan, split, number, features, settings, own))
            study.tell(number, trials[split.name][-1].loss)
    return trials


def _inner_fits(plan: Plan, split: Split, features: str, settings: dict[str, Any]) -> list[Fit]:
    samples = plan.views[features].samples
    position = np.arange(len(samples.walk)) - np.searchsorted(samples.walk, samples.walk)
    watched = position % np.ceil(np.bincount(samples.walk) / WATCHED_WINDOWS)[samples.walk] == 0
    fits = []
    for fold, (train, held) in enumerate(split.inner()):
        rows = samples.rows_of(held)
        seed = derive_seed(plan.seed, "inner fit", split.name, fold)  # shared by trials, for a fair contest
        fits.append(
            Fit(
                features,
                plan.experiment.learner,
                settings,
                plan.budget.epochs,
                seed,
                train=samples.rows_of(train),
                validation=rows[watched[rows]],
                epoch_rows=plan.budget.epoch_rows,
            )
        )
    return fits


def _judge(
    plan: Plan, split: Split, number: int, features: str, settings: dict[str, Any], folds: list[Outcome]
) -> Trial:
    """Pool the inner folds, and find the one epoch that is best for all of them together."""
    epochs = np.arange(max(len(fold.train_loss) for fold in folds))
    # A fold that stopped early keeps its last predictions.
    pooled = np.concatenate([fold.validation.take(epochs, axis=0, mode="clip") for fold in folds], axis=1)
    people = np.concatenate([held for _, held in split.inner()])
    temperatures, losses = zip(*(plan.views[features].judge(epoch, people) for epoch in pooled), strict=True)
    at = int(np.argmin(losses))
    curve = {
        "train_loss": np.mean([fold.train_loss.take(epochs, mode="clip") for fold in folds], axis=0).tolist(),
        "validation_loss": list(losses),
    }
    if not plan.task.scale:
        y = plan.y[people]
        curve["validation_loss"] = balanced_log_loss(pooled, y).tolist()
        curve["validation_accuracy"] = ((pooled.argmax(axis=-1) == y) @ class_weights(y)).tolist()
    return Trial(number, features, settings, at + 1, temperatures[at], losses[at], curve)


def _distribution(span: Range, start: Any) -> BaseDistribution:
    if span.choices:
        return CategoricalDistribution(span.choices)
    low, high = span.corners()
    return (IntDistribution if isinstance(start, int) else FloatDistribution)(low, high, log=span.log)


def _within(span: Range, value: Any) -> Any:
    if span.choices:
        return value if value in span.choices else span.choices[0]
    low, high = span.corners()
    return min(max(value, low), high)
