"""Compare a challenger with the champion on the challenger's test cohorts.

Both are asked about the same walks now, so the champion need never have been tested on them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neurogait.core.params import Gate
from neurogait.data.cohort import Cohort
from neurogait.evaluation.cohort_tests import CohortFiles, ask, first_walks
from neurogait.evaluation.intervals import ROUNDING, balanced_mean, estimate
from neurogait.evaluation.schema import Estimate
from neurogait.evaluation.schema.scores import CohortCall, CohortResult
from neurogait.inference.screening import lacking
from neurogait.registry.candidate import Candidate, Person
from neurogait.registry.champion import Champion
from neurogait.registry.criteria import Check, with_interval
from neurogait.training.calibration import LEVEL

FEWEST_LOST = 6  # people; a sign test finds no clear loss in fewer, and a bootstrap of one has no width


@dataclass(frozen=True)
class Change:
    """The paired change in one measure on one cohort. Below 0, the challenger is worse."""

    about: str
    gains: np.ndarray  # of each person
    y: np.ndarray  # every class weighs the same
    margin: float

    @cached_property
    def size(self) -> Estimate:
        return estimate(self.gains, self.y)

    @property
    def is_clear_loss(self) -> bool:
        beyond = self.size.high < -ROUNDING and self.size.value < -self.margin - ROUNDING
        return beyond and int((self.gains < 0).sum()) >= FEWEST_LOST


@dataclass(frozen=True)
class PairedCalls:
    """A champion's and the challenger's answers for the people of one cohort whom neither was trained on."""

    cohort: str
    version: int  # of the champion
    before: Sequence[CohortCall]
    after: Sequence[CohortCall]
    both_have_sets: bool
    is_published: bool = False

    def changes(self, gate: Gate) -> Iterator[Change]:
        """Yield the changes in which a clear loss counts."""
        names, y = np.unique([call.true for call in self.after], return_inverse=True)
        where = f"in {self.cohort} against version {self.version}"
        right = self._each(lambda call: call.label == call.true)
        yield Change(f"the mean recall {where}", right[1] - right[0], y, gate.margin)
        for k, name in enumerate(names if len(names) > 1 else ()):
            gains = (right[1] - right[0])[y == k]
            yield Change(f"the recall of {name} {where}", gains, y[y == k], gate.class_margin)
        if not self.both_have_sets:
            return
        # Coverage beyond the promised level is no merit, and nor are small sets that fall short of it.
        covered = self._each(lambda call: call.true in call.plausible)
        if balanced_mean(covered[1], y) < LEVEL - ROUNDING:
            yield Change(f"the coverage {where}", covered[1] - covered[0], y, gate.margin)
        if balanced_mean(covered[0], y) >= LEVEL - ROUNDING:
            kept = self._each(lambda call: len(call.plausible) / max(len(call.probabilities), 1))
            yield Change(
                f"the share of classes that are ruled out {where}", kept[0] - kept[1], y, gate.class_margin
            )

    def _each(self, measure: Callable[[CohortCall], float]) -> np.ndarray:
        return np.array([[measure(call) for call in own] for own in (self.before, self.after)], dtype=float)


def paired_calls(candidate: Candidate, champion: Champion) -> list[PairedCalls]:
    """Return the pairs for each test cohort that the champion can read."""
    found = []
    for result, cohort in _judging_cohorts(candidate):
        if new := _new_and_readable(champion, candidate.people_of(cohort)):
            before, after = (ask(one.model, first_walks(cohort, new)) for one in (champion, candidate))
            sets, published = champion.model.sets is not None, result.dataset.is_published
            found.append(PairedCalls(result.name, champion.version.version, before, after, sets, published))
    return found


def tested_people(candidate: Candidate) -> list[Person]:
    return [person for _, cohort in _judging_cohorts(candidate) for person in candidate.people_of(cohort)]


def _judging_cohorts(candidate: Candidate) -> Iterator[tuple[CohortResult, Cohort]]:
    """Yield the test cohorts that count. Simulated people never judge a model of real ones."""
    for result in candidate.evaluation.cohorts.scored:
        cohort = CohortFiles(candidate.workspace.build(candidate.experiment)).walks(result.name)
        if candidate.evaluation.simulated or not cohort.simulated:
            yield result, cohort


def _new_and_readable(champion: Champion, people: Sequence[Person]) -> set[str]:
    """Return the ids of the people whom the champion was not trained on, and whose walks have its columns."""
    columns, known = champion.model.representation.columns(), champion.model.training_walks
    return {
        person.subject.id
        for person, place in zip(people, champion.places(people), strict=True)
        if place is None
        and not lacking(person.walks[0], columns)
        and not (known and known.holds(person.walks[0]))
    }


def no_cohort_worse(pairs: Sequence[PairedCalls], gate: Gate) -> Check:
    """Return the check that there is no clear loss. It names the worst one, or else the worst change."""
    changes = [change for pair in pairs for change in pair.changes(gate)]
    worst = min(changes, key=lambda change: (not change.is_clear_loss, change.size.value))
    detail = (
        f"On the test cohorts ({', '.join(dict.fromkeys(pair.cohort for pair in pairs))}), {worst.about} "
        f"differs by {with_interval(worst.size)}; the margin is {worst.margin:g}. "
        + (
            "That is a clear loss."
            if worst.is_clear_loss
            else "That is its weakest change, and no clear loss."
        )
    )
    return Check(name="no_cohort_worse", passed=not worst.is_clear_loss, detail=detail)
