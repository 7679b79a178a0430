"""Read and write `results.csv`, which has a row for every recorded score.

A score's mean and spread over folds have the metrics `<tested>_<score>_mean` and `_sd`. What was tested is
`folds` for new people, the name of a reading, or `features_<name>` for an input that a paper compares. That
also has `features_<name>_published`.
"""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from neurogait.core.errors import DataError, NeurogaitError
from neurogait.core.files import write_text

REFERENCE = "neurogaitnet"
PAIRED = f"minus_{REFERENCE}"  # in balanced accuracy, or for a severity in MAE
HEADLINES = ("balanced_accuracy", "mae")
NEW_PEOPLE, FEATURES, PUBLISHED = "folds", "features_", "_published"
SIZES = ("repeats", "folds", "trials")  # of the cross-validation by person
DIGITS = 6

T = TypeVar("T")
Run = tuple[str, str, str]  # experiment, data set, task


class Benchmark(NamedTuple):
    """How the systems on one data set are compared, which follows from what its papers report."""

    reference: str = REFERENCE  # the system that the others are paired with, person by person
    published_as: str = "Published: accuracy, mostly on windows"  # in a chart's legend
    shows_accuracy_and_auc: bool = False  # on new people, beside the balanced accuracy
    chart: str = ""  # the file of its chart in the docs, if it has one
    charted_tasks: tuple[str, ...] = ()


BENCHMARKS = {
    "gaitndd": Benchmark(chart="leaderboard.png", charted_tasks=("four-class",)),
    "gaitpdb": Benchmark(
        reference="neurogaitnet-pd",
        published_as="Published: accuracy",  # its paper does not say what that counts
        shows_accuracy_and_auc=True,
        chart="leaderboard-gaitpdb.png",
        charted_tasks=("parkinson-vs-control", "updrs", "hoehn-yahr"),
    ),
}


def benchmark_for(dataset: str) -> Benchmark:
    """Return a data set's settings. A user's own folder, or several together, get the defaults."""
    return BENCHMARKS.get(dataset, Benchmark())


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
    return read_csv(path, Row._fields, _parsed)


def write(path: Path, rows: Iterable[Row]) -> None:
    write_csv(path, [Row._fields, *rows])


def read_csv(path: Path, columns: Sequence[str], parse: Callable[[list[str]], T]) -> list[T]:
    """Return each line as `parse` makes it, or raise a DataError that names the bad line."""
    with path.open(encoding="utf-8-sig", newline="") as stream:
        lines = csv.reader(stream)
        if next(lines, None) != list(columns):
            raise DataError(f"must have the columns {','.join(columns)}", file=path, line=1)
        try:
            return [parse(cells) for cells in lines if cells]
        except ValueError as error:
            raise DataError(f"is not a recorded score: {error}", file=path, line=lines.line_num) from None


def write_csv(path: Path, lines: Iterable[Iterable[object]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(lines)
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
