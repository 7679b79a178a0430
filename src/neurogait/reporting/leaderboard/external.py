"""Scores on other cohorts, as rows of results and as a table.

A row's metric is `external_<test>_<measure>`. The test is `study_<name>`, `studies`, `to_<database>` or
`from_<database>`, and its protocol is `subject`: no one who is scored was seen in training.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from neurogait.reporting.leaderboard.results import Row
from neurogait.reporting.wording import Facts

GROUPS = ("parkinson", "control")
RANGED = ("balanced_accuracy", "auc")
SHARES = ("sensitivity", "specificity", "other_label")
_METRIC = re.compile(rf"external_(.+)_({'|'.join(GROUPS + RANGED + SHARES)})")


@dataclass(frozen=True)
class Cohort:
    """One test of Parkinson's against control. The fields are keys of `neurogait leaderboard --json`."""

    test: str
    trained_on: str
    scored_on: str
    parkinson: int
    control: int
    balanced_accuracy: dict[str, float] | None  # value, low, high
    auc: dict[str, float] | None
    sensitivity: float | None
    specificity: float | None
    other_label: float | None  # of a model with further classes: the share who get one of those


def measures(facts: Facts) -> Iterator[tuple[str, Facts]]:
    """Of an `evaluation.json`: each metric, and its value with or without an interval."""
    for test in facts["external"]["tests"] if facts.get("external") else ():
        found = {group: {"value": test["people"][group]} for group in GROUPS}
        found |= {name: test[name] for name in RANGED if test[name]}
        found |= {name: {"value": test[name]} for name in SHARES}
        yield from ((f"external_{test['name']}_{name}", value) for name, value in found.items())


def cohorts(rows: Iterable[Row]) -> list[Cohort]:
    """Of one run, in the order of its rows."""
    tests: dict[str, dict[str, Row]] = {}
    for row in rows:
        if match := _METRIC.fullmatch(row.metric):
            tests.setdefault(match[1], {})[match[2]] = row
    return [_cohort(test, own) for test, own in tests.items() if own.keys() >= set(GROUPS)]


def _cohort(test: str, rows: dict[str, Row]) -> Cohort:
    home, (kind, _, name) = rows["control"].dataset, test.partition("_")
    sides = {"study": ("other studies", name), "to": (home, name), "from": (name, home)}
    trained_on, scored_on = sides.get(kind, ("other studies", "each in turn"))
    parkinson, control = (int(rows[group].value) for group in GROUPS)
    accuracy, auc = (rows[name].estimate() if name in rows else None for name in RANGED)
    shares = (rows[name].value if name in rows else None for name in SHARES)
    return Cohort(test, trained_on, scored_on, parkinson, control, accuracy, auc, *shares)
