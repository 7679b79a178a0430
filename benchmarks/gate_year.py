"""SIMULATE years of weekly retrains through the real gate, on a workspace's stored predictions.

python benchmarks/gate_year.py WORKSPACE [YEARS]

A model is a table of out-of-fold answers, with a row for each stored repeat, so its true score is known. To
make one better, some answers are replaced by the right one; to make it worse, by another person's. A retrain
changes the champion a little, and shows the gate a few repeats, drawn from that table for each person.
There are no test cohorts, so that check takes no part.
"""

import sys
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from neurogait.core.params import Gate
from neurogait.core.workspace import Workspace
from neurogait.data.cohort import Subject
from neurogait.evaluation.intervals import balanced_mean
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.contenders import Candidate, Champion, Person
from neurogait.registry.gate import best_earlier, comparisons

WEEKS, REPEATS, QUICK_SHARE = 52, 5, 0.2  # a quick check has one repeat
MOST_GAIN = 0.1  # over the stored model; gains that were kept would otherwise add up to a perfect score
# The mean and the standard deviation of a week's change in true balanced accuracy.
WEEKLY_CHANGES = {"Either way": (0.0, 0.02), "Mostly small losses": (-0.01, 0.01)}
GATES = {
    "The champion's margins alone": {"no_worse", "no_class_worse"},
    "With the repeats and the best": None,
}
HEADINGS = (
    "Weekly changes",
    "Checks",
    "Worse, and gets in",
    "Better, and kept out",
    "Better in a quick check, and kept out",
    "Points below the year's best, at its end",
)


@dataclass(frozen=True)
class Retrain:
    """One simulated model, as the gate meets it and as it truly is."""

    aim: float
    true_score: float
    as_candidate: Any
    as_champion: Champion


class Models:
    """The models of one year. They all replace the same answers first, as related models share errors."""

    def __init__(self, stored: Predictions, evaluation: Evaluation, rng: np.random.Generator) -> None:
        self.stored, self.evaluation, self.rng = stored, evaluation, rng
        self.base = balanced_mean(stored.person_scores, stored.y)
        self.order = rng.random(stored.fold.shape)[..., None]
        self.strangers = stored.answers[:, rng.permutation(len(stored.y))]
        pairs = zip(stored.subjects, stored.y, strict=True)
        self.people = [Person(Subject(name, "", "stored"), stored.classes[k], []) for name, k in pairs]

    def retrain(self, aim: float, repeats: int) -> Retrain:
        stored, count = self.stored, len(self.stored.classes)
        other, its_score = (np.eye(count)[stored.y], 1) if aim > self.base else (self.strangers, 1 / count)
        share = (aim - self.base) / (its_score - self.base)
        table = replace(stored, answers=np.where(self.order < share, other, stored.answers))
        rows = self.rng.integers(stored.repeats, size=(repeats, len(stored.y)))
        seen = replace(stored, answers=table.answers[rows, np.arange(len(stored.y))])
        version: Any = SimpleNamespace(version=0, task=self.evaluation.task)
        model: Any = SimpleNamespace(spec=SimpleNamespace(classes=list(stored.classes)))
        return Retrain(
            aim,
            balanced_mean(table.person_scores, table.y),
            SimpleNamespace(scored=seen, people=self.people, evaluation=self.evaluation),
            Champion(version, model, seen, [{"key": one.key, "recordings": []} for one in self.people]),
        )


def one_year(
    models: Models, change: tuple[float, float], checks: set[str] | None, gate: Gate
) -> Counter[str]:
    """Return the counts of a year in which these checks decide. With None, all do."""
    line, counts = [models.retrain(models.base, REPEATS)], Counter[str]()
    for _ in range(WEEKS):
        champion, is_quick = line[-1], models.rng.random() < QUICK_SHARE
        aim = min(champion.aim + models.rng.normal(*change), models.base + MOST_GAIN)
        new = models.retrain(aim, 1 if is_quick else REPEATS)
        earlier = [] if checks else [one.as_champion for one in line[:-1]]
        best = best_earlier(new.as_candidate, champion.as_champion, earlier)
        results = comparisons(new.as_candidate, champion.as_champion, best, gate)
        promoted = all(one["passed"] for one in results if not checks or one["name"] in checks)
        if new.true_score < max(one.true_score for one in line) - gate.margin:
            counts.update(worse=1, worse_in=promoted)
        if new.true_score > champion.true_score + gate.margin:
            kind = "better_quick" if is_quick else "better"
            counts.update({kind: 1, f"{kind}_out": not promoted})
        line += [new] * promoted
    counts["points_lost"] = round(1000 * (max(one.true_score for one in line) - line[-1].true_score))
    return counts


def main(workspace: Workspace, years: int) -> None:
    candidate = Candidate(workspace, "neurogaitnet")
    stored = Predictions.load(workspace.reports(candidate.experiment) / "predictions.csv")
    print(f"| {' | '.join(HEADINGS)} |\n|---|---|--:|--:|--:|--:|")
    for scenario, change in WEEKLY_CHANGES.items():
        for name, checks in GATES.items():
            total = Counter[str]()
            for year in range(years):
                models = Models(stored, candidate.evaluation, np.random.default_rng(year))
                total.update(one_year(models, change, checks, Gate()))
            pairs = ("worse_in", "worse"), ("better_out", "better"), ("better_quick_out", "better_quick")
            shares = [
                f"{total[part] / max(total[whole], 1):.0%} of {total[whole]:,}" for part, whole in pairs
            ]
            print(f"| {scenario} | {name} | {' | '.join(shares)} | {total['points_lost'] / years / 10:.1f} |")


if __name__ == "__main__":
    main(Workspace.find(Path(sys.argv[1])), int(sys.argv[2]) if sys.argv[2:] else 100)
