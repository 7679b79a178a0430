"""Scores on other cohorts, as rows of results and as a table.

A row's metric is `external_<test>_<measure>`. The test is `study_<name>`, `studies`,
`studies_<data set>`, `to_<database>` or `from_<database>`, and its protocol is `subject`: no one who is
scored was seen in training.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from neurogait.papers.leaderboard.results import Row

GROUPS = ("parkinson", "control")
RANGED = ("balanced_accuracy", "auc")
SHARES = ("sensitivity", "specificity", "other_label")
_METRIC = re.compile(rf"external_(.+)_({'|'.join(GROUPS + RANGED + SHARES)})")


@dataclass(frozen=True)
class CohortScores:
    """The scores in one test of Parkinson's against control. `leaderboard --json` has the same keys."""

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


def metric_name(test: str, measure: str) -> str:
    """Return the metric under which one measure of a test is recorded."""
    return f"external_{test}_{measure}"


def cohort_scores(rows: Iterable[Row]) -> list[CohortScores]:
    """Return the tests on other cohorts in one run's rows, in their order."""
    tests: dict[str, dict[str, Row]] = {}
    for row in rows:
        if match := _METRIC.fullmatch(row.metric):
            tests.setdefault(match[1], {})[match[2]] = row
    return [_from_rows(test, own) for test, own in tests.items() if own.keys() >= set(GROUPS)]


def _from_rows(test: str, rows: dict[str, Row]) -> CohortScores:
    home, (kind, _, name) = rows["control"].dataset, test.partition("_")
    sides = {"study": ("other studies", name), "to": (home, name), "from": (name, home)}
    trained_on, scored_on = sides.get(
        kind, ("other studies", f"each of {name} in turn" if name else "each in turn")
    )
    parkinson, control = (int(rows[group].value) for group in GROUPS)
    accuracy, auc = (rows[name].estimate() if name in rows else None for name in RANGED)
    shares = (rows[name].value if name in rows else None for name in SHARES)
    return CohortScores(test, trained_on, scored_on, parkinson, control, accuracy, auc, *shares)
