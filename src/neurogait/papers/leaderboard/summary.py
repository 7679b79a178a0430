"""The short table at the top of the leaderboard."""

from collections.abc import Sequence

from neurogait.papers.leaderboard.layout import NONE, markdown_table, ranged_percent
from neurogait.papers.leaderboard.standings import Standing
from neurogait.papers.leaderboard.tables import SPLITS
from neurogait.reporting.markup import code
from neurogait.reporting.published import ACCURACY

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
CUT, AGAINST_REST = "\N{DAGGER}", "\N{DOUBLE DAGGER}"


def marks(standing: Standing) -> str:
    """Return the signs after a system's name: for a run that was cut, and for another measure."""
    signs = CUT * bool(standing.cut) + AGAINST_REST * (standing.paper_metric == "one_against_rest")
    return f" {signs}".rstrip()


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
