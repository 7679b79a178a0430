"""Make rows of results from workspaces' reports, with the differences between runs on the same people.

Each person's score is kept in `people.csv`, so that a new reference can be compared with runs whose workspace
is gone.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neurogait.core.errors import DataError
from neurogait.core.files import read_json
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import (
    Estimate,
    Evaluation,
    read_evaluation,
)
from neurogait.evaluation.schema.scores import Spread
from neurogait.papers.leaderboard.results import (
    DIGITS,
    FEATURES,
    NEW_PEOPLE,
    PUBLISHED,
    SIZES,
    Row,
    Run,
    benchmark_for,
    budget_cell,
    paired_metric,
    read_csv,
    write_csv,
)
from neurogait.papers.leaderboard.standings import GROUPS, RANGED, SHARES
from neurogait.reporting.published import FOLD_SCORES

COLUMNS = ["experiment", "dataset", "task", "subject", "label", "severity", "score"]


class Person(NamedTuple):
    """A person with what was true of them in a run. Two runs are paired only if all of this agrees."""

    subject: str
    label: str
    severity: float | None = None


# The share of repeats that are right, or the error of a severity. So two runs need not have as many repeats.
Scores = dict[Person, float]


def with_differences(rows: Sequence[Row], scores: Mapping[Run, Scores]) -> list[Row]:
    """Return the rows, with a fresh paired difference for each run that has its reference's people."""
    last_rows, new = {row.run: row for row in rows}, {}
    for run, own in scores.items():
        other = (benchmark_for(run[1]).reference, *run[1:])
        if run in last_rows and run != other and own.keys() == scores.get(other, {}).keys():
            found = _difference(own, scores[other])
            value, low, high = (round(end, DIGITS) for end in (found.value, found.low, found.high))
            metric = paired_metric(run[1])
            new[run] = Row(*run, "subject", metric, value, low, high, *last_rows[run][-2:])
    kept = [row for row in rows if not (row.run in new and row.metric == new[row.run].metric)]
    return sorted([*kept, *new.values()], key=lambda row: row.run)


def _difference(own: Scores, other: Scores) -> Estimate:
    gaps = np.array([score - other[person] for person, score in own.items()])
    _, y = np.unique([person.label if person.severity is None else "" for person in own], return_inverse=True)
    return estimate(gaps, y)


def read_people(path: Path) -> dict[Run, Scores]:
    """Return the scores in a `people.csv`, or raise a DataError that names the bad line."""

    def parsed(cells: list[str]) -> tuple[Run, Person, float]:
        experiment, dataset, task, subject, label, severity, score = cells
        return (
            (experiment, dataset, task),
            Person(subject, label, float(severity) if severity else None),
            float(score),
        )

    scores: dict[Run, Scores] = {}
    for run, person, score in read_csv(path, COLUMNS, parsed):
        scores.setdefault(run, {})[person] = score
    return scores


def write_people(path: Path, scores: Mapping[Run, Scores]) -> None:
    lines = [(*run, *person, score) for run in sorted(scores) for person, score in scores[run].items()]
    write_csv(path, [COLUMNS, *lines])


Measure = tuple[str, Estimate | float | None]  # a metric and its value, which is None if it was not measured


def measure(workspaces: Sequence[Path]) -> list[Row]:
    """Return the rows of the workspaces' runs, with their paired differences."""
    return with_differences(*rows_and_people(workspaces))


def rows_and_people(workspaces: Sequence[Path]) -> tuple[list[Row], dict[Run, Scores]]:
    """Return the rows of the workspaces' runs, and each person's score in each run.

    Simulated and shuffled runs back no claim, and are left out. Of two equal runs, the later counts.
    """
    runs = {run: (rows, people) for workspace in workspaces for run, rows, people in _runs(workspace)}
    all_rows = [row for run in sorted(runs) for row in runs[run][0]]
    return all_rows, {run: people for run, (_, people) in runs.items()}


def _runs(workspace: Path) -> Iterator[tuple[Run, list[Row], Scores]]:
    timings = workspace / "seconds.json"
    with _reading(timings, 'Write it as {"EXPERIMENT": SECONDS}, or delete it.'):
        seconds = {name: round(s) for name, s in read_json(timings).items()} if timings.exists() else {}
    for path in sorted(workspace.glob("reports/*/evaluation.json")):
        evaluation = read_evaluation(path)
        if evaluation.simulated or evaluation.shuffled:
            continue
        name, task, lineage = evaluation.experiment, evaluation.task, evaluation.lineage
        run = name.removesuffix(f"-{task}"), "+".join(lineage.parameters.datasets), task
        cost = budget_cell(lineage.budget.level, evaluation.cut), seconds.get(name)
        on_new_people = [*_scores(evaluation), *_comparisons(evaluation), *_other_cohorts(evaluation)]
        measures = [*(("subject", measure) for measure in on_new_people), *_audits(evaluation)]
        rows = [
            Row(*run, protocol, metric, *rounded(value), *cost)
            for protocol, (metric, value) in measures
            if value is not None
        ]
        predictions = path.with_name("predictions.csv")
        with _reading(predictions, f"Make it again with `neurogait run -e {path.parent.name}`."):
            people = _person_scores(Predictions.load(predictions))
        yield run, rows, people


def rounded(score: Estimate | float) -> tuple[float, float | None, float | None]:
    """Return the cells `value`, `low` and `high` of a score with or without an interval."""
    if isinstance(score, Estimate):
        return round(score.value, DIGITS), round(score.low, DIGITS), round(score.high, DIGITS)
    return round(score, DIGITS), None, None


@contextmanager
def _reading(path: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"has no {error}" if isinstance(error, KeyError) else f"cannot be read: {error}"
        raise DataError(cause, file=path, remedy=remedy) from None


def _scores(evaluation: Evaluation) -> Iterator[Measure]:
    budget, scores = evaluation.lineage.budget, evaluation.subject
    yield "people", evaluation.people
    trials = min(budget.trials, len(evaluation.search.trials))
    yield from zip(SIZES, (budget.repeats, budget.folds, trials), strict=True)
    for metric, value in scores.items():
        if not metric.endswith(("_low", "_high")):
            yield metric, evaluation.estimate(metric) if evaluation.has_interval(metric) else value


def _other_cohorts(evaluation: Evaluation) -> Iterator[Measure]:
    for test in evaluation.external.tests if evaluation.external else ():
        found = {group: getattr(test.people, group) for group in GROUPS}
        found |= {name: getattr(test, name) for name in (*RANGED, *SHARES)}
        yield from ((f"external_{test.name}_{name}", value) for name, value in found.items())


def _audits(evaluation: Evaluation) -> Iterator[tuple[str, Measure]]:
    """Yield the measures of the leakage audit and of the paper's protocol, each with its protocol."""
    for row in evaluation.audit:
        yield row.protocol, (f"audit_{row.name}", row.window_accuracy)
    if paper := evaluation.paper:
        yield "paper", (f"published_{paper.metric}", paper.published)
        for run in paper.runs:
            for metric, value in run.scores.items():
                yield "paper", (f"{run.name}_{metric}", value)
        tested = {run.name: run for run in paper.runs}
        for one in paper.by_features:
            tested[FEATURES + one.features] = one.run
            yield "paper", (FEATURES + one.features + PUBLISHED, one.published)
        for name, run in tested.items():
            yield from (("paper", measure) for measure in _spreads(name, run.over_folds))


def _spreads(tested: str, spreads: Mapping[str, Spread]) -> Iterator[Measure]:
    for score in filter(spreads.__contains__, FOLD_SCORES):
        yield f"{tested}_{score}_mean", spreads[score].mean
        yield f"{tested}_{score}_sd", spreads[score].sd


def _comparisons(evaluation: Evaluation) -> Iterator[Measure]:
    """Yield what stands beside the headline: chance, the spread over folds, clear calls and baselines."""
    if clear := evaluation.close_call:
        yield "chance", evaluation.chance
        yield from _spreads(NEW_PEOPLE, evaluation.over_folds)
        yield from (("clear_call_coverage", clear.coverage), ("clear_call_accuracy", clear.accuracy))
    for row in evaluation.severity.baselines if evaluation.severity else evaluation.baselines:
        yield row.name, getattr(row, evaluation.headline_name)
        yield f"minus_{row.name}", row.model_minus_baseline


def _person_scores(scored: Predictions) -> Scores:
    ratings = [None] * len(scored.y) if scored.ratings is None else scored.ratings.tolist()
    people = map(Person, scored.subjects, scored.labels.tolist(), ratings)
    return dict(zip(people, scored.person_scores.tolist(), strict=True))
