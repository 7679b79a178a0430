"""How the leaderboard compares the systems on a data set, which follows from what its papers report."""

from dataclasses import dataclass

REFERENCE = "neurogaitnet"


@dataclass(frozen=True)
class Benchmark:
    """The leaderboard's settings for one data set."""

    reference: str = REFERENCE  # the system that the others are paired with, person by person
    published_as: str = "Published: accuracy, mostly on windows"  # in a chart's legend
    shows_accuracy_and_auc: bool = False  # on new people, beside the balanced accuracy
    chart: str = ""  # the file of its chart in the docs, if it has one
    charted_tasks: tuple[str, ...] = ()
