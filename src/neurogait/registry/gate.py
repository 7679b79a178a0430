"""Decide whether a challenger becomes the champion. A score under a paper's own protocol plays no part."""

import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from neurogait.core.files import read_json, spreadsheet_text
from neurogait.core.params import Gate
from neurogait.evaluation.schema import Evaluation
from neurogait.registry import criteria
from neurogait.registry.comparison import changes, drift, no_cohort_worse, paired_calls, tested_people
from neurogait.registry.contenders import KEY_FILE, Candidate, Champion
from neurogait.registry.criteria import Check
from neurogait.registry.versions import BINDING_CHECKS
from neurogait.reporting.wording import counted
from neurogait.training.splits import FINAL

RELOAD_TOLERANCE = 1e-5
ENOUGH_REPEATS = 5
EVIDENCE = "evidence"  # a version that fails this check is judged again by each run


@dataclass(frozen=True)
class Situation:
    """The state of the registry when a version is judged, with the checks that the caller has made."""

    holder: int | None  # the version that has the champion alias, even if it cannot be compared with
    is_first: bool  # no version has ever had it
    checks: Sequence[Check] = ()
    unreadable: Sequence[int] = ()  # earlier champions; it is complete once they have all been gone through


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
    if missing := " ".join(_missing_evidence(candidate, champion, situation)):
        checks.append(Check(name=EVIDENCE, passed=False, detail=missing))
    return {
        "promoted": all(check["passed"] for check in checks),
        "status": _status(candidate.name, number, checks, situation),
        "checks": checks,
        "drift": drift(champion, candidate.people) if champion else None,
        "changes": changed,
    }


def _status(name: str, number: int, checks: Sequence[Check], situation: Situation) -> str:
    """Return the decision in words, with the details of each failed check."""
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
        status += f" To promote it by hand, run: neurogait promote {number} --model {name} --reason TEXT"
    return status


def own_checks(evaluation: Evaluation, reload_gap: float) -> list[Check]:
    """Return the checks of the scores and of the logged model that need no champion."""
    same = reload_gap <= RELOAD_TOLERANCE
    detail = f"The logged model {'gives' if same else 'does not give'} the same predictions."
    checks = [criteria.against_guessing(evaluation), Check(name="reloads", passed=same, detail=detail)]
    if evaluation.shuffled:
        checks.append(Check(name="true_labels", passed=False, detail="Its labels were shuffled."))
    return checks


def best_earlier(candidate: Candidate, champion: Champion, earlier: Iterable[Champion]) -> Champion | None:
    """Return the earlier champion that does best on the challenger's people, if it beats the present one."""
    if _why_not_comparable(candidate, champion):
        return None
    # A score that was luck with few repeats must not set the bar for ever.
    fewest = min(candidate.scored.repeats, ENOUGH_REPEATS)
    rivals = (
        one
        for one in earlier
        if one.version.task == champion.version.task
        and one.scored.repeats >= fewest
        and not _why_not_comparable(candidate, one)
    )
    best = min(chain([champion], rivals), key=lambda one: criteria.lead(candidate, one))
    return None if best is champion else best


def comparisons(candidate: Candidate, champion: Champion, best: Champion | None, gate: Gate) -> list[Check]:
    """Return the checks on the challenger's own people, against the champion and the best one before it."""
    if detail := _why_not_comparable(candidate, champion):
        return [Check(name="comparable", passed=False, detail=detail)]
    checks = [_enough_repeats(candidate, champion), *criteria.against_champion(candidate, champion, gate)]
    if best:
        own = criteria.against_champion(candidate, best, gate)
        details = [check["detail"] for check in own if not check["passed"]]
        detail = f"Version {best.version.version} is the best earlier champion. "
        detail += " ".join(details) or own[0]["detail"]
        checks.append(Check(name="no_worse_than_best", passed=not details, detail=detail))
    return checks


def _why_not_comparable(candidate: Candidate, champion: Champion) -> str | None:
    if not champion.can_answer(candidate.people):
        return "The champion reads force or single sensors, which the new people lack here."
    if split := champion.split_people(candidate.people):
        return (
            f"The champion took {split:,} of these people for two each, and so had them on both sides of "
            "its splits. Its score is too high to compare with."
        )
    return None


def _missing_evidence(candidate: Candidate, champion: Champion | None, situation: Situation) -> Iterator[str]:
    """Yield a sentence on each thing that a full comparison needs and lacks, with its remedy."""
    decision = (champion and champion.version.decision) or {}
    # Whoever made the champion without one has accepted that loss.
    accepted = {*decision.get("unreadable", ())}
    if any(check["name"] == "comparable" for check in decision.get("checks", ())):
        accepted.add(decision["against"])
    for number in sorted(set(situation.unreadable) - accepted):
        yield f"Version {number}, an earlier champion, cannot be read. Restore it, or delete it in MLflow."
    if not champion:
        return
    cohorts, trained_on = candidate.evaluation.cohorts, candidate.evaluation.lineage.parameters.datasets
    judged_on = {score.cohort for score in champion.version.cohort_scores if not score.left_out}
    for name, why in cohorts.skipped.items():
        if name in cohorts.absent or (name in judged_on and name not in trained_on):
            yield f"The test cohort {name} {why}. To do without it, take it out of `test_on`."
    if champion.key and champion.may_hide([*candidate.people, *tested_people(candidate)], candidate):
        yield (
            "The champion's people have codes of another key, so it is not known who is new to it. Copy "
            f".neurogait/{KEY_FILE} from the workspace that trained it."
        )


def _enough_repeats(candidate: Candidate, champion: Champion) -> Check:
    own, theirs = candidate.scored.repeats, champion.scored.repeats
    needed = min(theirs, ENOUGH_REPEATS)
    detail = f"It was scored in {counted(own, 'repeat')}, and the champion in {theirs}."
    if own < needed:
        detail += f" With fewer than {needed} a score can be the luck of one split, so use a larger budget."
    return Check(name="enough_repeats", passed=own >= needed, detail=detail)


def by_person(candidate: Candidate) -> Check:
    """Return the check of `predictions.csv` against `splits.json`.

    Different stages write them, so they can disagree after a stage was frozen, replaced or committed by hand.
    """
    if fault := next(_protocol_faults(candidate), None):
        return Check(name="protocol", passed=False, detail=f"It was not scored by person: {fault}.")
    detail = "Each person was scored once in each repeat, in a fold whose search did not see them."
    return Check(name="protocol", passed=True, detail=detail)


def _protocol_faults(candidate: Candidate) -> Iterator[str]:
    """Yield what is wrong. It goes onto the card, so it names nobody."""
    reports = candidate.reports
    splits = {name: split for name, split in read_json(reports / "splits.json").items() if name != FINAL}
    held_out = set()
    for name, split in splits.items():
        if {*split["test"]} & {person for fold in split["inner_folds"] for person in fold}:
            yield f"someone is on both sides of {name} in splits.json"
        held_out |= {(name, spreadsheet_text(person)) for person in split["test"]}
    with (reports / "predictions.csv").open(newline="", encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    scored = {(f"repeat{row['repeat']}-fold{row['fold']}", row["subject"]) for row in rows}
    for name, _ in sorted(scored - held_out):
        yield f"predictions.csv scores someone in {name}, which does not hold them out in splits.json"
    for name, _ in sorted(held_out - scored):
        yield f"predictions.csv lacks someone whom {name} holds out"
    for (repeat, _), count in Counter((row["repeat"], row["subject"]) for row in rows).items():
        if count > 1:
            yield f"predictions.csv scores someone {count} times in repeat {repeat}"
