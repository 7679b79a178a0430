"""The leakage audit: the thesis's model under three ways of splitting the same data.

The thesis splits 70/15/15, and says neither whether by person nor when its noise was added. We run all
three ways, and do not claim to know which it used. Seven folds take turns as the test set, with the
next for validation: that is 71/14/14, and everything is tested once.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neurogait.data.cohort import Cohort
from neurogait.evaluation.schema.scores import AuditConfusion, AuditResult
from neurogait.features.augmentation import Scaler, balancing_weights, noisy_draw
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.training.execution.runner import Run
from neurogait.training.fit import Fit, View
from neurogait.training.plan import Plan
from neurogait.training.splits import derive_seed, stratified_folds

EPOCH_FACTOR = 2  # of the budget's: the leak shows once the network has memorised
NOISE = 0.05
SETTINGS = {"noise": NOISE, "dropout": 0.0, "learning_rate": 0.002, "draws_per_person": 1}
COPIES = 5
FOLDS = 7
LABELS = {
    "noise-then-split": "Noisy copies first, then a random split",
    "window-split": "Windows split at random",
    "person-split": "Split by person",
}


@dataclass(frozen=True)
class SplitVariant:
    """The thesis's samples, prepared for one way of splitting them."""

    view: View  # its "people" are whatever the split keeps whole
    owner: np.ndarray  # the real person of each row


def thesis_view(cohort: Cohort, plan: Plan) -> View:
    """Return the thesis's own features of the plan's people, whatever settings the experiment gives them."""
    return View(Samples.from_cohort(cohort, representation({"kind": "thesis"})), plan.y, len(plan.classes))


def noisy_copies(view: View, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Return noisy copies of the rows, and the person of each.

    This is the leak, on purpose: the rows are scaled and copied before anything is held out.
    """
    rows = view.samples.rows_of(np.flatnonzero(view.y >= 0))
    x, owner = view.samples.x[rows], view.samples.person[rows]
    rng = np.random.default_rng(derive_seed(seed, "audit noise"))
    weights = balancing_weights(view.y[owner], np.ones(len(owner)))
    return noisy_draw(Scaler.fit(x)(x), owner, weights, COPIES * len(x), NOISE, rng)


def split_variants(thesis: View, seed: int) -> dict[str, SplitVariant]:
    """Return the three ways of splitting, by their names in LABELS."""
    rows = thesis.samples.rows_of(np.flatnonzero(thesis.y >= 0))
    x, owner = thesis.samples.x[rows], thesis.samples.person[rows]

    def by_row(x: np.ndarray, owner: np.ndarray) -> SplitVariant:
        each = np.arange(len(x))
        return SplitVariant(View(Samples(x, each, each), thesis.y[owner], thesis.n_outputs), owner)

    copies = noisy_copies(thesis, seed)
    whole = View(Samples(x, owner, thesis.samples.walk[rows]), thesis.y, thesis.n_outputs)
    return dict(zip(LABELS, [by_row(*copies), by_row(x, owner), SplitVariant(whole, owner)], strict=True))


def audit(variants: Mapping[str, SplitVariant], epochs: int, seed: int, run: Run) -> list[AuditResult]:
    """Train the thesis's model under each way of splitting, and return its scores."""
    fits = {name: _fits(name, variant.view, epochs, seed) for name, variant in variants.items()}
    outcomes = iter(run([fit for own in fits.values() for fit in own]))
    results = []
    for name, variant in variants.items():
        y, size = variant.view.y[variant.view.samples.person], variant.view.n_outputs
        confusion = {part: np.zeros((size, size), dtype=int) for part in ("train", "validation", "test")}
        seen = 0
        for fit in fits[name]:
            called = next(outcomes).test.argmax(axis=1)
            test = np.setdiff1d(fit.test, np.concatenate([fit.train, fit.validation]))
            for part, rows in (("train", fit.train), ("validation", fit.validation), ("test", test)):
                np.add.at(confusion[part], (y[rows], called[rows]), 1)
            seen += np.isin(variant.owner[test], variant.owner[fit.train]).sum()
        tested = confusion["test"]
        results.append(
            AuditResult(
                name=name,
                label=LABELS[name],
                protocol="subject" if name == "person-split" else "paper",
                window_accuracy=float(np.trace(tested) / tested.sum()),
                windows=int(tested.sum()),
                share_from_training_people=float(seen / tested.sum()),
                confusion=AuditConfusion(**{part: counts.tolist() for part, counts in confusion.items()}),
            )
        )
    return results


def _fits(name: str, view: View, epochs: int, seed: int) -> list[Fit]:
    units = np.flatnonzero(view.y >= 0)
    folds = np.full(len(view.y), -1)
    folds[units] = stratified_folds(view.y[units], FOLDS, derive_seed(seed, "audit", name))
    fold = folds[view.samples.person]
    return [
        Fit(
            name,
            "neurogaitnet",
            SETTINGS,
            epochs,
            derive_seed(seed, "audit fit", k),
            train=np.flatnonzero((fold != k) & (fold != (k + 1) % FOLDS)),
            validation=np.flatnonzero(fold == (k + 1) % FOLDS),
            test=np.arange(len(fold)),
        )
        for k in range(FOLDS)
    ]
