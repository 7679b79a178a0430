"""Which of the searched settings made the trials differ. It describes the search, and is no result."""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import optuna

from neurogait.core.params import Experiment
from neurogait.training.search import Trial
from neurogait.training.search_space import distributions, parameters_of

CANDIDATES_PER_SETTING = 5  # with fewer, one setting cannot be told from another
BEST_SHARE = 0.25  # of the trials, whose settings are compared with those of all


def setting_importance(
    experiment: Experiment, trials: Mapping[str, Sequence[Trial]]
) -> dict[str, float] | None:
    """Return each setting's share, largest first, or None if there were too few trials to tell.

    It is Optuna's PED-ANOVA on the trials of all studies. A trial counts by how far its loss is from its own
    study's mean. With pruning that is the loss on the first inner fold, which every trial has.
    """
    space = {name: span for name, span in distributions(experiment).items() if not span.single()}
    pooled = []
    for own in trials.values():
        losses = np.array([t.first_fold_loss if experiment.pruning else t.loss for t in own], dtype=float)
        for trial, gap in zip(own, losses - losses.mean(), strict=True):
            if trial.number and np.isfinite(
                gap
            ):  # the first is not drawn, and would count once for each study
                chosen = parameters_of(experiment, trial.features, trial.settings)
                values = {name: chosen[name] for name in space}
                pooled.append(optuna.trial.create_trial(params=values, distributions=space, value=gap))
    candidates = {tuple(trial.params.values()) for trial in pooled}
    if len(space) < 2 or len(candidates) < CANDIDATES_PER_SETTING * len(space):
        return None
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="minimize")
    study.add_trials(pooled)
    with warnings.catch_warnings(action="ignore"):
        evaluator = optuna.importance.PedAnovaImportanceEvaluator(target_quantile=BEST_SHARE)
        shares = optuna.importance.get_param_importances(study, evaluator=evaluator)
    return {name: round(float(share), 4) for name, share in shares.items()}
