"""The standing of each system in each task, gathered from rows of results."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

from neurogait.papers.leaderboard.benchmarks import benchmark_for
from neurogait.papers.leaderboard.other_cohorts import CohortScores, cohort_scores
from neurogait.papers.leaderboard.results import PAIRED, SIZES, Row, Run, level_and_cut, paired_metric
from neurogait.papers.leaderboard.scoring import SCORINGS, Scoring, scoring_for
from neurogait.reporting.published import MEASURES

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
    """The scores of one system in one task on one data set."""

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
    scoring: Scoring

    @property
    def run(self) -> Run:
        return self.experiment, self.dataset, self.task

    def as_json(self) -> dict[str, Any]:
        """Return its entry in `neurogait leaderboard --json`, whose keys are the fields but `scoring`."""
        return {key: value for key, value in asdict(self).items() if key != "scoring"}


def standings(rows: Iterable[Row]) -> list[Standing]:
    """Return the runs' standings task by task, and in each task the best on new people first."""
    runs: dict[Run, dict[str, Row]] = {}
    for row in rows:
        runs.setdefault(row.run, {})[row.metric] = row
    found = [_standing(own, scoring) for own in runs.values() if (scoring := scoring_for(own))]
    return sorted(found, key=_place)


def _place(standing: Standing) -> tuple[object, ...]:
    task, scoring = standing.task, standing.scoring
    table = SCORINGS.index(scoring), *(task != first for first in _FIRST_TASKS), task
    return standing.dataset, *table, scoring.rank(standing.new_people["value"]), standing.experiment


def _standing(rows: dict[str, Row], scoring: Scoring) -> Standing:
    def value(name: str) -> float | None:
        return rows[name].value if name in rows else None

    def estimate(name: str) -> Estimate:
        return rows[name].estimate() if name in rows else {}

    headline = rows[scoring.headline]
    paper_metric = next((key for key in MEASURES if f"published_{key}" in rows), scoring.paper_measure.key)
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
        metric=scoring.headline,
        new_people=headline.estimate(),
        r=estimate("r") or None,
        patients_r=estimate("patients_r") or None,
        minus_neurogaitnet=estimate(PAIRED) or None,
        seconds=headline.seconds,
        budget=level,
        cut=cut,
        cross_validation={size: int(rows[size].value) for size in SIZES if size in rows},
        reference=benchmark_for(headline.dataset).reference,
        minus_reference=estimate(paired_metric(headline.dataset)) or None,
        accuracy=estimate("accuracy") or None,
        auc=estimate("auc") or None,
        kappa=estimate("kappa") or None,
        patients_kappa=estimate("patients_kappa") or None,
        without_rare=estimate("balanced_accuracy_without_rare") or None,
        external=cohort_scores(rows.values()),
        scoring=scoring,
    )
