"""Reading and writing `results.csv`, which has a row for every recorded score."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.files import write_text
from neurogait.datasets.benchmark import REFERENCE
from neurogait.papers.leaderboard.benchmarks import benchmark_for
from neurogait.papers.leaderboard.scoring import SCORINGS

PAIRED = f"minus_{REFERENCE}"  # in balanced accuracy, or for a severity in MAE
HEADLINES = {scoring.headline for scoring in SCORINGS}
SIZES = ("repeats", "folds", "trials")  # of the cross-validation by person
DIGITS = 6

Run = tuple[str, str, str]  # experiment, data set, task


class Row(NamedTuple):
    """One score of one run. The fields are the file's columns."""

    experiment: str
    dataset: str
    task: str
    protocol: str
    metric: str
    value: float
    low: float | None
    high: float | None
    budget: str  # the level, and after a colon what was cut
    seconds: float | None

    @property
    def run(self) -> Run:
        return self.experiment, self.dataset, self.task

    def estimate(self) -> dict[str, float]:
        """Return the value, with the ends of its interval if it has one."""
        ends = {"value": self.value, "low": self.low, "high": self.high}
        return {key: end for key, end in ends.items() if end is not None}


def paired_metric(dataset: str) -> str:
    """Return the name of the metric that holds a run's difference from its data set's reference."""
    return f"minus_{benchmark_for(dataset).reference}"


def budget_cell(level: str, cut: Sequence[str]) -> str:
    """Return the text of the column `budget`."""
    return f"{level}: {'; '.join(cut)}" if cut else level


def level_and_cut(cell: str) -> tuple[str, list[str]]:
    """Return the two parts of the column `budget`."""
    level, _, cut = cell.partition(": ")
    return level, cut.split("; ") if cut else []


def shipped() -> Path:
    """Return the path of the results that come with neurogait. The wheel has a copy of the checkout's."""
    papers = Path(__file__).parent.parent
    for path in (papers / "results.csv", papers.parents[2] / "benchmarks" / "results.csv"):
        if path.is_file():
            return path
    raise NeurogaitError(
        "this installation has no recorded results",
        remedy="Install neurogait again, or see a workspace's own with `neurogait leaderboard --here`.",
    )


def read(path: Path) -> list[Row]:
    """Return a file's rows, or raise a DataError that names the bad line."""
    with path.open(encoding="utf-8-sig", newline="") as stream:
        lines = csv.reader(stream)
        if next(lines, None) != list(Row._fields):
            raise DataError(f"must have the columns {','.join(Row._fields)}", file=path, line=1)
        try:
            return [_parsed(cells) for cells in lines if cells]
        except ValueError as error:
            raise DataError(f"is not a row of results: {error}", file=path, line=lines.line_num) from None


def write(path: Path, rows: Iterable[Row]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Row._fields, *rows])
    write_text(path, text.getvalue())


def merge(earlier: Sequence[Row], new: Sequence[Row]) -> list[Row]:
    """Return the earlier rows with the new ones.

    A new run replaces all rows of the earlier one, and differences from a changed reference are dropped.
    """
    replaced = {row.run for row in new}
    before, after = _reference_scores(earlier), _reference_scores(new)
    changed = {table for table, score in after.items() if before.get(table) != score}
    kept = [
        row
        for row in earlier
        if row.run not in replaced
        and not (row.metric == paired_metric(row.dataset) and (row.dataset, row.task) in changed)
    ]
    return sorted([*kept, *new], key=lambda row: row.run)


def _reference_scores(rows: Sequence[Row]) -> dict[tuple[str, str], tuple[float | None, ...]]:
    own = (r for r in rows if r.experiment == benchmark_for(r.dataset).reference and r.metric in HEADLINES)
    return {(row.dataset, row.task): (row.value, row.low, row.high) for row in own}


def _parsed(cells: list[str]) -> Row:
    experiment, dataset, task, protocol, metric, value, low, high, budget, seconds = cells
    start, end, cost = (float(cell) if cell else None for cell in (low, high, seconds))
    return Row(experiment, dataset, task, protocol, metric, float(value), start, end, budget, cost)
