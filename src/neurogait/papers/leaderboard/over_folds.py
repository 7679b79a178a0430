"""Precision, recall, specificity and F1 over folds, as rows of results and as tables.

A row's metric is `<tested>_<score>_mean` or `_sd`. What was tested is `folds` for new people, the name of
a reading, or `features_<name>` for an input that a paper compares. That also has `features_<name>_published`.
"""

from collections.abc import Iterable, Sequence

from neurogait.papers.leaderboard.layout import markdown_table
from neurogait.papers.leaderboard.results import Row, Run
from neurogait.papers.leaderboard.standings import Standing
from neurogait.papers.leaderboard.tables import SPLITS
from neurogait.reporting.markup import code, escaped
from neurogait.reporting.published import ACCURACY, FOLD_SCORES, mean_and_sd

NEW_PEOPLE = "folds"
FEATURES, PUBLISHED = "features_", "_published"


def folds_table(standings: Sequence[Standing], rows: Iterable[Row]) -> str:
    """Return a table of each run's scores under each reading, and on new people."""
    values, lines = _by_run(rows), []
    for standing in standings:
        own = values[standing.run]
        tested = {r.split: SPLITS.get(r.split, r.split) for r in standing.paper_protocol}
        name = [code(standing.experiment), escaped(standing.task)]
        for key, label in (tested | {NEW_PEOPLE: "**new people**"}).items():
            if cells := _cells(own, key):
                lines.append([*name, label, *cells])
                name = ["", ""]
    return markdown_table([["System", "Task", "Tested on", *FOLD_SCORES.values()], *lines]) if lines else ""


def features_table(rows: Iterable[Row]) -> str:
    """Return a table of the inputs that papers compare, such as each foot."""
    lines = []
    for (experiment, _, _), own in _by_run(rows).items():
        for metric in sorted(m for m in own if m.startswith(FEATURES) and m.endswith(PUBLISHED)):
            key = metric.removesuffix(PUBLISHED)
            name = escaped(key.removeprefix(FEATURES))
            lines.append([code(experiment), name, ACCURACY.text(own[metric]), *_cells(own, key)])
    headings = ["System", "Input", "Published accuracy", *FOLD_SCORES.values()]
    return markdown_table([headings, *lines]) if lines else ""


def _by_run(rows: Iterable[Row]) -> dict[Run, dict[str, float]]:
    values: dict[Run, dict[str, float]] = {}
    for row in rows:
        values.setdefault(row.run, {})[row.metric] = row.value
    return values


def _cells(values: dict[str, float], tested: str) -> list[str]:
    names = [f"{tested}_{score}" for score in FOLD_SCORES if f"{tested}_{score}_mean" in values]
    return [mean_and_sd(values[f"{name}_mean"], values.get(f"{name}_sd")) for name in names]
