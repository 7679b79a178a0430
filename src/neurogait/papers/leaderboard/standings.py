"""The standing of each system in each task, gathered from rows of results.

A score on other cohorts has the metric `external_<test>_<measure>`. The test is `study_<name>`, `studies`,
`studies_<data set>`, `to_<database>` or `from_<database>`, and its protocol is `subject`: no one who is
scored was seen in training.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from neurogait.papers.leaderboard.results import (
    HEADLINES,
    PAIRED,
    SIZES,
    Row,
    Run,
    benchmark_for,
    level_and_cut,
    paired_metric,
)
from neurogait.reporting.published import ACCURACY, CORRELATION, MEASURES, PaperMeasure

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


Estimate = dict[str, float]  # value, low, high
_FIRST_TASKS = ("four-class", "patient-vs-control", "updrs")  # of their kind; the others go by name


@dataclass(frozen=True)
class Reading:
    """Our score under one reading of a paper's protocol. A paper that leaves its split open has several."""

    split: str
    value: float
    reaches_published: bool | None


@dataclass(frozen=True)
class Standing:
    """The scores of one system in one task on one data set. `leaderboard --json` has the same keys."""

    experiment: str
    dataset: str
    task: str
    people: int | None
    chance: float | None
    paper_metric: str  # accuracy, one_against_rest or r
    published: float | None
    paper_protocol: list[Reading]
    metric: str  # balanced_accuracy or mae
    new_people: Estimate
    r: Estimate | None
    patients_r: Estimate | None
    minus_neurogaitnet: Estimate | None
    seconds: float | None
    budget: str
    cut: list[str]
    cross_validation: dict[str, int]  # repeats, folds, trials
    reference: str  # the system that this data set's others are paired with
    minus_reference: Estimate | None
    accuracy: Estimate | None  # per person, and not balanced
    auc: Estimate | None
    kappa: Estimate | None  # of ordered classes, with quadratic weights
    patients_kappa: Estimate | None
    without_rare: Estimate | None  # the balanced accuracy of the classes that fill every fold
    external: list[CohortScores]

    @property
    def run(self) -> Run:
        return self.experiment, self.dataset, self.task

    @property
    def is_severity(self) -> bool:
        return self.metric == "mae"

    @property
    def paper_measure(self) -> PaperMeasure:
        """The measure that heads the columns of papers' figures."""
        return CORRELATION if self.is_severity else ACCURACY


def standings(rows: Iterable[Row]) -> list[Standing]:
    """Return the runs' standings task by task, and in each task the best on new people first."""
    runs: dict[Run, dict[str, Row]] = {}
    for row in rows:
        runs.setdefault(row.run, {})[row.metric] = row
    found = [_standing(own, own[metric]) for own in runs.values() for metric in HEADLINES if metric in own]
    return sorted(found, key=_place)


def _place(standing: Standing) -> tuple[object, ...]:
    """Return a key that sorts classes before stages and those before severities."""
    task, score = standing.task, standing.new_people["value"]
    table = standing.is_severity, bool(standing.kappa), *(task != first for first in _FIRST_TASKS), task
    return standing.dataset, *table, score if standing.is_severity else -score, standing.experiment


def _standing(rows: dict[str, Row], headline: Row) -> Standing:
    def value(name: str) -> float | None:
        return rows[name].value if name in rows else None

    def estimate(name: str) -> Estimate | None:
        return rows[name].estimate() if name in rows else None

    usual = CORRELATION if headline.metric == "mae" else ACCURACY
    paper_metric = next((key for key in MEASURES if f"published_{key}" in rows), usual.key)
    published, people = value(f"published_{paper_metric}"), value("people")
    readings = []
    for row in rows.values():
        split, _, measure = row.metric.partition("_")
        if row.protocol == "paper" and measure == paper_metric and split != "published":
            reached = None if published is None else MEASURES[paper_metric].reaches(row.value, published)
            readings.append(Reading(split, row.value, reached))
    level, cut = level_and_cut(headline.budget)
    return Standing(
        *headline.run,
        people=None if people is None else int(people),
        chance=value("chance"),
        paper_metric=paper_metric,
        published=published,
        paper_protocol=readings,
        metric=headline.metric,
        new_people=headline.estimate(),
        r=estimate("r"),
        patients_r=estimate("patients_r"),
        minus_neurogaitnet=estimate(PAIRED),
        seconds=headline.seconds,
        budget=level,
        cut=cut,
        cross_validation={size: int(rows[size].value) for size in SIZES if size in rows},
        reference=benchmark_for(headline.dataset).reference,
        minus_reference=estimate(paired_metric(headline.dataset)),
        accuracy=estimate("accuracy"),
        auc=estimate("auc"),
        kappa=estimate("kappa"),
        patients_kappa=estimate("patients_kappa"),
        without_rare=estimate("balanced_accuracy_without_rare"),
        external=cohort_scores(rows.values()),
    )
