"""Standings as tables, for a terminal and in Markdown."""

import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, zip_longest

from neurogait.papers.leaderboard.results import benchmark_for
from neurogait.papers.leaderboard.standings import Standing
from neurogait.reporting.markup import code, escaped, printable
from neurogait.reporting.wording import MINUS, decimal, percent, signed

WIDTH, GAP = 100, 2
NONE = "-"

Cell = list[str]  # its lines


def ranged(estimate: Mapping[str, float] | None, show: Callable[[float], str], unit: str = "") -> str:
    """Return an estimate with its interval, if it has one. `show` writes each number."""
    if not estimate:
        return NONE
    span = f" ({show(estimate['low'])} to {show(estimate['high'])})" if len(estimate) == 3 else ""
    return f"{show(estimate['value'])}{unit}{span}"


def ranged_percent(estimate: Mapping[str, float] | None) -> str:
    return ranged(estimate, lambda value: f"{100 * value:.1f}", "%")


def markdown_table(rows: Sequence[Sequence[str]]) -> str:
    """Return a table whose first row holds the headings."""
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def wrapped(text: str, indent: str = "") -> str:
    """Return the text in lines that fit the terminal."""
    return textwrap.fill(
        text, WIDTH, initial_indent=indent, subsequent_indent=2 * indent, break_on_hyphens=False
    )


def folded(rows: Sequence[Sequence[Cell]], names: int = 1) -> Iterator[str]:
    """Yield the rows as tables that fit the terminal.

    Columns that do not fit go into a further table, which repeats the first `names` columns.
    """
    columns = list(zip(*rows, strict=True))
    widths = [max(len(line) for cell in column for line in cell) for column in columns]
    tables = [list(range(names))]
    for k in range(names, len(columns)):
        if len(tables[-1]) > names and sum(widths[i] + GAP for i in tables[-1]) + widths[k] > WIDTH:
            tables.append(list(range(names)))
        tables[-1].append(k)
    for table in tables:
        lines = [
            (" " * GAP).join(text.ljust(widths[k]) for text, k in zip(line, table, strict=True)).rstrip()
            for row in zip(*(columns[k] for k in table), strict=True)
            for line in zip_longest(*row, fillvalue="")
        ]
        yield "\n".join(filter(None, lines))


SHORT = "*"
# A mean of other systems reuses their fits, so its own run costs little.
PARTS = {"transconvnet": ("convnet1d", "transformer")}
SPLITS = {
    "windows": "random windows",
    "noisy-windows": "noisy copies first",
    "doubled-windows": "each window twice",
    "overlapping-windows": "half overlap",
    "class-tables": "class tables",
    "walks": "whole walks",
    "segments": "segments",
    "people": "people at random",
    "people-then-leave-one-out": "leave-one-out",
}
LEGEND = (
    f"{SHORT} Below the published figure. Papers' figures are an accuracy (or R) on the samples tested, "
    "mostly windows or walks of people seen in training. Ours on new people count each person once, by a "
    "model that never saw them. Ranges are 95% intervals; differences are paired, on the same people."
)
EXTERNAL = "On other cohorts: Parkinson's against control, with nothing fitted on the people scored"


def as_text(standings: Sequence[Standing]) -> str:
    """Return a table for each task and one for other cohorts, with notes, for a terminal."""
    parts = []
    for title, own in _tasks(standings):
        rows = [[["", "", "System"], *_headings(own[0])]]
        for standing in own:
            ours = [text + (SHORT if short else "") for text, short, _ in _readings(standing)]
            rows.append([[printable(standing.experiment)], *_cells(standing, ours)])
        alike: dict[str, list[str]] = {}
        for standing in own:
            alike.setdefault(_note(standing), []).append(printable(standing.experiment))
        notes = [wrapped(f"{', '.join(names)}: {note}.", "  ") for note, names in alike.items() if note]
        parts += [wrapped(printable(title)), *folded(rows), "\n".join(notes)]
    if external := _external(standings, printable, printable):
        parts += [EXTERNAL, *folded(external, names=3)]
    return "\n\n".join(filter(None, [*parts, wrapped(LEGEND)])).replace(MINUS, "-")


def as_markdown(standings: Sequence[Standing]) -> str:
    """Return a heading and a table for each task."""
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


def external_markdown(standings: Sequence[Standing]) -> str:
    """Return the table of scores on other cohorts, or nothing if there are none."""
    if not (rows := _external(standings, code, escaped)):
        return ""
    return markdown_table([[" ".join(cell).strip() for cell in row] for row in rows])


def _external(
    standings: Sequence[Standing], name: Callable[[str], str], text: Callable[[str], str]
) -> list[list[Cell]]:
    """Return the headings and the rows of the scores on other cohorts, or nothing if there are none.

    `name` and `text` make users' words safe.
    """
    tests = [(standing, test) for standing in standings for test in standing.external]
    labels = any(test.other_label is not None for _, test in tests)
    headings = [["", "System"], ["", "Trained on"], ["", "Scored on"], ["Patients /", "controls"]]
    headings += [["Balanced", "accuracy"], ["", "AUC"], ["", "Sensitivity"], ["", "Specificity"]]
    rows = [headings + [["Given", "another label"]] * labels]
    for standing, test in tests:
        shares = [test.sensitivity, test.specificity] + [test.other_label] * labels
        cells = [name(standing.experiment), text(test.trained_on), text(test.scored_on)]
        cells += [f"{test.parkinson} / {test.control}", ranged_percent(test.balanced_accuracy)]
        cells += [ranged(test.auc, decimal), *(NONE if s is None else percent(s, 1) for s in shares)]
        rows.append([[cell] for cell in cells])
    return rows if tests else []


def _tasks(standings: Sequence[Standing]) -> Iterator[tuple[str, list[Standing]]]:
    for (dataset, task), group in groupby(standings, lambda s: (s.dataset, s.task)):
        own = list(group)
        sizes = {standing.people for standing in own}
        people = f", {own[0].people} people" if len(sizes) == 1 and own[0].people else ""
        chance = f", chance {percent(own[0].chance)}" if own[0].chance else ""
        yield f"{task} on {dataset}{people}{chance}", own


def _headings(standing: Standing) -> list[Cell]:
    measure = standing.paper_measure.name
    paper = [["", "Published", measure], ["Ours, paper's", "protocol:", measure]]
    return [*paper, *(heading for heading, _ in _on_new_people(standing)), ["", "CPU", "time"]]


def _cells(standing: Standing, ours: Cell) -> list[Cell]:
    theirs = NONE if standing.published is None else standing.paper_measure.text(standing.published)
    new_people = [cell for _, cell in _on_new_people(standing)]
    measure = ["1 vs rest"] * (standing.paper_metric == "one_against_rest")
    reused = standing.experiment in PARTS and standing.seconds is not None
    return [
        [theirs, *measure],
        ours or [NONE],
        *new_people,
        [_duration(standing.seconds) + " + its parts" * reused],
    ]


def _on_new_people(standing: Standing) -> list[tuple[Cell, Cell]]:
    """Return the heading and the cell of each column on new people."""
    gap = standing.minus_reference
    if standing.is_severity:
        scores = {"R": standing.r, "R, patients only": standing.patients_r, "MAE": standing.new_people}
        heading = ["MAE minus", f"{standing.reference}'s", "(lower is better)"]
        columns = [(["", "New people:", name], [ranged(own, decimal)]) for name, own in scores.items()]
        return [*columns, (heading, [ranged(gap, lambda value: signed(value, 2))])]
    headline, further = [ranged_percent(standing.new_people)], {}
    if common := standing.without_rare:
        headline.append(f"{percent(common['value'], 1)} without rare classes")
    if standing.kappa or benchmark_for(standing.dataset).shows_accuracy_and_auc:
        further["accuracy"] = ranged_percent(standing.accuracy and {"value": standing.accuracy["value"]})
        kappas = {"kappa": standing.kappa, "kappa, patients only": standing.patients_kappa}
        others = kappas if standing.kappa else {"AUC": standing.auc}
        further |= {name: ranged(own, decimal) for name, own in others.items()}
    return [
        (["New people:", "balanced accuracy", "per person"], headline),
        (["Minus", f"{standing.reference},", "in points"], [ranged(gap, lambda value: signed(100 * value))]),
        *((["", "New people:", name], [text]) for name, text in further.items()),
    ]


def _readings(standing: Standing) -> list[tuple[str, bool, str]]:
    """Return, for each reading of the paper's protocol, its figure, whether it falls short, and its split."""
    text = standing.paper_measure.text
    return [
        (text(r.value), r.reaches_published is False, SPLITS.get(r.split, r.split))
        for r in standing.paper_protocol
    ]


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
    notes += ["both figures are one-against-rest accuracies"] * (standing.paper_metric == "one_against_rest")
    notes += [f"folds {_folds(standing)}"] if standing.cross_validation else []
    notes += ["smoke budget, a quick check only"] if standing.budget == "smoke" else []
    notes += [f"cut to {', '.join(standing.cut)}"] if standing.cut else []
    return "; ".join(notes)
