"""The gap between what was published and what holds on new people, system by system."""

from collections.abc import Sequence
from functools import partial

from matplotlib.figure import Figure

from neurogait.reporting.figures.drawing import png
from neurogait.reporting.figures.style import ACCENT, FULL, INK, OCHRE, RULE, guide, in_percent, panel
from neurogait.reporting.leaderboard.standings import Standing
from neurogait.reporting.leaderboard.tables import SPLITS
from neurogait.reporting.wording import percent, shorten

CHART_TASK = "four-class"
PUBLISHED = "Published: accuracy, mostly on windows"
OURS = "Ours, the paper's protocol: the same measure"
NEW_PEOPLE = "Ours, new people: balanced accuracy per person, 95% interval"


def chart(standings: Sequence[Standing]) -> bytes:
    """Of the systems of one task with classes."""
    return png(partial(draw_gap, standings))


def draw_gap(standings: Sequence[Standing]) -> Figure:
    height, first = 0.36 * len(standings), standings[0]
    figure = Figure(figsize=(FULL, height + 1.75))
    title = f"Published figures, and what holds on new people ({first.task}, {first.dataset})"
    axes = panel(figure, 1.75, 1.3, 6.4, height, title=title)
    for place, standing in enumerate(standings):
        new = standing.new_people
        others = [reading.value for reading in standing.paper_protocol]
        others += [] if standing.published is None else [standing.published]
        reach = [min([new["value"], *others]), max([new["value"], *others])]
        axes.plot(reach, [place] * 2, color=RULE, lw=2, zorder=1.5)
        axes.plot([new["low"], new["high"]], [place] * 2, color=ACCENT, lw=7, alpha=0.3)
        mark = partial(axes.plot, ls="none", clip_on=False)
        mark(new["value"], place, "o", color=ACCENT, ms=8, label=NEW_PEOPLE)
        for k, reading in enumerate(standing.paper_protocol):
            label = f"Ours, another reading of it: {SPLITS.get(reading.split, reading.split)}" if k else OURS
            mark(reading.value, place, "^" if k else "s", color=OCHRE, ms=8, label=label)
        if standing.published is not None:  # hollow, so that ours shows through where the two agree
            mark(standing.published, place, "D", color=INK, mfc="none", mew=1.3, ms=9, label=PUBLISHED)
        beside = axes.get_yaxis_transform()
        axes.text(1.025, place, percent(new["value"]), color=ACCENT, transform=beside, va="center")
    if first.chance:
        guide(axes, [first.chance] * 2, [-0.6, len(standings) - 0.4], "Chance")
    names = [shorten(standing.experiment, 20) + " †" * bool(standing.cut) for standing in standings]
    axes.set_yticks(range(len(standings)), names, color=INK)
    if any(standing.cut for standing in standings):
        axes.set_xlabel("† Run with fewer epochs, rows or folds than the paper's", loc="right", size=9)
    axes.set_ylim(len(standings) - 0.4, -0.6)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")
    in_percent(axes, "x")
    handles, labels = axes.get_legend_handles_labels()
    keys = dict(zip(labels, handles, strict=True))
    order = sorted(keys, key=lambda label: (label != PUBLISHED, label != OURS, label == "Chance", label))
    figure.legend([keys[label] for label in order], order, loc="lower center", ncols=2, columnspacing=1)
    return figure
