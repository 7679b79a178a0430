"""What a challenger changes from the champion: data, parameters, scores and calls. It decides nothing."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from neurogait.evaluation.schema import Evaluation
from neurogait.registry.candidate import Candidate, Person
from neurogait.registry.champion import Champion
from neurogait.registry.cohort_comparison import PairedCalls
from neurogait.reporting.wording import capitalised, counted, label_in_text, listing

MOST_CALLS = 40  # that the card lists; the counts cover them all
NOT_SET = "not set"

# The person if they may be named, their class, and their label before and after.
Call = tuple[str | None, str, str | None, str | None]


def changes(candidate: Candidate, champion: Champion, pairs: Sequence[PairedCalls]) -> dict[str, Any]:
    """Return what the card's section on changes shows."""
    calls = [*_own_calls(candidate, champion), *_cohort_calls(pairs)]
    changed = [call for call in calls if call[2] != call[3]]
    changed.sort(key=lambda call: (call[1] != call[2], call[1] != call[3]))  # losses, gains, and the rest
    named = [call for call in changed if call[0]][:MOST_CALLS]
    return {
        "against_version": champion.version.version,
        "data": _data(candidate, champion),
        "parameters": _parameters(champion.evaluation, candidate.evaluation) if champion.evaluation else None,
        "scores": [{"name": n, "before": b, "after": a} for n, b, a in _scores(candidate, champion, pairs)],
        "compared": len(calls),
        "changed": len(changed),
        "gained": sum(true == after for _, true, _, after in changed),
        "lost": sum(true == before for _, true, before, _ in changed),
        "calls": [dict(zip(("person", "true", "before", "after"), call, strict=True)) for call in named],
    }


def _data(candidate: Candidate, champion: Champion) -> str:
    people, roster = candidate.people, champion.roster
    places = champion.places(people)
    kept = [
        (person, roster[place]) for person, place in zip(people, places, strict=True) if place is not None
    ]
    gone = [roster[place] for place in sorted(set(range(len(roster))) - set(places))]
    groups = {
        "New": [_name(person) for person, place in zip(people, places, strict=True) if place is None],
        "Gone": [None if "identity" in entry else entry.get("key") for entry in gone],
        "With another class": [_name(person) for person, old in kept if person.label != old["label"]],
        "With other walks": [
            _name(person)
            for person, old in kept
            if {w.fingerprint() for w in person.walks} != {*old["recordings"]}
        ],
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
    for name, value in {
        "budget": lineage["budget"],
        **lineage["parameters"],
        "library": lineage["libraries"],
    }.items():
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


def _own_calls(candidate: Candidate, champion: Champion) -> Iterator[Call]:
    """Yield each person's likeliest class over the repeats."""
    if candidate.model.task.gives_labels and champion.can_answer(candidate.people):
        classes, own = candidate.model.spec.classes, candidate.scored.answers.mean(axis=0)
        for person, old, new in zip(candidate.people, champion.answers(candidate.people), own, strict=True):
            yield (
                _name(person),
                person.label,
                classes[np.atleast_2d(old).mean(axis=0).argmax()],
                classes[new.argmax()],
            )


def _cohort_calls(pairs: Sequence[PairedCalls]) -> Iterator[Call]:
    for pair in pairs:
        for before, after in zip(pair.before, pair.after, strict=True):
            name = f"{pair.cohort}/{after.subject}" if pair.is_published else None
            yield name, after.true, before.label, after.label
