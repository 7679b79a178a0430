"""Made-up samples, and fits that are small enough to run by the dozen in this process."""

import numpy as np

from neurogait.core.params import Params
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.features.samples import Samples
from neurogait.training.fit import run_fit
from neurogait.training.plan import Plan

SMALL = {"batches": 2, "batch_size": 32, "learning_rate": 0.003}
BUDGET = {"repeats": 1, "folds": 2, "inner_folds": 2, "trials": 2, "members": 1, "epochs": 2}


def toy_samples(y, windows=4, separation=4.0, spread=0.5, seed=0):
    """Each class stands out in one feature, and each person has a style that all their windows share."""
    rng = np.random.default_rng(seed)
    person = np.repeat(np.arange(len(y)), windows)
    styles = separation * np.eye(6)[y] + rng.normal(size=(len(y), 6))
    return Samples((styles[person] + rng.normal(0, spread, (len(person), 6))).astype("f4"), person, person)


def toy_params(budget=None, views=("plain",), seed=0, **experiment):
    entry = {"datasets": ["toy"], "task": "four-class", "learner": "neurogaitnet", "settings": SMALL}
    entry["features"] = {name: {"kind": "thesis"} for name in views}
    return Params(
        format=1,
        seed=seed,
        budget="smoke",
        default_experiments=["toy"],
        budgets={"smoke": BUDGET | (budget or {})},
        experiments={"toy": entry | experiment},
    )


def staged_plan(sizes, budget=None, **experiment):
    """Of the task updrs, with so many people in each class."""
    y = np.repeat(np.arange(5), sizes)
    params, diagnoses = toy_params(budget, task="updrs", **experiment), np.where(y, "parkinson", "control")
    return Plan.from_params(params, "toy", diagnoses.tolist(), {"plain": toy_samples(y)}, (10 * y).tolist())


def toy_plan(per_class=6, budget=None, views=("plain",), **experiment):
    y, params = np.repeat(np.arange(4), per_class), toy_params(budget, views, **experiment)
    samples = {name: toy_samples(y, seed=seed) for seed, name in enumerate(views)}
    return Plan.from_params(params, "toy", [FOUR_CLASSES[k] for k in y], samples)


def run_here(views):
    return lambda fits: [run_fit(fit, views) for fit in fits]
