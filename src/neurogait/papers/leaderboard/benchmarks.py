"""Look up the leaderboard's settings for a data set."""

from functools import cache

from neurogait.datasets.benchmark import Benchmark
from neurogait.datasets.catalogue import installed


@cache
def benchmark_for(dataset: str) -> Benchmark:
    """Return a data set's settings. A user's own folder, or several together, get the defaults."""
    found = installed(dataset)
    return found.dataset.benchmark if found else Benchmark()
