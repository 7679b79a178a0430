"""Measure how long a table of force takes to read, beside a bare pandas.read_csv, and print a Markdown table.

    python benchmarks/large_files.py

The force is simulated. Each file is read, and its strides are detected, in a process of its own. That
includes the import of the libraries that read it. pandas only parses the file.
"""

import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError
from neurogait.data.events import stride_table
from neurogait.datasets.simulated.writer import simulate_force
from neurogait.formats.reading import read_recording

RATE_HZ = 2000
FILES = ((0.1, "z"), (3, "z"), (30, "z"), (30, "xyz"), (45, "z"))  # minutes, and the axes of each foot


def write(path: Path, minutes: float, axes: str) -> None:
    force = simulate_force("control", 0, 60 * minutes)
    time_s = np.arange(round(60 * minutes * RATE_HZ)) / RATE_HZ
    table = {"time": time_s}
    for side, counts in zip(("left", "right"), force.counts.T, strict=True):
        known = np.flatnonzero(np.isfinite(counts))
        load = np.interp(time_s, known / force.sampling_rate_hz, counts[known] - counts[known].min())
        table |= {f"F{axis}_{side}": load * (1 if axis == "z" else 0.1 * np.sin(6 * time_s)) for axis in axes}
    pd.DataFrame(table).round(4).to_csv(path, index=False)


def strides_in(path: Path) -> str:
    try:
        (walk,) = read_recording(path)
        assert walk.force
        return f"{len(stride_table(walk.force)):,} strides"
    except DataError:
        return "Refused"


def measure(read: Callable[[Path], object], path: Path) -> tuple[str, str]:
    start = time.perf_counter()
    outcome = read(path)
    seconds, peak_mb = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return f"{seconds:.2f} s, {peak_mb:,.0f} MB", outcome if isinstance(outcome, str) else ""


def main() -> None:
    print("| Force at 2,000 Hz | File | neurogait | `pandas.read_csv` | Outcome |\n|---|--:|--:|--:|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "force.csv")
        for minutes, axes in FILES:
            pool.submit(write, path, minutes, axes).result()
            size = f"{minutes} minutes, {1 + 2 * len(axes)} columns | {path.stat().st_size / 1e6:.3g} MB"
            ours, bare = (pool.submit(measure, read, path).result() for read in (strides_in, pd.read_csv))
            print(f"| {size} | {ours[0]} | {bare[0]} | {ours[1]} |", flush=True)


if __name__ == "__main__":
    main()
