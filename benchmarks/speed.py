"""Our fits, search and features, each beside a plain way to do the same. Prints a Markdown table.

NEUROGAIT_MIRROR=... PYTHONPATH=tests python benchmarks/speed.py [--repeats N] [features] [fits] [search]

The work is that of the default experiment on gaitndd, with fewer repeats. Both sides have made their
imports and one fit before the clock starts; `overhead.py` measures what starting costs.
"""

import argparse
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import textbook
import torch
from default_work import default_plan, scored, timed, warming

import scipy_loop
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Cohort
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.features.representation import representation
from neurogait.models.neurogaitnet import WIDTHS
from neurogait.training.execution.runner import fit_runner, open_executor
from neurogait.training.fit import Fit, Outcome
from neurogait.training.learner import learner
from neurogait.training.plan import Plan
from neurogait.training.search import search


def show(what: str, theirs: str, ours: str, ratio: str) -> None:
    print(f"| {what} | {theirs} | {ours} | {ratio} |", flush=True)


def show_times(what: str, theirs: float, ours: float) -> None:
    show(what, f"{theirs:.3g} s", f"{ours:.3g} s", f"{theirs / ours:.1f} times faster")


def features(cohort: Cohort, plan: Plan) -> None:
    """Compare `rhythm` on cleaned walks with both feet: the loop knows no turns and no broken sensors."""
    walks = [walk for walk in map(clean, cohort.walks) if "right_stride_s" in walk.strides]
    tables = [{name: column.to_numpy() for name, column in walk.strides.items()} for walk in walks]
    kinds: list[Any] = [representation(own | {"kind": "rhythm"}) for own in plan.experiment.features.values()]

    def loop() -> list[Any]:
        return [
            scipy_loop.rhythm_row({name: column[span] for name, column in table.items()})
            for kind in kinds
            for table in tables
            for span in scipy_loop.spans(len(table["elapsed_s"]), kind.window, kind.step)
        ]

    theirs, expected = timed(loop)
    ours, found = timed(lambda: np.concatenate([kind.windows(walk).x for kind in kinds for walk in walks]))
    np.testing.assert_allclose(found, expected, atol=1e-5)
    show_times(f"Features of {len(found):,} windows, equal to 1e-5", theirs, ours)


def product_rate() -> float:
    """Of float32 matrices on all cores, in operations a second: the best of several sizes and tries."""
    rates = []
    for size in (512, 1024, 2048):
        matrix = torch.randn(size, size)
        for _ in range(10):
            rates += [2 * size**3 / timed(partial(np.matmul, matrix.numpy(), matrix.numpy()))[0]]
        for _ in range(10):
            rates += [2 * size**3 / timed(partial(torch.mm, matrix, matrix))[0]]
    return max(rates)


def operations(plan: Plan, fit: Fit, epochs: int) -> float:
    """In matrix products: a layer has three in training, the first layer two, and each one to predict."""
    view, own = plan.views[fit.view], learner(fit.learner, fit.settings)
    layers = [2 * a * b for a, b in pairwise((view.samples.x.shape[1], *WIDTHS, view.n_outputs))]
    rows = own.epoch_batches(len(set(view.samples.person[fit.train]))) * own.batch_size
    return epochs * (rows * (3 * sum(layers) - layers[0]) + len(fit.validation) * sum(layers))


def our_search(plan: Plan, scratch: Path) -> tuple[float, Predictions, dict[str, Fit]]:
    """Its time, its predictions, and the fits that it did."""
    done: dict[str, Fit] = {}
    with fit_runner(plan.views, scratch / "fits" / "ours", "search", 1) as run:

        def noted(fits: Sequence[Fit]) -> list[Outcome]:
            done.update({part.key(): part for fit in fits for part in fit.parts()})
            return run(fits)

        run(warming(plan))
        seconds, trials = timed(lambda: search(plan, noted))
        return seconds, scored(plan, trials, run), done


def same_fits(plan: Plan, fits: dict[str, Fit]) -> None:
    networks = {key: fit for key, fit in fits.items() if fit.learner == "neurogaitnet"}
    others = {key: fit for key, fit in fits.items() if key not in networks}
    rate = product_rate()
    with closing(open_executor(plan.views)) as executor:
        dict(executor.run({fit.key(): fit for fit in warming(plan)}))
        ours, outcomes = timed(lambda: dict(executor.run(networks)))
        our_others = timed(lambda: dict(executor.run(others)))[0]
    epochs = {key: len(outcome.train_loss) for key, outcome in outcomes.items()}

    def theirs_for(own: dict[str, Fit]) -> float:
        same = [replace(fit, stop_after=epochs.get(key)) for key, fit in own.items()]
        return timed(lambda: [textbook.run_part(fit, plan.views[fit.view], False) for fit in same])[0]

    theirs, their_others = theirs_for(networks), theirs_for(others)
    show_times(f"The search's {len(fits)} fits", theirs + their_others, ours + our_others)
    show_times(f"Its {len(networks)} fits of the network alone", theirs, ours)
    work = sum(operations(plan, fit, epochs[key]) for key, fit in networks.items())
    shares = [f"{work / seconds / rate:.0%}" for seconds in (theirs, ours)]
    show(f"Their matrix products, as a share of {rate / 1e9:.0f} GFLOP/s", *shares, "")


def whole_search(plan: Plan, seconds: float, ours: Predictions) -> None:
    plan = replace(plan, experiment=plan.experiment.model_copy(update={"pruning": False}))
    run = partial(textbook.run, views=plan.views)
    their_seconds, trials = timed(lambda: search(plan, run))
    show_times("The whole search", their_seconds, seconds)
    theirs = scored(plan, trials, run)
    scores = [f"{estimate(side.person_scores, side.y).value:.3f}" for side in (theirs, ours)]
    gap = "{0.value:+.3f} ({0.low:+.3f} to {0.high:+.3f})".format(
        estimate(ours.person_scores - theirs.person_scores, ours.y)
    )
    show("Balanced accuracy after it, on the outer folds", *scores, gap)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("parts", nargs="*", metavar="features|fits|search")
    arguments = parser.parse_args()
    parts = set(arguments.parts) or {"features", "fits", "search"}
    if unknown := parts - {"features", "fits", "search"}:
        parser.error(f"there is no part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as scratch:
        cohort, plan = default_plan(Path(scratch), arguments.repeats)
        print(f"| Work | Baseline, with {torch.get_num_threads()} threads | Ours | |\n|---|--:|--:|--:|")
        if "features" in parts:
            features(cohort, plan)
        if parts - {"features"}:
            textbook.run(warming(plan)[:1], plan.views)
            seconds, predictions, fits = our_search(plan, Path(scratch))
        if "fits" in parts:
            same_fits(plan, fits)
        if "search" in parts:
            whole_search(plan, seconds, predictions)


if __name__ == "__main__":
    main()
