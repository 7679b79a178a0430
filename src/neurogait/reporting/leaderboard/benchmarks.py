"""How the systems on each public data set are compared, which follows from what its papers report."""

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


BENCHMARKS = {
    "gaitndd": Benchmark(chart="leaderboard.png", charted_tasks=("four-class",)),
    # Its paper gives a plain accuracy, and does not say what that counts.
    "gaitpdb": Benchmark(
        reference="neurogaitnet-pd",
        published_as="Published: accuracy",
        shows_accuracy_and_auc=True,
        chart="leaderboard-gaitpdb.png",
        charted_tasks=("parkinson-vs-control", "updrs", "hoehn-yahr"),
    ),
}


def benchmark_for(dataset: str) -> Benchmark:
    """Return a data set's settings. One that is not listed needs none, and gets the defaults."""
    return BENCHMARKS.get(dataset, Benchmark())
