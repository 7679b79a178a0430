"""Standings as tables, for a terminal and in Markdown."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, zip_longest

from neurogait.reporting.leaderboard.results import REFERENCE
from neurogait.reporting.leaderboard.standings import Estimate, Standing
from neurogait.reporting.markup import code, escaped, printable
from neurogait.reporting.published import figure
from neurogait.reporting.wording import MINUS, decimal, percent, signed

WIDTH, GAP = 100, 2
NONE, SHORT = "-", "*"
SPLITS = {
    "windows": "random windows",
    "noisy-windows": "noisy copies first",
    "people": "70/30 by person",
    "people-then-leave-one-out": "leave-one-out",
}
LEGEND = (
    f"{SHORT} Below the published figure. Papers' figures are plain accuracy (or R) on the samples tested, "
    "mostly windows of people seen in training. Ours on new people count each person once, by a model that "
    "never saw them. Ranges are 95% intervals; differences are paired, on the same people."
)

Cell = list[str]  # its lines


def as_text(standings: Sequence[Standing]) -> str:
    parts = []
    for title, own in _tasks(standings):
        rows = [[["", "", "System"], *_headings(own[0])]]
        for standing in own:
            ours = [text + (SHORT if short else "") for text, short, _ in _readings(standing)]
            rows.append([[printable(standing.experiment)], *_cells(standing, ours)])
        alike: dict[str, list[str]] = {}
        for standing in own:
            alike.setdefault(_note(standing), []).append(printable(standing.experiment))
        notes = [_wrapped(f"{', '.join(names)}: {note}.", "  ") for note, names in alike.items() if note]
        parts += [_wrapped(printable(title)), *_folded(list(zip(*rows, strict=True))), "\n".join(notes)]
    return "\n\n".join(filter(None, [*parts, _wrapped(LEGEND)])).replace(MINUS, "-")


def as_markdown(standings: Sequence[Standing]) -> str:
    parts = []
    for title, own in _tasks(standings):
        rows = [["System", *(" ".join(cell).strip() for cell in _headings(own[0])), "Folds", "Cut to"]]
        for s in own:
            ours = [f"{text}{' **below**' * short} ({split})" for text, short, split in _readings(s)]
            cut = "; ".join([f"{s.budget} budget"] * (s.budget == "smoke") + s.cut) or NONE
            cells = ("<br>".join(cell) for cell in _cells(s, ours))
            rows.append([code(s.experiment), *cells, _folds(s) or NONE, cut])
        parts.append(f"### {escaped(title)}\n\n{markdown_table(rows)}")
    return "\n".join(parts)


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _tasks(standings: Sequence[Standing]) -> Iterator[tuple[str, list[Standing]]]:
    for (dataset, task), group in groupby(standings, lambda s: (s.dataset, s.task)):
        own = list(group)
        sizes = {standing.people for standing in own}
        people = f", {own[0].people} people" if len(sizes) == 1 and own[0].people else ""
        chance = f", chance {percent(own[0].chance)}" if own[0].chance else ""
        yield f"{task} on {dataset}{people}{chance}", own


def _headings(standing: Standing) -> list[Cell]:
    measure = "R" if standing.is_severity else "accuracy"
    paper = [["", "Published", measure], ["Ours, paper's", "protocol:", measure]]
    cost = ["", "CPU", "time"]
    if not standing.is_severity:
        headline = ["New people:", "balanced accuracy", "per person"]
        return [*paper, headline, ["Minus", f"{REFERENCE},", "in points"], cost]
    new = [["", "New people:", name] for name in ("R", "R, patients only", "MAE")]
    return [*paper, *new, ["MAE minus", f"{REFERENCE}'s", "(lower is better)"], cost]


def _cells(standing: Standing, ours: Cell) -> list[Cell]:
    if standing.is_severity:
        new = [_ranged(own, decimal) for own in (standing.r, standing.patients_r, standing.new_people)]
        gap = _ranged(standing.minus_neurogaitnet, lambda value: signed(value, 2))
    else:
        new = [_ranged(standing.new_people, lambda value: f"{100 * value:.1f}", "%")]
        gap = _ranged(standing.minus_neurogaitnet, lambda value: signed(100 * value))
    theirs = NONE if standing.published is None else figure(standing.published, standing.paper_metric)
    return [[theirs], ours or [NONE], *([text] for text in (*new, gap, _duration(standing.seconds)))]


def _readings(standing: Standing) -> list[tuple[str, bool, str]]:
    """Each one's figure, whether it falls short, and its split."""
    return [
        (figure(r.value, standing.paper_metric), r.reaches_published is False, SPLITS.get(r.split, r.split))
        for r in standing.paper_protocol
    ]


def _ranged(estimate: Estimate | None, show: Callable[[float], str], unit: str = "") -> str:
    if not estimate:
        return NONE
    span = f" ({show(estimate['low'])} to {show(estimate['high'])})" if len(estimate) == 3 else ""
    return f"{show(estimate['value'])}{unit}{span}"


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return NONE
    return f"{seconds:.0f} s" if seconds < 100 else f"{seconds / 60:.0f} min"


def _folds(standing: Standing) -> str:
    if not (sizes := standing.cross_validation):
        return ""
    trials = sizes["trials"]
    tuning = "untuned" if not trials else "nested" if trials == 1 else f"{trials} trials"
    return f"{sizes['repeats']} x {sizes['folds']}, {tuning}"


def _note(standing: Standing) -> str:
    splits = " / ".join(split for *_, split in _readings(standing))
    notes = [f"protocol {splits}"] if splits else []
    notes += [f"folds {_folds(standing)}"] if standing.cross_validation else []
    notes += ["smoke budget, a quick check only"] if standing.budget == "smoke" else []
    notes += [f"cut to {', '.join(standing.cut)}"] if standing.cut else []
    return "; ".join(notes)


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=2 * indent, break_on_hyphens=False
    )


def _folded(columns: Sequence[Sequence[Cell]]) -> Iterator[str]:
    """Columns that do not fit go into a further table, with the names again."""
    widths = [max(len(line) for cell in column for line in cell) for column in columns]
    tables = [[0]]
    for k in range(1, len(columns)):
        if len(tables[-1]) > 1 and sum(widths[i] + GAP for i in tables[-1]) + widths[k] > WIDTH:
            tables.append([0])
        tables[-1].append(k)
    for table in tables:
        lines = [
            (" " * GAP).join(text.ljust(widths[k]) for text, k in zip(line, table, strict=True)).rstrip()
            for row in zip(*(columns[k] for k in table), strict=True)
            for line in zip_longest(*row, fillvalue="")
        ]
        yield "\n".join(filter(None, lines))
