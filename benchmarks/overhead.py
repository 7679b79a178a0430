"""What a run costs beside its fits. Prints a Markdown table.

NEUROGAIT_MIRROR=... python benchmarks/overhead.py [--pairs N] [-S KEY=VALUE]...

The run is `neurogait run` in a new workspace, from its start to its exit, so it also fetches the data and
builds Prefect's and MLflow's databases. Each worker logs when it enters and leaves `run_fit`, and a moment
counts as fitting if any worker is in there. All else does not: imports, the start of workers, the search's
own work, storing fits, and the baselines that `evaluate` fits.

The run with nothing to do takes turns with an empty flow. That is a script of its own, on the server that
Prefect starts by default, with a database that an untimed first run has built.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from pipeline import NEUROGAIT, measure, workspace

from neurogait.core.processes import usable_cores
from neurogait.training.execution.runner import FIT_LOG_VARIABLE
from neurogait.training.parameter_checks import checked_params

EMPTY_FLOW = """
from prefect import flow

@flow
def empty():
    pass

empty()
"""
ELSEWHERE = ("PREFECT_API_URL", "MLFLOW_TRACKING_URI", "NEUROGAIT_DASK_SCHEDULER", "NEUROGAIT_WORKSPACE")


def covered(spans: Iterable[tuple[float, float]]) -> float:
    """The length of their union."""
    total, reached = 0.0, float("-inf")
    for start, end in sorted(spans):
        total += max(end - max(start, reached), 0)
        reached = max(reached, end)
    return total


def first_run(folder: Path, label: str) -> None:
    log = folder.parent / "fits.log"
    os.environ[FIT_LOG_VARIABLE] = str(log)
    seconds, peak = measure(folder, "run")
    spans = [(float(start), float(end)) for start, end in map(str.split, log.read_text().splitlines())]
    idle = seconds - covered(spans)
    workers = int(os.environ.get("NEUROGAIT_WORKERS") or usable_cores())
    busy = sum(end - start for start, end in spans) / (workers * seconds)
    print(f"| {label} | {seconds:.0f} s; peak memory {peak / 1e9:.1f} GB |")
    print(f"| Of that, with no fit running | {idle:.0f} s, or {idle / seconds:.0%} |")
    print(f"| The time of {workers} workers that went into its {len(spans)} fits | {busy:.0%} |", flush=True)


def timed(folder: Path, command: list[str], **settings: str) -> tuple[float, str]:
    started = time.monotonic()
    done = subprocess.run(command, cwd=folder, env=os.environ | settings, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return time.monotonic() - started, done.stderr


def nothing_to_do(folder: Path, pairs: int) -> None:
    scratch = folder.parent
    (scratch / "empty.py").write_text(EMPTY_FLOW)
    settings = {
        "PREFECT_HOME": str(scratch / "prefect"),
        "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
    }
    timed(scratch, [sys.executable, "empty.py"], **settings)
    ours, empty = [], []
    for _ in range(pairs):
        seconds, said = timed(folder, [*NEUROGAIT, "run"])
        if ": done in" in said:
            sys.exit(f"the run had something to do:\n{said}")
        ours.append(seconds)
        empty.append(timed(scratch, [sys.executable, "empty.py"], **settings)[0])
    ratios = [one / other for one, other in zip(ours, empty, strict=True)]
    print(f"| A run with nothing to do, median of {pairs} | {statistics.median(ours):.1f} s |")
    print(f"| An empty Prefect flow, median of {pairs} | {statistics.median(empty):.1f} s |")
    print(f"| Their ratio | {statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) |")


def main() -> None:
    parser = argparse.ArgumentParser(description="What a run costs beside its fits.")
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("-S", dest="overrides", action="append", default=[], metavar="KEY=VALUE")
    arguments = parser.parse_args()
    for name in ELSEWHERE:
        os.environ.pop(name, None)
    print("| Measure | Result |\n|---|--:|", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        folder = workspace(Path(scratch) / "workspace")
        checked_params(folder / "params.yaml", arguments.overrides)
        first_run(folder, "A run with changed parameters" if arguments.overrides else "The default run")
        if arguments.pairs > 0:
            nothing_to_do(folder, arguments.pairs)


if __name__ == "__main__":
    main()
