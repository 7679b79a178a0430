"""Measure a challenger against a champion: on the test cohorts, in what has changed, and for drift.

On a test cohort both are asked about the same walks now, so the champion need never have been tested on them.
Of all this, only a clear loss on a test cohort decides anything. The rest goes onto the card.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from neurogait.core.params import Gate
from neurogait.data.cohort import Cohort
from neurogait.evaluation.cohort_tests import CohortFiles, ask, first_walks
from neurogait.evaluation.intervals import ROUNDING, balanced_mean, estimate
from neurogait.evaluation.schema import Estimate, Evaluation
from neurogait.evaluation.schema.scores import CohortCall, CohortResult
from neurogait.inference.screening import lacking
from neurogait.registry.contenders import Candidate, Champion, Person, drift_features
from neurogait.registry.criteria import Check, with_interval
from neurogait.reporting.wording import capitalised, counted, label_in_text, listing
from neurogait.training.calibration import LEVEL

FEWEST_LOST = 6  # people; a sign test finds no clear loss in fewer, and a bootstrap of one has no width
MOST_CALLS = 40  # that the card lists; the counts cover them all
NOT_SET = "not set"

SIGNIFICANCE = 0.05  # over all features together, by Bonferroni's correction
SMALLEST_SHIFT_SD = 0.5
FEWEST_PEOPLE = 5


class Call(NamedTuple):
    """A person's class, and the labels that the champion and the challenger give them."""

    person: str | None  # None if they may not be named
    true: str
    before: str | None
    after: str | None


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
    """Return both models' answers on each test cohort that the champion can read."""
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
        cohort = CohortFiles(candidate.build).walks(result.name)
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
    verdict = "a clear loss" if worst.is_clear_loss else "its weakest change, and no clear loss"
    detail = (
        f"On the test cohorts ({', '.join(dict.fromkeys(pair.cohort for pair in pairs))}), {worst.about} "
        f"differs by {with_interval(worst.size)}; the margin is {worst.margin:g}. That is {verdict}."
    )
    return Check(name="no_cohort_worse", passed=not worst.is_clear_loss, detail=detail)


def changes(candidate: Candidate, champion: Champion, pairs: Sequence[PairedCalls]) -> dict[str, Any]:
    """Return what the card's section on changes shows."""
    calls = list(_calls(candidate, champion, pairs))
    changed = [call for call in calls if call.before != call.after]
    changed.sort(key=lambda call: (call.true != call.before, call.true != call.after))  # losses, then gains
    return {
        "against_version": champion.version.version,
        "data": _data(candidate, champion),
        "parameters": _parameters(champion.evaluation, candidate.evaluation) if champion.evaluation else None,
        "scores": [{"name": n, "before": b, "after": a} for n, b, a in _scores(candidate, champion, pairs)],
        "compared": len(calls),
        "changed": len(changed),
        "gained": sum(call.true == call.after for call in changed),
        "lost": sum(call.true == call.before for call in changed),
        "calls": [call._asdict() for call in changed if call.person][:MOST_CALLS],
    }


def _data(candidate: Candidate, champion: Champion) -> str:
    """Return a few sentences on who is new, gone or different since the champion."""
    people, roster = candidate.people, champion.roster
    placed = list(zip(people, places := champion.places(people), strict=True))
    kept = [(person, roster[place]) for person, place in placed if place is not None]
    groups = {
        "New": [_name(person) for person, place in placed if place is None],
        "Gone": [None if "code" in old else old["key"] for i, old in enumerate(roster) if i not in places],
        "With another class": [_name(p) for p, old in kept if p.label != old["label"]],
        "With other walks": [_name(p) for p, old in kept if {*p.recordings} != {*old["recordings"]}],
    }
    parts = [f"{title}: {_listed(names)}." for title, names in groups.items() if names]
    now = counted(len(people), "person", "people")
    if not parts:
        return f"It was trained on the same {now}, with the same walks."
    return f"It was trained on {now}, against {len(roster):,} before. {' '.join(parts)}"


def _name(person: Person) -> str | None:
    return None if person.code else person.key


def _listed(names: Sequence[str | None]) -> str:
    """Return the people by name or, if any may not be named, their number."""
    known = [name for name in names if name]
    return listing(known, most=5) if len(known) == len(names) else counted(len(names), "person", "people")


def _parameters(before: Evaluation, after: Evaluation) -> list[dict[str, Any]]:
    old, new = (dict(_settings(evaluation)) for evaluation in (before, after))
    return [
        {"name": name, "before": old.get(name, NOT_SET), "after": new.get(name, NOT_SET)}
        for name in {**new, **old}
        if old.get(name) != new.get(name)
    ]


def _settings(evaluation: Evaluation) -> Iterator[tuple[str, Any]]:
    lineage = evaluation.lineage.as_json()
    yield "seed", lineage["seed"]
    yield "training_code", lineage["training_code"]
    groups = {"budget": lineage["budget"], **lineage["parameters"], "library": lineage["libraries"]}
    for name, value in groups.items():
        if isinstance(value, Mapping) and name != "features":
            yield from ((f"{name}.{key}", inner) for key, inner in value.items())
        else:
            yield name, value


def _scores(
    candidate: Candidate, champion: Champion, pairs: Sequence[PairedCalls]
) -> Iterator[tuple[str, float | None, float | None]]:
    task, evaluation = candidate.model.task, candidate.evaluation
    title = f"{capitalised(task.headline_label)}, on its own held-out people"
    yield title, champion.version.scores[task.headline], evaluation.headline.value
    old_sets = (
        dict(champion.evaluation.sets.overall) if champion.evaluation and champion.evaluation.sets else {}
    )
    for key, name in ("coverage", "True group on the list"), ("size", "Groups on a list"):
        if evaluation.sets:
            yield (
                f"{name}, on its own held-out people",
                old_sets.get(key),
                getattr(evaluation.sets.overall, key),
            )
    for pair in pairs:
        for name in sorted({call.true for call in pair.after}):
            before, after = (
                float(np.mean([call.label == name for call in own if call.true == name]))
                for own in (pair.before, pair.after)
            )
            yield f"Right label in {pair.cohort}: {label_in_text(name)}", before, after


def _calls(candidate: Candidate, champion: Champion, pairs: Sequence[PairedCalls]) -> Iterator[Call]:
    """Yield both models' labels for the challenger's people, over all repeats, and for the test cohorts."""
    if candidate.model.task.gives_labels and champion.can_answer(candidate.people):
        classes, own = candidate.model.spec.classes, candidate.scored.answers.mean(axis=0)
        for person, old, new in zip(candidate.people, champion.answers(candidate.people), own, strict=True):
            likeliest = np.atleast_2d(old).mean(axis=0).argmax()
            yield Call(_name(person), person.label, classes[likeliest], classes[new.argmax()])
    for pair in pairs:
        for before, after in zip(pair.before, pair.after, strict=True):
            name = f"{pair.cohort}/{after.subject}" if pair.is_published else None
            yield Call(name, after.true, before.label, after.label)


def drift(champion: Champion, people: Sequence[Person]) -> dict[str, Any] | None:
    """Return how far the new people have drifted in the champion's features, or None if no one is new.

    Each person is compared with their own class, so a new mix is no drift.
    """
    from scipy.stats import mannwhitneyu

    places = champion.places(people)
    classes = champion.model.spec.classes
    new = [p for p, place in zip(people, places, strict=True) if place is None and p.label in classes]
    if drift_features(champion.model).reads_force:
        new = [person for person in new if champion.can_read(person)]
    if not new:
        return None
    roster = champion.roster
    old = pd.DataFrame([e["features"] for e in roster], index=[e["label"] for e in roster], dtype=float)
    fresh = pd.DataFrame([p.mean_features(champion.model) for p in new], index=[p.label for p in new])
    centres = old.groupby(level=0).mean()
    old, fresh = (table - centres.loc[table.index].to_numpy() for table in (old, fresh))

    features = drift_features(champion.model).features()
    rows: list[dict[str, Any]] = []
    for i, feature in enumerate(features):
        before, after = old[i].dropna(), fresh[i].dropna()
        if len(after) and before.std() > 0:
            shift, p_value = float(after.mean() / before.std()), float(mannwhitneyu(before, after).pvalue)
            drifted = p_value < SIGNIFICANCE / len(features) and abs(shift) > SMALLEST_SHIFT_SD
            rows.append({"label": feature.label, "shift_sd": shift, "p_value": p_value, "drifted": drifted})
    count = sum(row["drifted"] for row in rows)
    who = "person" if len(new) == 1 else "people"
    note = (
        f"{count} of {len(rows)} features have drifted in the {len(new)} new {who}, "
        f"against the training people of version {champion.version.version}."
    )
    if not champion.model.representation.features():
        note += " They describe the stride times, since the model's own input has no named features."
    return {
        "against_version": champion.version.version,
        "new_people": len(new),
        "reference_people": len(roster),
        "features": [rows[i] for i in np.argsort([-abs(row["shift_sd"]) for row in rows])[:12]],
        "drifted": count,
        "note": note + (" So few people can show little." if len(new) < FEWEST_PEOPLE else ""),
    }
