"""The generated parts of the docs, which are written from rows of results alone."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import write_bytes, write_text
from neurogait.papers.leaderboard.chart import chart, marks
from neurogait.papers.leaderboard.results import (
    FEATURES,
    NEW_PEOPLE,
    PUBLISHED,
    REFERENCE,
    Row,
    Run,
    benchmark_for,
)
from neurogait.papers.leaderboard.standings import Standing, standings
from neurogait.papers.leaderboard.tables import (
    NONE,
    SPLITS,
    as_markdown,
    external_markdown,
    markdown_table,
    ranged,
    ranged_percent,
)
from neurogait.reporting.markup import code, escaped
from neurogait.reporting.published import ACCURACY, FOLD_SCORES, mean_and_sd

DEFAULT_EXPERIMENTS = (REFERENCE, f"{REFERENCE}-stride")
SCORES = {
    "balanced_accuracy": "**Balanced accuracy**",
    "macro_f1": "Macro F1",
    "auc": "AUC",
    "log_loss": "Log loss",
    "calibration_error": "Calibration error",
    "clear_call_coverage": "Share of calls that are clear",
    "clear_call_accuracy": "Accuracy of clear calls",
    "no_gait": "Baseline: no gait",
    "minus_no_gait": "Model minus no gait",
    "extra_trees": "Baseline: extra trees",
    "minus_extra_trees": "Model minus extra trees",
}
AUDIT = {
    "audit_noise-then-split": "Noisy copies first, then a random split",
    "audit_window-split": "Windows split at random",
    "audit_person-split": "Split by person",
}
STUDY = f"{REFERENCE}-study"  # the rows of benchmarks/study.py
ABLATIONS = {
    "shipped": "**As shipped**",
    "network_alone": "The network alone",
    "no_network": "Without the network",
    "no_trees": "Without the trees",
    "no_discriminant": "Without the discriminant",
    "three_seeds": "Three seeds, for one",
    "no_pruning": "No pruning",
    "wide_search": "A wider search: also the learning rate and `swap`, in 8 trials",
    "no_search": "No search: the first trial alone",
    "thesis_features": "No search, and the thesis's six features",
}
WALKS = {"all_walks": "**As shipped**: all walks", "first_walk": "Each person's first walk alone"}
PERMUTATION = {
    "permutation_true": "True labels",
    "permutation_mean": "Shuffled labels, mean",
    "permutation_best": "Shuffled labels, best",
    "permutation_p": "p",
}
MATCHED = {
    "matched_people": "People",
    "matched_age_gap": "Widest gap between the classes' mean ages, in years",
    "matched_model": "The model",
    "matched_age": "Baseline: age alone",
    "matched_no_gait": "Baseline: no gait",
}
SHOWN_DIGITS = {"matched_people": 0, "matched_age_gap": 1, "permutation_p": 2}


def write_pages(docs: Path, rows: Sequence[Row]) -> None:
    """Fill the marked blocks of results.md and of the leaderboard's two pages, and write the charts."""
    benchmarks = {dataset: benchmark_for(dataset) for dataset in sorted({row.dataset for row in rows})}
    # The default experiments are those in the chart of the main reference.
    charts = {name: one.charted_tasks for name, one in benchmarks.items() if one.reference == REFERENCE}
    default = [row for row in rows if row.task in charts.get(row.dataset, ())]
    scores = _table(default, SCORES, {name: f"`{name}`" for name in DEFAULT_EXPERIMENTS})
    fill_blocks(
        docs / "results.md", scores=scores, audit=_table(default, AUDIT, {"thesis": "Window accuracy"})
    )
    if study := [row for row in default if row.experiment == STUDY]:
        fill_blocks(docs / "results.md", **_study(study))
    if study := [r for r in rows if r.experiment == STUDY and r.metric.removesuffix("_difference") in WALKS]:
        fill_blocks(docs / "results.md", walks=_variants(study, WALKS))
    found = standings(rows)
    for dataset, benchmark in benchmarks.items():
        if charted := [s for s in found if s.dataset == dataset and s.task in benchmark.charted_tasks]:
            write_bytes(docs / benchmark.chart, chart(charted))
    fill_blocks(docs / "leaderboard.md", summary=summary_table(found))
    main_tasks = [s for s in found if s.task in benchmarks[s.dataset].charted_tasks]
    fill_blocks(
        docs / "leaderboard-tables.md",
        leaderboard=as_markdown(found),
        folds=folds_table(main_tasks, rows),
        feet=features_table(rows),
        external=external_markdown(found),
    )


def _variants(rows: Sequence[Row], names: dict[str, str]) -> str:
    gaps = [
        row._replace(experiment="gap", metric=row.metric.removesuffix("_difference"))
        for row in rows
        if row.metric.endswith("_difference")
    ]
    return _table([*rows, *gaps], names, {STUDY: "Balanced accuracy", "gap": "Paired difference"})


def _study(rows: Sequence[Row]) -> dict[str, str]:
    sizes = {
        row.metric: f"{row.metric.partition('_')[2]} people"
        for row in rows
        if row.metric.startswith("people_")
    }
    score = {STUDY: "Balanced accuracy"}
    return {
        "ablations": _variants(rows, ABLATIONS),
        "permutation": _table(rows, PERMUTATION, score),
        "matched": _table(rows, MATCHED, {STUDY: "Matched by age"}),
        "people": _table(rows, sizes, score),
    }


def _table(rows: Sequence[Row], metrics: dict[str, str], headings: dict[str, str]) -> str:
    cells = {(row.metric, row.experiment): _cell(row) for row in rows}
    names = [name for name in headings if any(row.experiment == name for row in rows)]
    lines = [[label, *(cells.get((key, name), NONE) for name in names)] for key, label in metrics.items()]
    return markdown_table([["", *(headings[name] for name in names)], *lines]) if names else ""


def _cell(row: Row) -> str:
    return ranged(row.estimate(), lambda value: f"{value:.{SHOWN_DIGITS.get(row.metric, 3)}f}")


def fill_blocks(page: Path, **blocks: str) -> None:
    """Replace what stands between each pair of marks such as `<!-- scores -->` and `<!-- /scores -->`."""
    text = page.read_text(encoding="utf-8")
    for name, content in blocks.items():
        start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        before, _, rest = text.partition(start)
        _, found, after = rest.partition(end)
        if not found:
            raise DataError(f"has no block from {start.strip()} to {end}", file=page)
        text = f"{before}{start}{content}{end}{after}"
    write_text(page, text)


# Our model, and for each paper the system with its highest published figure.
SHOWN = (
    ("neurogaitnet", "gaitndd", "four-class"),
    ("thesis", "gaitndd", "four-class"),
    ("spectrogram-cnn", "gaitndd", "four-class"),
    ("tlcnn-tnca-rf", "gaitndd", "four-class"),
    ("qr-convlstm", "gaitndd", "four-class"),
    ("neurogaitnet-pd", "gaitpdb", "parkinson-vs-control"),
    ("transformer", "gaitpdb", "parkinson-vs-control"),
)


def summary_table(standings: Sequence[Standing]) -> str:
    """Return the table of the systems in SHOWN, each under the reading that comes nearest to its paper."""
    by_run = {standing.run: standing for standing in standings}
    lines = [["System", "Task", "Published", "Ours, under the nearest reading", "Ours, on new people"]]
    for standing in (by_run[run] for run in SHOWN if run in by_run):
        paper = [NONE, NONE]
        if (published := standing.published) is not None:
            nearest = min(standing.paper_protocol, key=lambda reading: abs(reading.value - published))
            paper = [ACCURACY.text(published), f"{ACCURACY.text(nearest.value)} ({SPLITS[nearest.split]})"]
        name = code(standing.experiment) + marks(standing)
        lines.append(
            [name, f"{standing.task}, {standing.dataset}", *paper, ranged_percent(standing.new_people)]
        )
    return markdown_table(lines)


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
