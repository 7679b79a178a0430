"""The generated parts of the docs, from rows of results alone."""

from collections.abc import Sequence
from pathlib import Path

from neurogait.core.errors import DataError
from neurogait.core.files import write_bytes, write_text
from neurogait.reporting.leaderboard.chart import CHART_TASK, chart
from neurogait.reporting.leaderboard.results import REFERENCE, Row
from neurogait.reporting.leaderboard.standings import standings
from neurogait.reporting.leaderboard.tables import NONE, as_markdown, markdown_table

DEFAULT_EXPERIMENTS = (REFERENCE, f"{REFERENCE}-stride")
DEFAULT_CONTEST = ("gaitndd", CHART_TASK)
CHART = (
    "![Each system's published figure, ours under its protocol, and ours on new people](leaderboard.png)\n"
)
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


def write_pages(docs: Path, rows: Sequence[Row]) -> None:
    default = [row for row in rows if (row.dataset, row.task) == DEFAULT_CONTEST]
    scores = _table(default, SCORES, {name: f"`{name}`" for name in DEFAULT_EXPERIMENTS})
    # The audit is of the thesis's model, and so the same in both experiments.
    _fill(docs / "results.md", scores=scores, audit=_table(default, AUDIT, {REFERENCE: "Window accuracy"}))
    if charted := standings(default):
        write_bytes(docs / "leaderboard.png", chart(charted))
    _fill(docs / "leaderboard.md", chart=CHART if charted else "", leaderboard=as_markdown(standings(rows)))


def _table(rows: Sequence[Row], metrics: dict[str, str], headings: dict[str, str]) -> str:
    cells = {
        (row.metric, row.experiment): f"{row.value:.3f}"
        + ("" if row.low is None else f" ({row.low:.3f} to {row.high:.3f})")
        for row in rows
    }
    names = [name for name in headings if any(row.experiment == name for row in rows)]
    lines = [[label, *(cells.get((key, name), NONE) for name in names)] for key, label in metrics.items()]
    return markdown_table([["", *(headings[name] for name in names)], *lines]) if names else ""


def _fill(page: Path, **blocks: str) -> None:
    text = page.read_text(encoding="utf-8")
    for name, content in blocks.items():
        start, end = f"<!-- {name} -->\n", f"<!-- /{name} -->"
        before, _, rest = text.partition(start)
        _, found, after = rest.partition(end)
        if not found:
            raise DataError(f"has no block from {start.strip()} to {end}", file=page)
        text = f"{before}{start}{content}{end}{after}"
    write_text(page, text)
