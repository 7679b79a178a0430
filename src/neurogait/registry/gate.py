"""Decide whether a challenger becomes the champion."""

from typing import Any, TypedDict

import numpy as np

from neurogait.core.params import Gate
from neurogait.evaluation.intervals import ROUNDING, estimate
from neurogait.registry.candidate import Candidate
from neurogait.registry.drift import drift
from neurogait.registry.incumbent import Incumbent

RELOAD_TOLERANCE = 1e-5


class Check(TypedDict):
    name: str
    passed: bool
    detail: str


def decide(
    candidate: Candidate, number: int, reload_gap: float, champion: Incumbent | None, gate: Gate
) -> dict[str, Any]:
    """`reload_gap` is the largest gap in a probability between the logged model and the trained one."""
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
    low, chance = facts["subject"]["balanced_accuracy_low"], facts["chance"]
    contracts, reproduces = facts["contracts"]["passed"], reload_gap <= RELOAD_TOLERANCE
    above = low > chance + ROUNDING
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
        Check(
            name="above_chance",
            passed=above,
            detail=f"Its interval starts at {low:.3f}, which is {'' if above else 'not '}above "
            f"chance ({chance:.2f}).",
        ),
        Check(
            name="reloads",
            passed=reproduces,
            detail=f"The logged model {'gives' if reproduces else 'does not give'} the same predictions.",
        ),
    ]
    if facts["shuffled"]:
        checks.append(Check(name="true_labels", passed=False, detail="Its labels were shuffled."))
    return checks


def _against(champion: Incumbent, candidate: Candidate, gate: Gate) -> list[Check]:
    if champion.version.task != candidate.facts["task"]:
        detail = f"The champion's task is {champion.version.task}; give this one an experiment of its own."
        return [Check(name="same_task", passed=False, detail=detail)]
    scored = candidate.scored
    gain = scored.correct - champion.correct(candidate.people)
    overall = estimate(gain, scored.y)
    new = champion.places(candidate.people).count(None)
    by_class = [float(gain[scored.y == k].mean()) for k in range(len(scored.classes))]
    worst = int(np.argmin(by_class))
    return [
        Check(
            name="no_worse",
            passed=overall["value"] >= -gate.margin - ROUNDING,
            detail=f"On the same {len(gain)} people ({new} new to the champion) its balanced accuracy "
            f"differs by {overall['value']:+.3f} (95% interval {overall['low']:+.3f} to "
            f"{overall['high']:+.3f}); the margin is {gate.margin:g}.",
        ),
        Check(
            name="no_class_worse",
            passed=by_class[worst] >= -gate.class_margin - ROUNDING,
            detail=f"Its weakest change in recall is {by_class[worst]:+.3f}, for {scored.classes[worst]}; "
            f"the margin is {gate.class_margin:g}.",
        ),
    ]
