"""Decide whether a challenger becomes the champion. A score under a paper's own protocol plays no part."""

from typing import Any, TypedDict

import numpy as np

from neurogait.core.params import Gate
from neurogait.evaluation.intervals import ROUNDING, estimate
from neurogait.evaluation.severity import Estimates
from neurogait.registry.candidate import Candidate
from neurogait.registry.champion import Incumbent
from neurogait.registry.drift import drift

RELOAD_TOLERANCE = 1e-5


class Check(TypedDict):
    name: str
    passed: bool
    detail: str


def decide(
    candidate: Candidate, number: int, reload_gap: float, champion: Incumbent | None, gate: Gate
) -> dict[str, Any]:
    """`reload_gap` is the largest gap in an output between the logged model and the trained one."""
    checks = own_checks(candidate.facts, reload_gap)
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


def own_checks(facts: dict[str, Any], reload_gap: float) -> list[Check]:
    contracts, reproduces = facts["contracts"]["passed"], reload_gap <= RELOAD_TOLERANCE
    checks = [
        Check(
            name="contracts",
            passed=contracts,
            detail=f"The data contracts {'passed' if contracts else 'failed'}.",
        ),
        Check(
            name="protocol",
            passed=facts["protocol"] == "subject",
            detail=f"It was scored by the {facts['protocol']} protocol.",
        ),
        _beats_mean(facts["severity"]) if facts.get("severity") else _above_chance(facts),
        Check(
            name="reloads",
            passed=reproduces,
            detail=f"The logged model {'gives' if reproduces else 'does not give'} the same predictions.",
        ),
    ]
    if facts["shuffled"]:
        checks.append(Check(name="true_labels", passed=False, detail="Its labels were shuffled."))
    return checks


def _above_chance(facts: dict[str, Any]) -> Check:
    low, chance = facts["subject"]["balanced_accuracy_low"], facts["chance"]
    which = "Its interval"
    # Luck with the two or three people of a rare class must not lift a model above chance.
    if (rest := facts["subject"].get("balanced_accuracy_without_rare_low", low)) < low:
        low, which = rest, "Without the rare classes, its interval"
    above = low > chance + ROUNDING
    return Check(
        name="above_chance",
        passed=above,
        detail=f"{which} starts at {low:.3f}, which is {'' if above else 'not '}above chance ({chance:.2f}).",
    )


def _beats_mean(severity: dict[str, Any]) -> Check:
    gap = next(row for row in severity["baselines"] if row["name"] == "mean")["model_minus_baseline"]
    better = gap["high"] < -ROUNDING
    return Check(
        name="beats_mean",
        passed=better,
        detail=f"Its mean error differs by {gap['value']:+.3f} (95% interval {gap['low']:+.3f} to "
        f"{gap['high']:+.3f}) from that of always giving the training people's mean, so it is "
        f"{'' if better else 'not '}clearly better.",
    )


def _against(champion: Incumbent, candidate: Candidate, gate: Gate) -> list[Check]:
    if champion.version.task != candidate.facts["task"]:
        detail = f"The champion's task is {champion.version.task}; give this one an experiment of its own."
        return [Check(name="same_task", passed=False, detail=detail)]
    placed = zip(candidate.people, champion.places(candidate.people), strict=True)
    if not all(place is not None or champion.can_read(person) for person, place in placed):
        detail = "The champion reads force or single sensors, which the new people lack here."
        return [Check(name="comparable", passed=False, detail=detail)]
    scored = candidate.scored
    if isinstance(scored, Estimates):
        return _against_in_severity(champion, candidate, scored, gate)
    # One person of a rare class moves either score by more than its margin, so they would decide alone.
    rare = list(candidate.facts.get("staging", {}).get("rare", ()))
    kept = ~np.isin(np.array(scored.classes)[scored.y], rare)
    people = [person for person, counts in zip(candidate.people, kept, strict=True) if counts]
    gain, y = scored.correct[kept] - champion.correct(people), scored.y[kept]
    overall = estimate(gain, y)
    new = champion.places(people).count(None)
    by_class = {scored.classes[k]: float(gain[y == k].mean()) for k in np.unique(y)}
    worst = min(by_class, key=by_class.__getitem__)
    aside = f" Too small to compare, and left out: {', '.join(rare)}." if rare else ""
    return [
        Check(
            name="no_worse",
            passed=overall["value"] >= -gate.margin - ROUNDING,
            detail=f"On the same {len(gain)} people ({new} new to the champion) its balanced accuracy "
            f"differs by {overall['value']:+.3f} (95% interval {overall['low']:+.3f} to "
            f"{overall['high']:+.3f}); the margin is {gate.margin:g}.{aside}",
        ),
        Check(
            name="no_class_worse",
            passed=by_class[worst] >= -gate.class_margin - ROUNDING,
            detail=f"Its weakest change in recall is {by_class[worst]:+.3f}, for {worst}; "
            f"the margin is {gate.class_margin:g}.",
        ),
    ]


def _against_in_severity(
    champion: Incumbent, candidate: Candidate, scored: Estimates, gate: Gate
) -> list[Check]:
    """The margins count in the scale's unit. Controls are easy, and must not hide a loss among patients."""
    scale = candidate.model.scale
    assert scale
    margin, class_margin = gate.margin * abs(scale.unit), gate.class_margin * abs(scale.unit)
    loss = scored.error - champion.error(candidate.people, scored.true)
    overall = estimate(loss, np.zeros(len(loss), dtype=int))
    new = champion.places(candidate.people).count(None)
    diagnoses = np.array(scored.diagnoses)
    change, worst = max((float(loss[diagnoses == name].mean()), name) for name in set(scored.diagnoses))
    return [
        Check(
            name="no_worse",
            passed=overall["value"] <= margin + ROUNDING,
            detail=f"On the same {len(loss)} people ({new} new to the champion) its mean error "
            f"differs by {overall['value']:+.3f} (95% interval {overall['low']:+.3f} to "
            f"{overall['high']:+.3f}); the margin is {margin:g}.",
        ),
        Check(
            name="no_class_worse",
            passed=change <= class_margin + ROUNDING,
            detail=f"Its weakest change in mean error is {change:+.3f}, for {worst}; "
            f"the margin is {class_margin:g}.",
        ),
    ]
