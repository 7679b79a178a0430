"""Decide whether a challenger becomes the champion. A score under a paper's own protocol plays no part."""

from typing import Any

from neurogait.core.params import Gate
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.candidate import Candidate
from neurogait.registry.champion import Champion
from neurogait.registry.criteria import Check, criteria_for
from neurogait.registry.drift import drift

RELOAD_TOLERANCE = 1e-5


def decide(
    candidate: Candidate, number: int, reload_gap: float, champion: Champion | None, gate: Gate
) -> dict[str, Any]:
    """Return the decision on version `number`, with its checks and the drift.

    `reload_gap` is the largest gap in an output between the logged model and the trained one.
    """
    checks = own_checks(candidate.evaluation, reload_gap)
    if champion:
        checks += _against(champion, candidate, gate)
    failed = [check["detail"] for check in checks if not check["passed"]]
    if failed:
        kept = f"version {champion.version.version} stayed champion" if champion else "no champion was set"
        status = f"Version {number} was not promoted, and {kept}. {' '.join(failed)}"
    elif champion:
        status = (
            f"Version {number} passed the gate and replaced version {champion.version.version} as champion."
        )
    else:
        status = f"Version {number} passed the gate and is the first champion."
    return {
        "promoted": not failed,
        "status": status,
        "checks": checks,
        "drift": drift(champion, candidate.people) if champion else None,
    }


def own_checks(evaluation: Evaluation, reload_gap: float) -> list[Check]:
    """Return the checks that need no champion."""
    contracts, reproduces = evaluation.contracts.passed, reload_gap <= RELOAD_TOLERANCE
    checks = [
        Check(
            name="contracts",
            passed=contracts,
            detail=f"The data contracts {'passed' if contracts else 'failed'}.",
        ),
        Check(
            name="protocol",
            passed=evaluation.protocol == "subject",
            detail=f"It was scored by the {evaluation.protocol} protocol.",
        ),
        criteria_for(evaluation).against_guessing(),
        Check(
            name="reloads",
            passed=reproduces,
            detail=f"The logged model {'gives' if reproduces else 'does not give'} the same predictions.",
        ),
    ]
    if evaluation.shuffled:
        checks.append(Check(name="true_labels", passed=False, detail="Its labels were shuffled."))
    return checks


def _against(champion: Champion, candidate: Candidate, gate: Gate) -> list[Check]:
    if champion.version.task != candidate.evaluation.task:
        detail = f"The champion's task is {champion.version.task}; give this one an experiment of its own."
        return [Check(name="same_task", passed=False, detail=detail)]
    placed = zip(candidate.people, champion.places(candidate.people), strict=True)
    if not all(place is not None or champion.can_read(person) for person, place in placed):
        detail = "The champion reads force or single sensors, which the new people lack here."
        return [Check(name="comparable", passed=False, detail=detail)]
    return criteria_for(candidate.evaluation).against_champion(candidate, champion, gate)
