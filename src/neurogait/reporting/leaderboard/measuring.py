"""Workspaces' reports -> rows of results."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import read_json
from neurogait.evaluation.predictions import OutOfFold
from neurogait.evaluation.severity import Estimates
from neurogait.reporting.leaderboard import external
from neurogait.reporting.leaderboard.pairing import Person, Scores, with_differences
from neurogait.reporting.leaderboard.results import DIGITS, SIZES, Row, Run, budget_cell
from neurogait.reporting.wording import Facts, score

Measure = tuple[str, str, Facts]  # protocol, metric, and a value with or without an interval


@dataclass(frozen=True)
class Report:
    measures: list[Measure]
    people: Scores
    budget: str
    seconds: float | None


def measure(workspaces: Sequence[Path]) -> list[Row]:
    return with_differences(*rows_and_people(workspaces))


def rows_and_people(workspaces: Sequence[Path]) -> tuple[list[Row], dict[Run, Scores]]:
    """Simulated and shuffled runs back no claim, and are left out. Of two equal runs, the later counts."""
    reports = {run: report for workspace in workspaces for run, report in _reports(workspace)}
    rows = []
    for run, report in sorted(reports.items()):
        for protocol, metric, found in report.measures:
            if found["value"] is not None:
                low, high = (round(found[end], DIGITS) if end in found else None for end in ("low", "high"))
                value = round(found["value"], DIGITS)
                rows.append(Row(*run, protocol, metric, value, low, high, report.budget, report.seconds))
    return rows, {run: report.people for run, report in reports.items()}


def _reports(workspace: Path) -> Iterator[tuple[Run, Report]]:
    timings = workspace / "seconds.json"
    with _reading(timings, 'Write it as {"EXPERIMENT": SECONDS}, or delete it.'):
        seconds = {name: round(s) for name, s in read_json(timings).items()} if timings.exists() else {}
    for path in sorted(workspace.glob("reports/*/evaluation.json")):
        remedy = f"Make it again with `neurogait run -e {path.parent.name}`."
        with _reading(path, remedy):
            facts = read_json(path)
            if facts["simulated"] or facts["shuffled"]:
                continue
            name, task, lineage = facts["experiment"], facts["task"], facts["lineage"]
            run = name.removesuffix(f"-{task}"), "+".join(lineage["parameters"]["datasets"]), task
            budget = budget_cell(lineage["budget"]["level"], facts["cut"])
            measures, severity = [*_on_new_people(facts), *_of_papers(facts)], bool(facts["severity"])
        with _reading(predictions := path.with_name("predictions.csv"), remedy):
            people = _people(predictions, severity)
        yield run, Report(measures, people, budget, seconds.get(name))


@contextmanager
def _reading(path: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        cause = f"has no {error}" if isinstance(error, KeyError) else f"cannot be read: {error}"
        raise DataError(cause, file=path, remedy=remedy) from None


def _people(path: Path, severity: bool) -> Scores:
    if severity:
        rated = Estimates.load(path)
        keys = map(Person, rated.subjects, rated.diagnoses, rated.true.tolist())
        return dict(zip(keys, rated.error.tolist(), strict=True))
    scored = OutOfFold.load(path)
    people = zip(scored.subjects, scored.y.tolist(), scored.correct.tolist(), strict=True)
    return {Person(subject, scored.classes[k]): right for subject, k, right in people}


def _on_new_people(facts: Facts) -> Iterator[Measure]:
    yield "subject", "people", {"value": facts["people"]}
    budget = facts["lineage"]["budget"]
    ran = budget | {"trials": min(budget["trials"], len(facts["search"]["trials"]))}
    for size in SIZES:
        yield "subject", size, {"value": ran[size]}
    for metric, value in facts["subject"].items():
        if f"{metric}_low" in facts["subject"]:
            yield "subject", metric, score(facts, metric)
        elif not metric.endswith(("_low", "_high")):
            yield "subject", metric, {"value": value}
    if not facts["severity"]:
        yield "subject", "chance", {"value": facts["chance"]}
        for part in ("coverage", "accuracy"):
            yield "subject", f"clear_call_{part}", {"value": facts["close_call"][part]}
    for row in (facts["severity"] or facts)["baselines"]:
        yield "subject", row["name"], row["mae" if facts["severity"] else "balanced_accuracy"]
        yield "subject", f"minus_{row['name']}", row["model_minus_baseline"]
    for metric, found in external.measures(facts):
        yield "subject", metric, found


def _of_papers(facts: Facts) -> Iterator[Measure]:
    for row in facts["audit"]:
        yield row["protocol"], f"audit_{row['name']}", {"value": row["window_accuracy"]}
    if paper := facts["paper"]:
        yield "paper", f"published_{paper['metric']}", {"value": paper["published"]}
        for run in paper["runs"]:
            for metric, value in run["scores"].items():
                yield "paper", f"{run['name']}_{metric}", {"value": value}
