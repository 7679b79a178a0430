"""External validation: the experiment's whole procedure, trained on one cohort and scored on another.

A test is a split whose sides are cohorts. Search, early stopping, calibration and refit see its training
side alone, as in an outer fold, so nothing is fitted, rescaled or thresholded on the people who are scored.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from neurogait.data.cohort import Subject
from neurogait.evaluation.baselines import logistic
from neurogait.evaluation.intervals import RESAMPLES, balanced_mean, estimate, proportion
from neurogait.evaluation.schema.scores import ClassRecall, ExternalKind, ExternalTest
from neurogait.evaluation.schema.section import Estimate
from neurogait.features.samples import Samples
from neurogait.features.windows import Slices
from neurogait.training.execution.runner import Run
from neurogait.training.experiments import COMPARED
from neurogait.training.plan import Plan, cohort_split, study_splits
from neurogait.training.refit import refit
from neurogait.training.search import best, count_fits, search
from neurogait.training.splits import FINAL, Split


@dataclass(frozen=True)
class Transfer:
    """One test that trains on one cohort and scores another. It becomes an `ExternalTest`."""

    name: str
    kind: ExternalKind
    trained_on: str
    scored_on: str
    splits: Sequence[Split]
    people: np.ndarray  # who is scored, among those whom the splits hold out
    dataset: str | None = None


@dataclass(frozen=True)
class Transfers:
    """The tests that share one plan, and so one round of fits."""

    plan: Plan
    subjects: Sequence[Subject]  # the plan's people: the experiment's, and then those of other databases
    tests: Sequence[Transfer]

    @classmethod
    def from_plan(cls, plan: Plan, subjects: Sequence[Subject], by_study: bool) -> "Transfers":
        """Return the tests between the plan's databases, and with `by_study` those between its studies.

        Whoever is outside the plan's final fit, but has a label, is of another database: see `joined`.
        """
        own = plan.splits[-1].train
        tests = _studies(plan, subjects, own) if by_study else []
        tests += _databases(plan, subjects, own)
        splits = {split.name: split for test in tests for split in test.splits}
        return cls(replace(plan, splits=list(splits.values())), subjects, tests)

    def count_fits(self) -> int:
        return count_fits(self.plan) + len(self.plan.splits) * self.plan.budget.members

    def predict(self, run: Run) -> Mapping[str, np.ndarray]:
        """Return, for each split, the probabilities of the people that it holds out."""
        chosen = {name: best(trials) for name, trials in search(self.plan, run).items()}
        return refit(self.plan, chosen, run).held_out

    def score(self, held_out: Mapping[str, np.ndarray]) -> list[ExternalTest]:
        """Return the result of each test, given what `predict` returned."""
        plan, rows = self.plan, []
        for test in self.tests:
            probabilities = np.full((len(plan.y), len(plan.classes)), np.nan)
            for split in test.splits:
                probabilities[split.test] = held_out[split.name]
            people = test.people[np.isin(plan.y[test.people], [plan.classes.index(c) for c in COMPARED])]
            subjects = [self.subjects[i] for i in people]
            rows.append(
                ExternalTest(
                    name=test.name,
                    kind=test.kind,
                    trained_on=test.trained_on,
                    scored_on=test.scored_on,
                    trained_people=None if test.kind == "studies" else len(test.splits[0].train),
                    **scores(subjects, plan.classes, plan.y[people], probabilities[people]),
                    **(self._among_all(test, probabilities) if test.kind in ("study", "studies") else {}),
                )
            )
        return rows

    def _among_all(self, test: Transfer, probabilities: np.ndarray) -> dict[str, Any]:
        """Return the fields of an `ExternalTest` on its people's labels, with every class on offer."""
        y, names = self.plan.y, self.plan.classes
        taught, site_only = np.zeros(len(y), dtype=bool), np.full(len(y), -1)
        datasets = np.unique([subject.dataset for subject in self.subjects], return_inverse=True)[1]
        by_site = logistic(np.eye(datasets.max() + 1)[datasets], y, test.splits)
        for split in test.splits:
            taught[split.test] = np.isin(y[split.test], y[split.train])
            site_only[split.test] = by_site[split.name].argmax(axis=1)
        people = test.people[taught[test.people]]
        untaught = [names[k] for k in np.setdiff1d(y[test.people], y[people])]
        if not len(people):
            return {"dataset": test.dataset, "untaught": untaught}
        true, right = y[people], probabilities[people].argmax(axis=1) == y[people]
        groups = {names[k]: right[true == k] for k in np.unique(true)}
        return {
            "dataset": test.dataset,
            "classes": [ClassRecall(name=k, people=len(v), recall=proportion(v)) for k, v in groups.items()],
            "untaught": untaught,
            "mean_recall": estimate(right.astype(float), true),
            "site_only": balanced_mean(site_only[people] == true, true),
        }


def joined(plan: Plan, subjects: Sequence[Subject], views: Mapping[str, Samples]) -> Plan:
    """Return the plan with more people after its own. They have labels and samples, and are in no split."""
    y = np.concatenate([plan.y, [plan.classes.index(subject.diagnosis) for subject in subjects]])

    def both(own: Samples, other: Samples) -> Samples:
        lazy: list[Any] = [x for x in (own.x, other.x) if isinstance(x, Slices)]
        return Samples(
            Slices.joined(lazy).as_samples() if lazy else np.concatenate([own.x, other.x]),
            np.concatenate([own.person, other.person + len(plan.y)]),
            np.concatenate([own.walk, other.walk + own.walk.max() + 1]),
        )

    wider = {name: replace(v, samples=both(v.samples, views[name]), y=y) for name, v in plan.views.items()}
    return replace(plan, y=y, views=wider)


def _studies(plan: Plan, subjects: Sequence[Subject], own: np.ndarray) -> list[Transfer]:
    """Return a test of each study, one of each data set that has several, and one of them all."""
    splits, tests = study_splits(plan, subjects), []
    by_dataset: dict[str, list[Split]] = {}
    for split in splits.values():
        by_dataset.setdefault(subjects[split.test[0]].dataset, []).append(split)
    for name, split in splits.items():
        rest, dataset = ", ".join(other for other in splits if other != name), subjects[split.test[0]].dataset
        whole = dataset if len(by_dataset[dataset]) == 1 else None
        tests.append(Transfer(f"study_{_key(name)}", "study", rest, name, [split], split.test, whole))
    others, every = "the other studies", list(splits.values())
    for name, parts in by_dataset.items():
        if 1 < len(parts) < len(splits):
            where, people = f"each study of {name} in turn", np.concatenate([part.test for part in parts])
            tests.append(Transfer(f"studies_{_key(name)}", "studies", others, where, parts, people, name))
    only = next(iter(by_dataset)) if len(by_dataset) == 1 else None
    return [*tests, Transfer("studies", "studies", others, "each study in turn", every, own, only)]


def _key(name: str) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in name)


def _databases(plan: Plan, subjects: Sequence[Subject], own: np.ndarray) -> list[Transfer]:
    others = np.setdiff1d(np.flatnonzero(plan.y >= 0), own)
    home, tests = " + ".join(plan.experiment.datasets), []
    # The name gives the seeds. With all the experiment's features, this makes the shipped model again,
    # which the stage cannot read.
    outward = replace(plan.splits[-1], name=FINAL, test=others)
    for name in sorted({subjects[i].dataset for i in others}):
        people = others[[subjects[i].dataset == name for i in others]]
        tests.append(Transfer(f"to_{name}", "outward", home, name, [outward], people))
        if plan.classes == COMPARED:  # two classes cannot teach four
            inward = cohort_split(plan, f"from {name}", name, people, own)
            tests.append(Transfer(f"from_{name}", "inward", name, home, [inward], own))
    return tests


def scores(
    subjects: Sequence[Subject], classes: Sequence[str], y: np.ndarray, probabilities: np.ndarray
) -> dict[str, Any]:
    """Return the fields of an `ExternalTest` that describe and score its people.

    A person is called by the larger of the two probabilities, whatever other classes the model has.
    A score that needs a group that the cohort lacks is None.
    """
    pair = [classes.index("control"), classes.index("parkinson")]
    ill = y == pair[1]
    control, parkinson = probabilities[:, pair].T
    total = control + parkinson
    share = np.divide(parkinson, total, out=np.full(len(y), 0.5), where=total > 0)
    right = (parkinson > control) == ill
    both = ill.any() and not ill.all()
    groups = {"parkinson": ill, "control": ~ill}
    ages = np.array([subject.age for subject in subjects], dtype=float)
    return {
        "people": {name: int(group.sum()) for name, group in groups.items()},
        # Cohorts match their groups for age more or less well, and age changes gait.
        "mean_age": {name: _mean(ages[group & ~np.isnan(ages)]) for name, group in groups.items()},
        "balanced_accuracy": estimate(right.astype(float), ill.astype(int)) if both else None,
        "auc": auc(share[ill], share[~ill]) if both else None,
        "sensitivity": _mean(right[ill]),
        "specificity": _mean(right[~ill]),
        "other_label": _mean(~np.isin(probabilities.argmax(axis=1), pair)) if len(classes) > 2 else None,
        "p_parkinson": {subject.id: round(float(p), 6) for subject, p in zip(subjects, share, strict=True)},
    }


def auc(positive: np.ndarray, negative: np.ndarray) -> Estimate:
    """Return the area under the ROC curve with a 95% percentile interval.

    People are resampled within their class, and a tie counts half.
    """
    wins = (1 + np.sign(positive[:, None] - negative)) / 2
    rng = np.random.default_rng(0)
    rows, columns = (rng.multinomial(n, np.full(n, 1 / n), RESAMPLES) / n for n in wins.shape)
    low, high = np.percentile(((rows @ wins) * columns).sum(axis=1), [2.5, 97.5]).clip(0, 1)
    return Estimate(value=float(wins.mean()), low=float(low), high=float(high))


def _mean(values: np.ndarray) -> float | None:
    return float(values.mean()) if len(values) else None
