"""The default model beside untuned extra trees and FLAML, on the same folds and windows. Prints a table.

NEUROGAIT_MIRROR=... python benchmarks/peers.py [--repeats N] [--seconds S]

Each time is that of all outer folds, with any search, after the imports. FLAML stops by the clock, so its
score changes from run to run. Its inner folds keep a person's windows together, as ours do.
"""

import argparse
import tempfile
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from default_work import default_plan, scored, timed, warming
from flaml import AutoML
from sklearn.model_selection import StratifiedGroupKFold

from neurogait.core.processes import usable_cores
from neurogait.evaluation import baselines
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.features.augmentation import balancing_weights
from neurogait.features.samples import Samples
from neurogait.reporting.wording import signed
from neurogait.training.execution.runner import fit_runner
from neurogait.training.plan import Plan
from neurogait.training.search import search
from neurogait.training.splits import derive_seed


def flaml(samples: Samples, plan: Plan, seconds: float) -> dict[str, np.ndarray]:
    held_out = {}
    x = pd.DataFrame(samples.x).add_prefix("feature")  # FLAML fills the gaps of a table, and not of an array
    for split in plan.splits:
        train, test = samples.rows_of(split.train), samples.rows_of(split.test)
        y, model = plan.y[samples.person[train]], AutoML()
        with warnings.catch_warnings(action="ignore"):
            model.fit(
                x.iloc[train],
                y,
                task="classification",
                metric="log_loss",
                time_budget=seconds,
                eval_method="cv",
                split_type=StratifiedGroupKFold(plan.budget.inner_folds),
                groups=samples.person[train],
                sample_weight=len(y) * balancing_weights(y, samples.shares(train)),
                n_jobs=usable_cores(),
                seed=derive_seed(plan.seed, "flaml", split.name),
                verbose=0,
            )
            held_out[split.name] = samples.pool(test, model.predict_proba(x.iloc[test]))
    return held_out


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=7, help="FLAML's budget in each fold")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        _, whole = default_plan(Path(scratch), arguments.repeats)
        plan, samples = replace(whole, splits=whole.splits[:-1]), next(iter(whole.views.values())).samples
        with fit_runner(plan.views, Path(scratch, "fits", "ours"), "search", 1) as run:
            run(warming(plan))
            seconds, ours = timed(lambda: scored(plan, search(plan, run), run))

    def show(name: str, found: Predictions, seconds: float) -> None:
        own, gap = (
            estimate(found.person_scores, found.y),
            estimate(ours.person_scores - found.person_scores, found.y),
        )
        lead = "" if found is ours else "{} ({} to {})".format(*(signed(v, 3) for _, v in gap))
        score = f"{own.value:.3f} ({own.low:.3f} to {own.high:.3f})"
        print(f"| {name} | {score} | {lead} | {seconds:.0f} s |", flush=True)

    print("| System | Balanced accuracy | Our lead | Time |\n|---|--:|--:|--:|")
    show("`neurogaitnet`", ours, seconds)
    peers = {
        "Untuned extra trees": lambda: baselines.extra_trees(samples, whole),
        f"FLAML, {arguments.seconds:g} s a fold": lambda: flaml(samples, plan, arguments.seconds),
    }
    for name, peer in peers.items():
        seconds, held_out = timed(peer)
        show(name, Predictions.from_plan([""] * len(plan.y), plan, held_out), seconds)


if __name__ == "__main__":
    main()
