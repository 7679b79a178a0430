"""Time and memory of whole runs, each in a new workspace. Prints a Markdown table.

NEUROGAIT_MIRROR=... python benchmarks/pipeline.py [help] [smoke] [scale]

The default run is measured by `overhead.py`.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from neurogait.datasets.simulated.writer import write_cohort

NEUROGAIT = [sys.executable, "-m", "neurogait"]


def measure(folder: Path, *arguments: str) -> tuple[float, int]:
    """Seconds, and the peak bytes of all its processes together, with shared pages counted once."""
    started, peak = time.monotonic(), 0
    process = psutil.Popen([*NEUROGAIT, *arguments], cwd=folder, stdout=sys.stderr)
    while True:
        with suppress(psutil.Error):
            peak = max(
                peak, sum(p.memory_full_info().pss for p in (process, *process.children(recursive=True)))
            )
        with suppress(psutil.TimeoutExpired):
            if process.wait(1):
                sys.exit(f"neurogait {' '.join(arguments)} failed")
            return time.monotonic() - started, peak


def report(label: str, folder: Path, *arguments: str) -> None:
    seconds, peak = measure(folder, *arguments)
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


def scale(scratch: Path) -> None:
    for people in (64, 640):
        folder = workspace(scratch / f"people-{people}")
        write_cohort(folder / "data" / "simulated", people_per_class=people // 4)
        settings = ["-S", "budget=smoke", "-S", "experiments.neurogaitnet.datasets=[simulated]"]
        report(f"{people} SIMULATED people", folder, "run", "-e", "neurogaitnet", *settings)


if __name__ == "__main__":
    parts = {"help": time_help, "smoke": smoke, "scale": scale}
    print("| Run | Time | Peak memory |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as name:
        for part in sys.argv[1:] or parts:
            parts[part](Path(name))
