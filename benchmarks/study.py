"""What the default model's score rests on: ablations, a permutation test, age, and the number of people.

python benchmarks/study.py WORKSPACE [neurogaitnet-pd]

The workspace must have run the experiment. For `neurogaitnet-pd`, the question is what the further walks
add. The figures go to `results.csv` and docs/results.md. It takes about 6 minutes on two cores,
and goes on where it was stopped.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from record import RESULTS, ROOT

from neurogait.core.params import Range
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Cohort
from neurogait.evaluation import baselines
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.papers.leaderboard import results
from neurogait.papers.leaderboard.pages import STUDY, write_pages
from neurogait.papers.leaderboard.results import benchmark_for
from neurogait.papers.mohamed import leakage
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_folder, load_plan
from neurogait.training.execution.runner import Run, fit_runner
from neurogait.training.fit import View
from neurogait.training.parameter_checks import checked_params
from neurogait.training.plan import Plan
from neurogait.training.refit import refit
from neurogait.training.search import best, search
from neurogait.training.splits import derive_seed, nested_splits, stratified_folds

REPEATS = 5  # the run's last ones
PERMUTATIONS = 99
AGE_SPAN = 12  # years, at most, within a matched set of one person from each class
SHARES = (1, 2, 3, 4, 5)  # fifths of the training people
WIDE_SEARCH = {
    "learning_rate": Range(low=0.0005, high=0.004, log=True),
    "noise": Range(low=0.2, high=1.0),
    "swap": Range(low=0.0, high=0.5),
}

Figures = Iterator[tuple[str, Any]]


def changed(plan: Plan, budget: dict[str, int] | None = None, **experiment: Any) -> Plan:
    experiment = plan.experiment.model_copy(update=experiment)
    return replace(plan, experiment=experiment, budget=plan.budget.model_copy(update=budget or {}))


def with_view(plan: Plan, name: str, view: View) -> Plan:
    """With this view as its only features. The search reads their name, and not their options."""
    return changed(replace(plan, views={name: view}), features={name: {}}, start_with=name)


def gathered(plan: Plan, held_out: dict[str, np.ndarray]) -> np.ndarray:
    return Predictions.from_plan([""] * len(plan.y), plan, held_out).person_scores


def correct(plan: Plan, run: Run, **forced: float) -> np.ndarray:
    """Of the whole nested procedure. `forced` settings replace the trials', so the others stay comparable."""

    def with_forced(fits: Sequence[Any]) -> Any:
        return run([replace(fit, settings={**fit.settings, **forced}) for fit in fits])

    chosen = {name: best(trials) for name, trials in search(plan, with_forced).items()}
    return gathered(plan, refit(plan, chosen, with_forced).held_out)


def ablations(plan: Plan, thesis: Plan, shipped: np.ndarray, run: Run) -> Figures:
    yield "shipped", estimate(shipped, plan.y)
    for name, variant, forced in (
        ("no_search", changed(plan, {"trials": 1}), {}),
        ("no_pruning", changed(plan, pruning=False), {}),
        ("wide_search", changed(plan, {"trials": 8}, search=plan.experiment.search | WIDE_SEARCH), {}),
        ("three_seeds", changed(plan, {"members": 3}), {}),
        ("no_network", plan, {"network": 0.0}),
        ("no_trees", plan, {"trees": 0.0}),
        ("no_discriminant", plan, {"discriminant": 0.0}),
        ("network_alone", plan, {"trees": 0.0, "discriminant": 0.0}),
        ("thesis_features", changed(thesis, {"trials": 1}), {}),
    ):
        found = correct(variant, run, **forced)
        yield name, estimate(found, plan.y)
        yield f"{name}_difference", estimate(found - shipped, plan.y)


def permutation_test(shuffled: Sequence[Plan], run: Run) -> Figures:
    """The first plan has the true labels."""
    true, *others = (estimate(correct(plan, run), plan.y).value for plan in shuffled)
    yield "permutation_true", {"value": true}
    yield "permutation_mean", {"value": np.mean(others)}
    yield "permutation_best", {"value": max(others)}
    yield "permutation_p", {"value": (1 + sum(score >= true for score in others)) / len(shuffled)}


def relabelled(plan: Plan, number: int) -> Plan:
    """With one repeat. Number 0 keeps the true labels."""
    y = np.random.default_rng(derive_seed(plan.seed, "permutation", number)).permutation(plan.y)
    y = y if number else plan.y
    name, view = next(iter(plan.views.items()))
    budget = plan.budget.model_copy(update={"repeats": 1})
    splits = nested_splits(y, budget, derive_seed(plan.seed, "permuted folds", number))[:-1]
    return with_view(replace(plan, y=y, splits=splits), f"{name}-{number}", replace(view, y=y))


def matched_by_age(ages: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Sets of one person from each class, the closest in age first."""
    sets = np.array(list(product(*(np.flatnonzero(y == label) for label in np.unique(y)))))
    spans, chosen = np.ptp(ages[sets], axis=1), []
    for members in sets[np.argsort(spans, kind="stable")][: np.sum(spans <= AGE_SPAN)].tolist():
        if set(members).isdisjoint(chosen):
            chosen += members
    return np.array(chosen)


def by_age(cohort: Cohort, plan: Plan, shipped: np.ndarray) -> Figures:
    ages = np.array([subject.age for subject in cohort.subjects], dtype=float)
    people = matched_by_age(ages, plan.y)
    y = plan.y[people]
    yield "matched_people", {"value": len(people)}
    yield "matched_age_gap", {"value": np.ptp([ages[people][y == label].mean() for label in np.unique(y)])}
    yield "matched_model", estimate(shipped[people], y)
    for name, facts in (("age", ages[:, None]), ("no_gait", baselines.facts_without_gait(cohort))):
        found = gathered(plan, baselines.logistic(facts, plan.y, plan.splits))
        yield f"matched_{name}", estimate(found[people], y)


def learning_curve(plan: Plan, run: Run) -> Figures:
    for share in SHARES:
        splits = []
        for split in plan.splits:
            fifth = stratified_folds(plan.y[split.train], len(SHARES), derive_seed(plan.seed, split.name))
            splits.append(replace(split, train=split.train[fifth < share]))
        people = round(np.mean([len(split.train) for split in splits]))
        yield f"people_{people}", estimate(correct(replace(plan, splits=splits), run), plan.y)


def runner(context: Context, plan: Plan, views: dict[str, View]) -> AbstractContextManager[Run]:
    key = fits_folder(context, "train", "features.safetensors", plan.labels).name
    return fit_runner(views, context.workspace.state / "fits" / f"study@{context.name}" / key, "study", 1)


def first_walks(context: Context) -> Figures:
    """Each person's first walk alone, in training and scoring. Later ones include other walking tasks."""
    cohort, plan = load_plan(context)
    names = np.argsort([walk.source for walk in cohort.walks])
    firsts = list({cohort.walks[i].subject: i for i in names[::-1]}.values())
    views = {}
    for name, view in plan.views.items():
        rows = np.isin(view.samples.walk, firsts)
        views[name] = replace(view, samples=Samples(*(part[rows] for part in vars(view.samples).values())))
    with runner(context, plan, views) as run:
        found = correct(replace(plan, views=views, splits=plan.splits[:-1]), run)
    shipped = Predictions.load(context.reports / "predictions.csv").person_scores
    yield "all_walks", estimate(shipped, plan.y)
    yield "first_walk", estimate(found, plan.y)
    yield "first_walk_difference", estimate(found - shipped, plan.y)


def study(context: Context) -> Figures:
    cohort, whole = load_plan(context)
    first = max(whole.budget.repeats - REPEATS, 0)
    last = [replace(split, repeat=split.repeat - first) for split in whole.splits if split.repeat >= first]
    plan, scored = replace(whole, splits=last), Predictions.load(context.reports / "predictions.csv")
    shipped = replace(scored, answers=scored.answers[first:]).person_scores
    view = replace(
        next(iter(plan.views.values())), samples=Samples.from_cohort(cohort, representation(leakage.FEATURES))
    )
    thesis = with_view(plan, "thesis", view)
    # The nested search, a hundred times over, would take an hour. These two use the first trial's settings.
    untuned = changed(plan, {"trials": 0, "members": 1})
    shuffled = [relabelled(untuned, number) for number in range(1 + PERMUTATIONS)]

    views = {name: view for each in (plan, thesis, *shuffled) for name, view in each.views.items()}
    with runner(context, plan, views) as run:
        yield from ablations(plan, thesis, shipped, run)
        yield from by_age(cohort, replace(whole, splits=whole.splits[:-1]), scored.person_scores)
        yield from learning_curve(untuned, run)
        yield from permutation_test(shuffled, run)


if __name__ == "__main__":
    workspace = Workspace.find(Path(sys.argv[1]))
    experiment = sys.argv[2] if sys.argv[2:] else results.REFERENCE
    figures = {results.REFERENCE: study, benchmark_for("gaitpdb").reference: first_walks}[experiment]
    context = Context(workspace, checked_params(workspace.params_file), experiment)
    run = STUDY, "+".join(context.experiment.datasets), context.experiment.task
    rows = []
    for metric, score in figures(context):
        found = dict(score)
        cells = [
            round(float(found[key]), results.DIGITS) if key in found else None
            for key in ("value", "low", "high")
        ]
        rows.append(results.Row(*run, "subject", metric, *cells, context.params.budget, None))
        print(metric, *(cell for cell in cells if cell is not None), flush=True)
    results.write(RESULTS, results.merge(results.read(RESULTS), rows))
    write_pages(ROOT / "docs", results.read(RESULTS))
