"""Run one Optuna study for each split, on that split's training people alone.

The studies advance together, a trial at a time, so that a round has enough fits for every worker. They
live in memory: a resumed run replays them from the stored fits, and so asks for the same trials again.

Where two outer folds share an inner fit, it predicts the people of both, and each study reads only its own.
Such a fit never stops early, and the trials are a fixed sequence, so that nothing of one study's test people
can reach it through the other.
"""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from neurogait.core.files import read_json
from neurogait.core.params import Experiment, Range
from neurogait.training.calibration import scale, threshold
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit, Outcome
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.splits import Split, derive_seed

RANDOM_TRIALS = 3  # before the sampler has enough to model
ONE_SURVIVOR_IN = 3  # with pruning
MONITORED_WINDOWS = 32  # per walk, after each epoch; more would cost more than the epoch itself


@dataclass(frozen=True)
class Trial:
    """One choice of features and settings, with how it did on the inner folds.

    `loss` guides the choice. It is never a result, because the same people also chose the epoch.
    """

    number: int
    features: str
    settings: dict[str, Any]
    epoch: int
    temperature: float
    loss: float | None  # None without inner folds, or if pruned
    curve: dict[str, list[float]]
    pruned: bool = False
    first_fold_loss: float | None = None  # what the pruner compared; None without pruning
    thresholds: list[float] | None = None  # of each class, from the inner folds; None for a severity


def read_trials(path: Path) -> dict[str, list[Trial]]:
    """Return each split's trials, from the `trials.json` of the tune stage."""
    return {split: [Trial(**trial) for trial in own] for split, own in read_json(path).items()}


def best(trials: Sequence[Trial]) -> Trial:
    return min(trials, key=lambda trial: (trial.pruned, trial.loss or 0.0))


def count_fits(plan: Plan) -> int:
    """Return the number of fits that the search takes. With pruning, it is an estimate."""
    whole = min(plan.trials, 1 + plan.trials // ONE_SURVIVOR_IN) if plan.experiment.pruning else plan.trials
    return len(plan.splits) * (plan.trials + whole * (plan.budget.inner_folds - 1))


def search(plan: Plan, run: Run) -> dict[str, list[Trial]]:
    """Return every split's trials. The first of each is the experiment's own `settings` and `start_with`."""
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    experiment, features = plan.experiment, list(plan.views)
    start, space = starting_settings(experiment), distributions(experiment, features)
    first = first_parameters(experiment, features[0])
    if not plan.trials:
        untuned = Trial(0, first[FEATURES], start, plan.budget.epochs, 1.0, None, {})
        return {split.name: [untuned] for split in plan.splits}

    studies = [_Study(plan, split) for split in plan.splits]
    for number in range(plan.trials):
        fixed = first if number == 0 else {} if experiment.search else {FEATURES: features[number]}
        for study in studies:
            study.ask(space, start, fixed)
        if experiment.pruning:
            _advance(studies, run, 1)
        _advance([study for study in studies if not (experiment.pruning and study.prune())], run, None)
        for study in studies:
            study.tell()
    return {study.split.name: study.trials for study in studies}


class _Study:
    """One split's study, and the trial that it is at."""

    def __init__(self, plan: Plan, split: Split) -> None:
        self.plan, self.split = plan, split
        pruner = optuna.pruners.SuccessiveHalvingPruner(min_resource=1, reduction_factor=ONE_SURVIVOR_IN)
        self.study = optuna.create_study(direction="minimize", pruner=pruner)
        self.trials: list[Trial] = []

    def ask(self, space: dict[str, BaseDistribution], start: dict[str, Any], fixed: dict[str, Any]) -> None:
        self.study.sampler = self._sampler()
        if fixed:
            self.study.enqueue_trial(fixed)
        self.asked = self.study.ask(space)
        self.settings = start | self.asked.params
        self.features = self.settings.pop(FEATURES)
        self.fits = _inner_fits(self.plan, self.split, self.features, self.settings)
        self.folds: list[Outcome] = []
        self.first_fold_loss: float | None = None

    def _sampler(self) -> optuna.samplers.BaseSampler:
        if not self.plan.shares_inner_fits:
            seed = derive_seed(self.plan.seed, "sampler", self.split.name, len(self.trials))
            return optuna.samplers.TPESampler(n_startup_trials=RANDOM_TRIALS, seed=seed)
        seed = derive_seed(self.plan.seed, "sampler", self.split.repeat)
        with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
            return optuna.samplers.QMCSampler(scramble=True, seed=seed, warn_independent_sampling=False)

    def take(self, outcome: Outcome) -> None:
        """Keep the next inner fold's predictions, for this study's own people alone."""
        held = self.split.inner()[len(self.folds)][1]
        own = np.isin(_predicted(self.plan, self.split, held), held)
        self.folds.append(replace(outcome, validation=outcome.validation[:, own]))

    def prune(self) -> bool:
        """Report the loss so far, and return whether the trial should stop.

        All trials have the same first fold and seed, so their losses on it are compared in pairs.
        """
        self.first_fold_loss = self._so_far().loss or 0.0
        self.asked.report(self.first_fold_loss, len(self.folds))
        return self.asked.should_prune()

    def tell(self) -> None:
        trial = replace(self._so_far(), first_fold_loss=self.first_fold_loss)
        if len(self.folds) < len(self.fits):
            self.trials.append(replace(trial, loss=None, curve={}, pruned=True))
            self.study.tell(self.asked, state=optuna.trial.TrialState.PRUNED)
        else:
            self.trials.append(trial)
            self.study.tell(self.asked, trial.loss)

    def _so_far(self) -> Trial:
        return _judge(self.plan, self.split, len(self.trials), self.features, self.settings, self.folds)


def _advance(studies: Sequence[_Study], run: Run, until: int | None) -> None:
    """Fit each study's next inner folds, all in one round."""
    wanted = [study.fits[len(study.folds) : until] for study in studies]
    outcomes = iter(run([fit for own in wanted for fit in own]))
    for study, own in zip(studies, wanted, strict=True):
        for _ in own:
            study.take(next(outcomes))


def _predicted(plan: Plan, split: Split, held: np.ndarray) -> np.ndarray:
    """Return the people whom the fit of an inner fold predicts."""
    return np.union1d(held, split.test) if plan.shares_inner_fits and split.repeat >= 0 else held


def _inner_fits(plan: Plan, split: Split, features: str, settings: dict[str, Any]) -> list[Fit]:
    samples = plan.views[features].samples
    position = np.arange(len(samples.walk)) - np.searchsorted(samples.walk, samples.walk)
    watched = position % np.ceil(np.bincount(samples.walk) / MONITORED_WINDOWS)[samples.walk] == 0
    fits = []
    for fold, (train, held) in enumerate(split.inner()):
        rows = samples.rows_of(_predicted(plan, split, held))
        which = [train.tolist()] if plan.shares_inner_fits else [split.name, fold]
        seed = derive_seed(plan.seed, "inner fit", *which)  # the same in all trials, for a fair contest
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
                stops_early=not plan.shares_inner_fits,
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
    people = np.concatenate([held for _, held in split.inner()[: len(folds)]])
    temperatures, losses = zip(*(plan.views[features].judge(epoch, people) for epoch in pooled), strict=True)
    at = int(np.argmin(losses))
    curve = {
        "train_loss": np.mean([fold.train_loss.take(epochs, mode="clip") for fold in folds], axis=0).tolist(),
        **plan.views[features].validation_curves(pooled, people),
    }
    trial = Trial(number, features, settings, at + 1, temperatures[at], losses[at], curve)
    if not plan.task.gives_labels:
        return trial
    answers, y = scale(pooled[at], trial.temperature), plan.y[people]
    sizes = np.bincount(plan.y[plan.y >= 0], minlength=len(plan.classes))
    return replace(trial, thresholds=[threshold(answers[None, y == k, k], n) for k, n in enumerate(sizes)])


FEATURES = "features"  # the parameter that names one of the experiment's feature sets


def starting_settings(experiment: Experiment) -> dict[str, Any]:
    """Return the learner's settings, with its defaults filled in."""
    return learner(experiment.learner, experiment.settings).model_dump()


def distributions(experiment: Experiment, features: Sequence[str] = ()) -> dict[str, BaseDistribution]:
    """Return the values that each parameter of a trial may take.

    `features` names the feature sets on offer, where those are fewer than the experiment's.
    """
    start = starting_settings(experiment)
    space = {name: _distribution(span, start[name]) for name, span in sorted(experiment.search.items())}
    return space | {FEATURES: CategoricalDistribution(features or experiment.feature_order())}


def first_parameters(experiment: Experiment, features: str) -> dict[str, Any]:
    """Return the first trial's parameters: `features`, and `settings` brought into their ranges."""
    start = starting_settings(experiment)
    first = {name: _within(span, start[name]) for name, span in experiment.search.items()}
    return first | {FEATURES: features}


def replaced_settings(experiment: Experiment) -> dict[str, Any]:
    """Return the first trial's value for each of the experiment's `settings` that is outside its range."""
    given = {name: span for name, span in experiment.search.items() if name in experiment.settings}
    first = {name: _within(span, experiment.settings[name]) for name, span in given.items()}
    return {name: value for name, value in first.items() if value != experiment.settings[name]}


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


def parameters_of(experiment: Experiment, features: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the part of a trial that the search chose."""
    return {name: settings[name] for name in sorted(experiment.search)} | {FEATURES: features}
