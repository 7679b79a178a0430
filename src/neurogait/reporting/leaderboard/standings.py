"""Rows of results -> one standing for each system and task."""

from collections.abc import Iterable
from dataclasses import dataclass

from neurogait.reporting.leaderboard import results
from neurogait.reporting.leaderboard.external import Cohort, cohorts
from neurogait.reporting.leaderboard.results import HEADLINES, PAIRED, SIZES, Row, Run, level_and_cut
from neurogait.reporting.published import reaches

Estimate = dict[str, float]  # value, low, high
_FIRST_TASKS = ("four-class", "patient-vs-control")
STAGING_TASKS = ("updrs", "hoehn-yahr")


@dataclass(frozen=True)
class Reading:
    """Ours under the paper's protocol. A paper that leaves its split open has several."""

    split: str
    value: float
    reaches_published: bool | None


@dataclass(frozen=True)
class Standing:
    """The fields are the keys of `neurogait leaderboard --json`."""

    experiment: str
    dataset: str
    task: str
    people: int | None
    chance: float | None
    paper_metric: str  # accuracy or r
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
    external: list[Cohort]

    @property
    def is_severity(self) -> bool:
        return self.metric == "mae"


def standings(rows: Iterable[Row]) -> list[Standing]:
    """Task by task, and in each the best on new people first."""
    runs: dict[Run, dict[str, Row]] = {}
    for row in rows:
        runs.setdefault(row.run, {})[row.metric] = row
    found = [_standing(own, metric) for own in runs.values() for metric in HEADLINES if metric in own]
    return sorted(found, key=_place)


def _place(standing: Standing) -> tuple[object, ...]:
    task, value = standing.task, standing.new_people["value"]
    stage = STAGING_TASKS.index(task) if task in STAGING_TASKS else -1
    order = standing.is_severity, stage, *(task != first for first in _FIRST_TASKS), task
    return standing.dataset, *order, value if standing.is_severity else -value, standing.experiment


def _standing(rows: dict[str, Row], metric: str) -> Standing:
    def value(name: str) -> float | None:
        return rows[name].value if name in rows else None

    def estimate(name: str) -> Estimate:
        return rows[name].estimate() if name in rows else {}

    headline, paper_metric = rows[metric], "r" if metric == "mae" else "accuracy"
    published, people = value(f"published_{paper_metric}"), value("people")
    readings = []
    for row in rows.values():
        split, _, measure = row.metric.partition("_")
        if row.protocol == "paper" and measure == paper_metric and split != "published":
            reached = None if published is None else reaches(row.value, published, paper_metric)
            readings.append(Reading(split, row.value, reached))
    level, cut = level_and_cut(headline.budget)
    return Standing(
        *headline.run,
        people=None if people is None else int(people),
        chance=value("chance"),
        paper_metric=paper_metric,
        published=published,
        paper_protocol=readings,
        metric=metric,
        new_people=estimate(metric),
        r=estimate("r") or None,
        patients_r=estimate("patients_r") or None,
        minus_neurogaitnet=estimate(PAIRED) or None,
        seconds=headline.seconds,
        budget=level,
        cut=cut,
        cross_validation={size: int(rows[size].value) for size in SIZES if size in rows},
        reference=results.reference(headline.dataset),
        minus_reference=estimate(results.paired_metric(headline.dataset)) or None,
        accuracy=estimate("accuracy") or None,
        auc=estimate("auc") or None,
        kappa=estimate("kappa") or None,
        patients_kappa=estimate("patients_kappa") or None,
        without_rare=estimate("balanced_accuracy_without_rare") or None,
        external=cohorts(rows.values()),
    )
