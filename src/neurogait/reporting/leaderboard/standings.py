"""Rows of results -> one standing for each system and task."""

from collections.abc import Iterable
from dataclasses import dataclass

from neurogait.reporting.leaderboard.results import HEADLINES, PAIRED, SIZES, Row, Run, level_and_cut
from neurogait.reporting.published import reaches

Estimate = dict[str, float]  # value, low, high
_FIRST_TASKS = ("four-class", "patient-vs-control")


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
    order = standing.is_severity, *(task != first for first in _FIRST_TASKS), task
    return standing.dataset, *order, value if standing.is_severity else -value, standing.experiment


def _standing(rows: dict[str, Row], metric: str) -> Standing:
    def value(name: str) -> float | None:
        return rows[name].value if name in rows else None

    def estimate(name: str) -> Estimate:
        cells = rows[name]._asdict() if name in rows else {}
        return {key: cells[key] for key in ("value", "low", "high") if cells.get(key) is not None}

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
    )
