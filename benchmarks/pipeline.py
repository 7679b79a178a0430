"""Time and memory of whole runs, each in a new workspace. Prints a Markdown table.

NEUROGAIT_MIRROR=... python benchmarks/pipeline.py [help] [smoke] [scale]

The default run is measured by `overhead.py`.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from neurogait.core.processes import stop
from neurogait.datasets.simulated.writer import write_cohort
from neurogait.evaluation.schema import read_evaluation
from neurogait.training.execution.workers import WORKER_SETTINGS
from neurogait.workspace.servers import free_port

NEUROGAIT = [sys.executable, "-m", "neurogait"]


def measure(folder: Path, *arguments: str, beside: Sequence[psutil.Process] = ()) -> tuple[float, int]:
    """Seconds, and the peak bytes of all its processes together, with shared pages counted once."""
    started, peak = time.monotonic(), 0
    process = psutil.Popen([*NEUROGAIT, *arguments], cwd=folder, stdout=sys.stderr)
    while True:
        with suppress(psutil.Error):
            peak = max(
                peak,
                sum(p.memory_full_info().pss for p in (*beside, process, *process.children(recursive=True))),
            )
        with suppress(psutil.TimeoutExpired):
            if process.wait(1):
                sys.exit(f"neurogait {' '.join(arguments)} failed")
            return time.monotonic() - started, peak


def report(label: str, folder: Path, *arguments: str, **options: Any) -> None:
    seconds, peak = measure(folder, *arguments, **options)
    print(f"| {label} | {seconds:.0f} s | {peak / 1e9:.1f} GB |", flush=True)


def workspace(folder: Path) -> Path:
    subprocess.run([*NEUROGAIT, "init", folder], check=True, capture_output=True)
    return folder


def time_help(_scratch: Path) -> None:
    times = []
    for _ in range(10):
        started = time.monotonic()
        subprocess.run([*NEUROGAIT, "--help"], check=True, capture_output=True)
        times.append(time.monotonic() - started)
    print(f"| `neurogait --help`, median of 10 | {statistics.median(times):.2f} s | |", flush=True)


def smoke(scratch: Path) -> None:
    report("`smoke` budget, both experiments", workspace(scratch / "smoke"), "run", "-S", "budget=smoke")


@contextmanager
def dask_cluster() -> Iterator[tuple[str, list[psutil.Process]]]:
    """Yield the address and the processes of a scheduler with two workers, on loopback."""
    port, dask = free_port(), [sys.executable, "-m", "dask"]
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local]
    commands = [[*dask, "scheduler", "--port", str(port), *local], worker, worker]
    settings = os.environ | WORKER_SETTINGS
    processes = [psutil.Popen(command, env=settings, stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield address, list(processes)
    finally:
        stop(list(processes))


def scale(scratch: Path) -> None:
    def run(people: int, where: str, *options: str, beside: Sequence[psutil.Process] = ()) -> str:
        folder = workspace(scratch / f"{people} {where}")
        write_cohort(folder / "data" / "simulated", people_per_class=people // 4)
        settings = ["budget=smoke", "experiments.neurogaitnet.datasets=[simulated]"]
        settings += ["experiments.neurogaitnet.test_on=[]", "default_experiments=[neurogaitnet]"]
        report(
            f"{people} SIMULATED people, {where}",
            folder,
            "run",
            *(f"-S{one}" for one in settings),
            *options,
            beside=beside,
        )
        return read_evaluation(folder / "reports/neurogaitnet/evaluation.json").lineage.content_hash

    run(64, "locally")
    local = run(640, "locally")
    with dask_cluster() as (address, processes):
        if run(640, "on two Dask workers", "--dask", address, beside=processes) != local:
            sys.exit("The cluster gave other weights or predictions than the local run.")
    print("| The two runs on 640 people have the same weights and predictions | | |")


if __name__ == "__main__":
    parts = {"help": time_help, "smoke": smoke, "scale": scale}
    print("| Run | Time | Peak memory |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
