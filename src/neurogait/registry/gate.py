"""Decide whether a challenger becomes the champion. A score under a paper's own protocol plays no part."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from neurogait.core.params import Gate
from neurogait.evaluation.schema import Evaluation
from neurogait.registry.candidate import Candidate
from neurogait.registry.champion import Champion
from neurogait.registry.changes import changes
from neurogait.registry.cohort_comparison import no_cohort_worse, paired_calls
from neurogait.registry.criteria import Check, criteria_for
from neurogait.registry.drift import drift
from neurogait.registry.versions import BINDING_CHECKS
from neurogait.reporting.wording import counted, listing

RELOAD_TOLERANCE = 1e-5
ENOUGH_REPEATS = 5


@dataclass(frozen=True)
class Situation:
    """What the registry and the stored splits add to a decision."""

    holder: int | None  # the version that has the champion alias, even if it cannot be compared with
    is_first: bool  # no version has ever had it
    checks: Sequence[Check] = ()


def decide(
    candidate: Candidate,
    number: int,
    reload_gap: float,
    champion: Champion | None,
    gate: Gate,
    earlier: Iterable[Champion] = (),
    situation: Situation | None = None,
) -> dict[str, Any]:
    """Return the decision on version `number`, with its checks, the drift and what has changed.

    `reload_gap` is the largest gap in an output between the logged model and the trained one. `earlier` are
    the champions before this one that were not rolled back.
    """
    situation = situation or Situation(champion.version.version if champion else None, champion is None)
    checks = [*situation.checks, *own_checks(candidate.evaluation, reload_gap)]
    changed = None
    if champion and champion.version.task != candidate.evaluation.task:
        detail = f"The champion's task is {champion.version.task}; give this one an experiment of its own."
        checks.append(Check(name="same_task", passed=False, detail=detail))
    elif champion:
        best, pairs = best_earlier(candidate, champion, earlier), paired_calls(candidate, champion)
        checks += comparisons(candidate, champion, best, gate)
        if everyone := pairs + (paired_calls(candidate, best) if best else []):
            checks.append(no_cohort_worse(everyone, gate))
        changed = changes(candidate, champion, pairs)
    promoted, status = all(check["passed"] for check in checks), _status(candidate, number, checks, situation)
    return {
        "promoted": promoted,
        "status": status + (_unchecked_cohorts(candidate, champion) if promoted and champion else ""),
        "checks": checks,
        "drift": drift(champion, candidate.people) if champion else None,
        "changes": changed,
    }


def _status(candidate: Candidate, number: int, checks: Sequence[Check], situation: Situation) -> str:
    failed, holder = [check for check in checks if not check["passed"]], situation.holder
    details = " ".join(check["detail"] for check in failed)
    if holder == number:
        verdict = "refused" if failed else "passed"
        return f"Version {number} had the alias before the gate {verdict} it. {details}".strip()
    if not failed and holder:
        return f"Version {number} passed the gate and replaced version {holder} as champion."
    if not failed:
        return f"Version {number} passed the gate and is the {'first ' * situation.is_first}champion."
    kept = f"version {holder} stayed champion" if holder else "no champion was set"
    status = f"Version {number} was not promoted, and {kept}. {details}"
    if not any(check["name"] in BINDING_CHECKS for check in failed):
        status += (
            f" To promote it by hand, run: neurogait promote {number} --model {candidate.name} --reason TEXT"
        )
    return status


def own_checks(evaluation: Evaluation, reload_gap: float) -> list[Check]:
    """Return the checks of the scores and of the logged model that need no champion."""
    reproduces = reload_gap <= RELOAD_TOLERANCE
    checks = [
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


def best_earlier(candidate: Candidate, champion: Champion, earlier: Iterable[Champion]) -> Champion | None:
    """Return the earlier champion that does best on the challenger's people, if it beats the present one."""
    if not champion.can_answer(candidate.people):
        return None
    # A score that was luck with few repeats must not set the bar for ever.
    fewest, criteria = min(candidate.scored.repeats, ENOUGH_REPEATS), criteria_for(candidate.evaluation)
    rivals = (
        one
        for one in earlier
        if one.version.task == champion.version.task
        and one.scored.repeats >= fewest
        and one.can_answer(candidate.people)
    )
    best = min(chain([champion], rivals), key=lambda one: criteria.lead(candidate, one))
    return None if best is champion else best


def comparisons(candidate: Candidate, champion: Champion, best: Champion | None, gate: Gate) -> list[Check]:
    """Return the checks on the challenger's own people, against the champion and the best one before it."""
    if not champion.can_answer(candidate.people):
        detail = "The champion reads force or single sensors, which the new people lack here."
        return [Check(name="comparable", passed=False, detail=detail)]
    criteria = criteria_for(candidate.evaluation)
    checks = [_enough_repeats(candidate, champion), *criteria.against_champion(candidate, champion, gate)]
    if best:
        own = criteria.against_champion(candidate, best, gate)
        details = [check["detail"] for check in own if not check["passed"]]
        detail = f"Version {best.version.version} is the best earlier champion. "
        detail += " ".join(details) or own[0]["detail"]
        checks.append(Check(name="no_worse_than_best", passed=not details, detail=detail))
    return checks


def _unchecked_cohorts(candidate: Candidate, champion: Champion) -> str:
    """Return a sentence on the champion's test cohorts that the challenger was not scored on, if any."""
    names = {score.cohort for score in champion.version.cohort_scores if not score.left_out}
    names -= {cohort.name for cohort in candidate.evaluation.cohorts.scored}
    return f" It was not tested on {listing(sorted(names))}, as the champion was." if names else ""


def _enough_repeats(candidate: Candidate, champion: Champion) -> Check:
    own, theirs = candidate.scored.repeats, champion.scored.repeats
    needed = min(theirs, ENOUGH_REPEATS)
    detail = f"It was scored in {counted(own, 'repeat')}, and the champion in {theirs}."
    if own < needed:
        detail += f" With fewer than {needed} a score can be the luck of one split, so use a larger budget."
    return Check(name="enough_repeats", passed=own >= needed, detail=detail)
