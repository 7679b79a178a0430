"""The chart of the gap between what was published and what holds on new people, system by system."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from neurogait.papers.leaderboard.results import benchmark_for
from neurogait.papers.leaderboard.standings import Standing
from neurogait.reporting.figures.drawing import png
from neurogait.reporting.figures.style import ACCENT, FULL, INK, OCHRE, RULE, guide, in_percent, panel
from neurogait.reporting.wording import percent, shorten

ROW, BETWEEN = 0.36, 0.8  # inches
OURS = "Ours, the paper's protocol: a mark for each reading"
CUT, AGAINST_REST = "\N{DAGGER}", "\N{DOUBLE DAGGER}"
NOTES = {
    CUT: "Run with fewer epochs, rows or folds than the paper's",
    AGAINST_REST: "The paper's measure is one against the rest",
}
NEW_PEOPLE = "Ours, new people: balanced accuracy per person, 95% interval"


def marks(standing: Standing) -> str:
    """Return the signs after a system's name: for a run that was cut, and for another measure."""
    signs = CUT * bool(standing.cut) + AGAINST_REST * (standing.paper_metric == "one_against_rest")
    return f" {signs}".rstrip()


def chart(standings: Sequence[Standing]) -> bytes:
    """Return the chart as a PNG. The standings must be of tasks with classes."""
    return png(partial(draw_gap, standings))


def draw_gap(standings: Sequence[Standing]) -> Figure:
    """Draw the chart, with a panel for each task."""
    tasks = [list(own) for _, own in groupby(standings, lambda s: (s.dataset, s.task))]
    top = ROW * len(standings) + BETWEEN * (len(tasks) - 1) + 1.3
    figure = Figure(figsize=(FULL, top + 0.45))
    keys: dict[str, Artist] = {}
    for own in tasks:
        title = (
            f"Published figures, and what holds on new people ({shorten(own[0].task, 24)}, {own[0].dataset})"
        )
        axes = panel(figure, 1.75, top - ROW * len(own), 6.4, ROW * len(own), title=title)
        top -= ROW * len(own) + BETWEEN
        _draw_task(axes, own)
        handles, labels = axes.get_legend_handles_labels()
        keys |= dict(zip(labels, handles, strict=True))
    used = "".join(map(marks, standings))
    notes = [f"{sign} {note}" for sign, note in NOTES.items() if sign in used]
    axes.set_xlabel("    ".join(notes), loc="right", size=9)
    first = {benchmark_for(standing.dataset).published_as for standing in standings}
    order = sorted(keys, key=lambda label: (label not in first, label != OURS, label == "Chance", label))
    figure.legend([keys[label] for label in order], order, loc="lower center", ncols=2, columnspacing=1)
    return figure


def _draw_task(axes: Axes, standings: Sequence[Standing]) -> None:
    first = standings[0]
    theirs = benchmark_for(first.dataset).published_as
    for place, standing in enumerate(standings):
        new = standing.new_people
        others = [reading.value for reading in standing.paper_protocol]
        others += [] if standing.published is None else [standing.published]
        reach = [min([new["value"], *others]), max([new["value"], *others])]
        axes.plot(reach, [place] * 2, color=RULE, lw=2, zorder=1.5)
        axes.plot([new["low"], new["high"]], [place] * 2, color=ACCENT, lw=7, alpha=0.3)
        mark = partial(axes.plot, ls="none", clip_on=False)
        mark(new["value"], place, "o", color=ACCENT, ms=8, label=NEW_PEOPLE, zorder=3)
        for reading in standing.paper_protocol:
            mark(reading.value, place, "s", color=OCHRE, ms=8, mec="white", mew=0.6, label=OURS)
        if standing.published is not None:  # hollow, so that ours shows through where the two agree
            mark(standing.published, place, "D", color=INK, mfc="none", mew=1.3, ms=9, label=theirs)
        beside = axes.get_yaxis_transform()
        axes.text(1.025, place, percent(new["value"]), color=ACCENT, transform=beside, va="center")
    if first.chance:
        guide(axes, [first.chance] * 2, [-0.6, len(standings) - 0.4], "Chance")
    names = [shorten(standing.experiment, 20) + marks(standing) for standing in standings]
    axes.set_yticks(range(len(standings)), names, color=INK)
    axes.set_ylim(len(standings) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    in_percent(axes, "x")
