"""The gate's checks that depend on the kind of task: against guessing, and against the champion."""

from abc import ABC, abstractmethod
from typing import Any, Generic, TypedDict, TypeVar, cast

import numpy as np

from neurogait.core.params import Gate
from neurogait.evaluation.intervals import ROUNDING, balanced_mean, estimate
from neurogait.evaluation.predictions import Estimates, OutOfFold
from neurogait.evaluation.schema import (
    ClassificationEvaluation,
    Estimate,
    Evaluation,
    SeverityEvaluation,
    StagingEvaluation,
)
from neurogait.registry.candidate import Candidate, Person
from neurogait.registry.champion import Champion

E = TypeVar("E", bound=Evaluation)
C = TypeVar("C", bound=ClassificationEvaluation)


class Check(TypedDict):
    """One check of the gate, as it is stored with the decision."""

    name: str
    passed: bool
    detail: str


class Criteria(ABC, Generic[E]):
    """What a challenger with this evaluation must achieve."""

    def __init__(self, evaluation: E) -> None:
        self.evaluation = evaluation

    @abstractmethod
    def against_guessing(self) -> Check:
        """Return the check that the model clearly beats an answer that ignores the walk."""

    @abstractmethod
    def lead(self, candidate: Candidate, champion: Champion) -> float:
        """Return by how much it is better on the same people, in the measure of the margin."""

    @abstractmethod
    def against_champion(self, candidate: Candidate, champion: Champion, gate: Gate) -> list[Check]:
        """Return the checks that it is no worse on the same people, overall and in each class."""


class ClassificationCriteria(Criteria[C]):
    """The criteria for a model that tells classes apart."""

    def against_guessing(self) -> Check:
        (low, which), chance = self._lowest_plausible_score(), self.evaluation.chance
        above = low > chance + ROUNDING
        detail = (
            f"{which} starts at {low:.3f}, which is {'' if above else 'not '}above chance ({chance:.2f})."
        )
        return Check(name="above_chance", passed=above, detail=detail)

    def lead(self, candidate: Candidate, champion: Champion) -> float:
        return balanced_mean(*self._gains(candidate, champion)[1:])

    def _gains(self, candidate: Candidate, champion: Champion) -> tuple[list[Person], np.ndarray, np.ndarray]:
        """Return the compared people, each one's gain in the share of right calls, and their class."""
        scored = cast(OutOfFold, candidate.scored)
        kept = ~np.isin(np.array(scored.classes)[scored.y], self._rare_classes())
        people = [person for person, counts in zip(candidate.people, kept, strict=True) if counts]
        return people, scored.correct[kept] - champion.correct(people), scored.y[kept]

    def against_champion(self, candidate: Candidate, champion: Champion, gate: Gate) -> list[Check]:
        scored, rare = cast(OutOfFold, candidate.scored), self._rare_classes()
        people, gain, y = self._gains(candidate, champion)
        overall = estimate(gain, y)
        new = champion.places(people).count(None)
        by_class = {scored.classes[k]: float(gain[y == k].mean()) for k in np.unique(y)}
        worst = min(by_class, key=by_class.__getitem__)
        aside = f" Too small to compare, and left out: {', '.join(rare)}." if rare else ""
        return [
            Check(
                name="no_worse",
                passed=overall.value >= -gate.margin - ROUNDING,
                detail=f"On the same {len(gain)} people ({new} new to the champion) its balanced accuracy "
                f"differs by {with_interval(overall)}; the margin is {gate.margin:g}.{aside}",
            ),
            Check(
                name="no_class_worse",
                passed=by_class[worst] >= -gate.class_margin - ROUNDING,
                detail=f"Its weakest change in recall is {by_class[worst]:+.3f}, for {worst}; "
                f"the margin is {gate.class_margin:g}.",
            ),
        ]

    def _lowest_plausible_score(self) -> tuple[float, str]:
        return self.evaluation.headline.low, "Its interval"

    def _rare_classes(self) -> list[str]:
        return []


class StagingCriteria(ClassificationCriteria[StagingEvaluation]):
    """The criteria for ordered classes, of which some may have only two or three people.

    Luck with those must not lift a model above chance. Nor may they decide against the champion, although
    one of them moves either score by more than its margin.
    """

    def _lowest_plausible_score(self) -> tuple[float, str]:
        rest = self.evaluation.subject.balanced_accuracy_without_rare_low
        if rest is not None and rest < self.evaluation.headline.low:
            return rest, "Without the rare classes, its interval"
        return super()._lowest_plausible_score()

    def _rare_classes(self) -> list[str]:
        return list(self.evaluation.staging.rare)


class SeverityCriteria(Criteria[SeverityEvaluation]):
    """The criteria for an estimated severity. The margins count in the scale's unit."""

    def against_guessing(self) -> Check:
        gap = next(
            row for row in self.evaluation.severity.baselines if row.name == "mean"
        ).model_minus_baseline
        better = gap.high < -ROUNDING
        return Check(
            name="beats_mean",
            passed=better,
            detail=f"Its mean error differs by {with_interval(gap)} from that of always giving the training "
            f"people's mean, so it is {'' if better else 'not '}clearly better.",
        )

    def lead(self, candidate: Candidate, champion: Champion) -> float:
        scored = cast(Estimates, candidate.scored)
        return float(np.mean(champion.error(candidate.people, scored.true) - scored.error))

    def against_champion(self, candidate: Candidate, champion: Champion, gate: Gate) -> list[Check]:
        scored, unit = cast(Estimates, candidate.scored), candidate.model.task.output_unit
        margin, class_margin = gate.margin * unit, gate.class_margin * unit
        loss = scored.error - champion.error(candidate.people, scored.true)
        overall = estimate(loss, np.zeros(len(loss), dtype=int))
        new = champion.places(candidate.people).count(None)
        diagnoses = np.array(scored.diagnoses)  # controls are easy, and must not hide a loss among patients
        change, worst = max((float(loss[diagnoses == name].mean()), name) for name in set(scored.diagnoses))
        return [
            Check(
                name="no_worse",
                passed=overall.value <= margin + ROUNDING,
                detail=f"On the same {len(loss)} people ({new} new to the champion) its mean error "
                f"differs by {with_interval(overall)}; the margin is {margin:g}.",
            ),
            Check(
                name="no_class_worse",
                passed=change <= class_margin + ROUNDING,
                detail=f"Its weakest change in mean error is {change:+.3f}, for {worst}; "
                f"the margin is {class_margin:g}.",
            ),
        ]


_CRITERIA: dict[str, type[Criteria[Any]]] = {
    "classification": ClassificationCriteria,
    "staging": StagingCriteria,
    "severity": SeverityCriteria,
}


def criteria_for(evaluation: Evaluation) -> Criteria[Any]:
    """Return the criteria for the evaluation's kind of task."""
    return _CRITERIA[evaluation.kind](evaluation)


def with_interval(change: Estimate) -> str:
    return f"{change.value:+.3f} (95% interval {change.low:+.3f} to {change.high:+.3f})"
