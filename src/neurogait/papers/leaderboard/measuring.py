"""The rows of results that workspaces' reports give."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neurogait.core.errors import DataError
from neurogait.core.files import read_json
from neurogait.evaluation.predictions import Estimates, OutOfFold
from neurogait.evaluation.schema import (
    ClassificationEvaluation,
    Estimate,
    Evaluation,
    SeverityEvaluation,
    read_evaluation,
)
from neurogait.evaluation.schema.scores import Spread
from neurogait.papers.leaderboard import other_cohorts, over_folds
from neurogait.papers.leaderboard.pairing import Person, Scores, with_differences
from neurogait.papers.leaderboard.results import DIGITS, SIZES, Row, Run, budget_cell
from neurogait.reporting.published import FOLD_SCORES

Measure = tuple[str, Estimate | float | None]  # a metric and its value, which is None if it was not measured


@dataclass(frozen=True)
class _RunReader:
    """What is read differently for a kind of task."""

    comparisons: Callable[[Any], Iterator[Measure]]  # from its evaluation
    people: Callable[[Path], Scores]  # from its predictions.csv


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
        reader = _READERS[evaluation.kind]
        name, task, lineage = evaluation.experiment, evaluation.task, evaluation.lineage
        run = name.removesuffix(f"-{task}"), "+".join(lineage.parameters.datasets), task
        cost = budget_cell(lineage.budget.level, evaluation.cut), seconds.get(name)
        on_new_people = [*_scores(evaluation), *reader.comparisons(evaluation), *_other_cohorts(evaluation)]
        measures = [*(("subject", measure) for measure in on_new_people), *_audits(evaluation)]
        rows = [
            Row(*run, protocol, metric, *rounded(value), *cost)
            for protocol, (metric, value) in measures
            if value is not None
        ]
        predictions = path.with_name("predictions.csv")
        with _reading(predictions, f"Make it again with `neurogait run -e {path.parent.name}`."):
            people = reader.people(predictions)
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
    for metric, value in scores.as_dict().items():
        if not metric.endswith(("_low", "_high")):
            yield metric, scores.estimate(metric) if scores.has_interval(metric) else value


def _other_cohorts(evaluation: Evaluation) -> Iterator[Measure]:
    for test in evaluation.external.tests if evaluation.external else ():
        found = {group: getattr(test.people, group) for group in other_cohorts.GROUPS}
        found |= {name: getattr(test, name) for name in (*other_cohorts.RANGED, *other_cohorts.SHARES)}
        yield from ((other_cohorts.metric_name(test.name, name), value) for name, value in found.items())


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
            tested[over_folds.FEATURES + one.features] = one.run
            yield "paper", (over_folds.FEATURES + one.features + over_folds.PUBLISHED, one.published)
        for name, run in tested.items():
            yield from (("paper", measure) for measure in _spreads(name, run.over_folds))


def _spreads(tested: str, spreads: Mapping[str, Spread]) -> Iterator[Measure]:
    for score in filter(spreads.__contains__, FOLD_SCORES):
        yield f"{tested}_{score}_mean", spreads[score].mean
        yield f"{tested}_{score}_sd", spreads[score].sd


def _class_comparisons(evaluation: ClassificationEvaluation) -> Iterator[Measure]:
    yield "chance", evaluation.chance
    yield from _spreads(over_folds.NEW_PEOPLE, evaluation.over_folds)
    yield "clear_call_coverage", evaluation.close_call.coverage
    yield "clear_call_accuracy", evaluation.close_call.accuracy
    for row in evaluation.baselines:
        yield row.name, row.balanced_accuracy
        yield f"minus_{row.name}", row.model_minus_baseline


def _severity_comparisons(evaluation: SeverityEvaluation) -> Iterator[Measure]:
    for row in evaluation.severity.baselines:
        yield row.name, row.mae
        yield f"minus_{row.name}", row.model_minus_baseline


def _shares_right(path: Path) -> Scores:
    scored = OutOfFold.load(path)
    people = zip(scored.subjects, scored.y.tolist(), scored.correct.tolist(), strict=True)
    return {Person(subject, scored.classes[k]): right for subject, k, right in people}


def _errors(path: Path) -> Scores:
    rated = Estimates.load(path)
    keys = map(Person, rated.subjects, rated.diagnoses, rated.true.tolist())
    return dict(zip(keys, rated.error.tolist(), strict=True))


_READERS = {
    "classification": _RunReader(_class_comparisons, _shares_right),
    "staging": _RunReader(_class_comparisons, _shares_right),
    "severity": _RunReader(_severity_comparisons, _errors),
}
