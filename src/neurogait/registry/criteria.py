"""The gate's checks of scores on held-out people: against guessing, and against the champion."""

from itertools import compress
from typing import TypedDict

import numpy as np

from neurogait.core.params import Gate
from neurogait.evaluation.intervals import ROUNDING, balanced_mean, estimate
from neurogait.evaluation.schema import Evaluation
from neurogait.evaluation.schema.section import Estimate
from neurogait.registry.contenders import Candidate, Champion


class Check(TypedDict):
    """One check of the gate, as it is stored with the decision."""

    name: str
    passed: bool
    detail: str


def against_guessing(evaluation: Evaluation) -> Check:
    """Return the check that the model clearly beats an answer that ignores the walk."""
    if evaluation.severity:
        gap = next(row for row in evaluation.severity.baselines if row.name == "mean").model_minus_baseline
        better = gap.high < -ROUNDING
        detail = (
            f"Its mean error differs by {with_interval(gap)} from that of always giving the training "
            f"people's mean, so it is {'' if better else 'not '}clearly better."
        )
        return Check(name="beats_mean", passed=better, detail=detail)
    low, chance = evaluation.lowest_plausible_score, evaluation.chance
    which = "Without the rare classes, its interval" if low < evaluation.headline.low else "Its interval"
    above = low > chance + ROUNDING
    detail = f"{which} starts at {low:.3f}, which is {'' if above else 'not '}above chance ({chance:.2f})."
    return Check(name="above_chance", passed=above, detail=detail)


def lead(candidate: Candidate, champion: Champion) -> float:
    """Return by how much the candidate is better on the same people, in its headline score."""
    kept, changes, sign = _changes(candidate, champion)
    return sign * balanced_mean(changes, candidate.scored.strata[kept])


def against_champion(candidate: Candidate, champion: Champion, gate: Gate) -> list[Check]:
    """Return the checks that the candidate is no worse on the same people, overall and in each class.

    For a severity, the margins count in the scale's unit, and the classes are the patients and the controls:
    controls are easy, and must not hide a loss among patients.
    """
    scored, task, rare = candidate.scored, candidate.model.task, candidate.evaluation.rare
    margin, class_margin = gate.margin * task.output_unit, gate.class_margin * task.output_unit
    kept, changes, sign = _changes(candidate, champion)
    overall, y = estimate(changes, scored.strata[kept]), scored.y[kept]
    new = champion.places(list(compress(candidate.people, kept))).count(None)
    by_class = {scored.classes[k]: float(changes[y == k].mean()) for k in np.unique(y)}
    worst = min(by_class, key=lambda name: sign * by_class[name])
    aside = f" Too small to compare, and left out: {', '.join(rare)}." if rare else ""
    return [
        Check(
            name="no_worse",
            passed=sign * overall.value >= -margin - ROUNDING,
            detail=f"On the same {len(changes)} people ({new} new to the champion) its {task.headline_label} "
            f"differs by {with_interval(overall)}; the margin is {margin:g}.{aside}",
        ),
        Check(
            name="no_class_worse",
            passed=sign * by_class[worst] >= -class_margin - ROUNDING,
            detail=f"Its weakest change in {task.class_label} is {by_class[worst]:+.3f}, for {worst}; "
            f"the margin is {class_margin:g}.",
        ),
    ]


def _changes(candidate: Candidate, champion: Champion) -> tuple[np.ndarray, np.ndarray, int]:
    """Return who is compared, each one's score minus that under the champion, and the sign of a gain.

    The people of a rare class are not compared, since one of them moves a score by more than its margin.
    """
    scored = candidate.scored
    kept = ~np.isin(scored.labels, list(candidate.evaluation.rare))
    people = list(compress(candidate.people, kept))
    if scored.ratings is None:
        return kept, scored.person_scores[kept] - champion.correct(people), 1
    return kept, scored.person_scores - champion.error(people, scored.ratings), -1


def with_interval(change: Estimate) -> str:
    return f"{change.value:+.3f} (95% interval {change.low:+.3f} to {change.high:+.3f})"
