"""Measure prediction against its targets, and print a Markdown table.

    python benchmarks/serving.py -C WORKSPACE

The workspace needs a champion. The walks are simulated, and the app listens on loopback only.
"""

import argparse
import http.client
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import psutil

import neurogait
from neurogait.datasets.simulated.writer import simulate_strides, strides_text

WALK_S = 300
WARM_RUNS = 200
WARM_TARGET_MS = 50
COLD_RUNS = 5
COLD_TARGET = 2
REQUESTS = 1000
CLIENTS = 16
ROUNDS = 5  # memory is read after each
FLAT = 0.05  # of the memory after warming up
SCALES = (1, 10, 100)

Row = tuple[str, str, str, bool | None]  # what, result, target, met


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def spread_ms(times: list[float]) -> str:
    slow = statistics.quantiles(times, n=20)[-1]
    return f"median {1000 * statistics.median(times):.1f} ms, 95th percentile {1000 * slow:.1f} ms"


def warm(predictor: neurogait.Predictor, walk: Path) -> Iterator[Row]:
    """Yield the time of a prediction by a model that is already loaded."""
    times = [seconds(partial(predictor.predict, walk)) for _ in range(WARM_RUNS)]
    met = 1000 * statistics.median(times) < WARM_TARGET_MS
    yield "Warm prediction, from a five-minute file", spread_ms(times), f"under {WARM_TARGET_MS} ms", met


def cold(command: list[str], walk: Path) -> Iterator[Row]:
    """Yield the time of a new `predict` process against that of importing torch and MLflow.

    The two take turns, so that a change in the machine's load touches both.
    """
    commands = ([*command, "predict", str(walk)], [sys.executable, "-c", "import torch, mlflow"])
    runs = [partial(subprocess.run, one, check=True, capture_output=True) for one in commands]
    pairs = [[seconds(run) for run in runs] for _ in range(COLD_RUNS)]
    ours, floor = map(statistics.median, zip(*pairs, strict=True))
    result = f"{ours:.2f} s against {floor:.2f} s: {ours / floor:.2f} times"
    met = ours <= COLD_TARGET * floor
    yield "Cold `predict`, against importing torch and MLflow", result, f"at most {COLD_TARGET} times", met


@contextmanager
def running_app(command: list[str]) -> Iterator[tuple[int, psutil.Process]]:
    """Start the app on a free port of loopback, and yield the port and the process."""
    environment = {name: value for name, value in os.environ.items() if name != "NEUROGAIT_APP_TOKEN"}
    with subprocess.Popen([*command, "app", "--port", "0"], stdout=subprocess.PIPE, env=environment) as app:
        try:
            line = next(line.decode() for line in app.stdout or () if b"http://" in line)
            yield int(line.rpartition(":")[2].partition(".")[0]), psutil.Process(app.pid)
        finally:
            app.terminate()


def client(port: int, content: bytes, count: int) -> list[tuple[float, bytes | None]]:
    """Return the time and the answer of each request, over one connection. A failed one has no answer."""
    replies = []
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)) as connection:
        for _ in range(count):
            start, answer = time.perf_counter(), None
            try:
                connection.request("POST", "/api/predict", content)
                reply = connection.getresponse()
                body = reply.read()
                answer = body if reply.status == 200 else None
            except (OSError, http.client.HTTPException):
                connection.close()
            replies.append((time.perf_counter() - start, answer))
    return replies


def load(command: list[str], walk: Path) -> Iterator[Row]:
    """Yield the app's errors, speed and memory while many clients send walks."""
    shares = [len(range(i, REQUESTS // ROUNDS, CLIENTS)) for i in range(CLIENTS)]
    with running_app(command) as (port, app), ThreadPoolExecutor(CLIENTS) as pool:
        send = partial(client, port, walk.read_bytes())
        expected = send(1)[0][1]
        list(pool.map(send, [4] * CLIENTS))
        memory, replies, start = [app.memory_info().rss], [], time.perf_counter()
        for _ in range(ROUNDS):
            replies += [reply for own in pool.map(send, shares) for reply in own]
            memory.append(app.memory_info().rss)
        rate = len(replies) / (time.perf_counter() - start)
    errors = sum(answer is None or answer != expected for _, answer in replies)
    result = f"{errors} errors; {rate:.0f} a second; {spread_ms([taken for taken, _ in replies])}"
    yield f"{len(replies):,} requests from {CLIENTS} clients", result, "no error", not errors
    yield (
        f"The app's memory, every {REQUESTS // ROUNDS} requests",
        ", ".join(f"{size / 1e6:.0f}" for size in memory) + " MB",
        f"flat, within {FLAT:.0%}",
        max(memory) <= (1 + FLAT) * memory[0],
    )


def scaling(predictor: neurogait.Predictor, walks: dict[int, Path]) -> Iterator[Row]:
    """Yield the time and the peak memory of predicting ever longer walks.

    tracemalloc sees Python and numpy, but not torch, which works on a bounded number of rows at a time.
    """
    usual = None
    for scale, walk in walks.items():
        taken = statistics.median(seconds(partial(predictor.predict, walk)) for _ in range(7))
        tracemalloc.start()
        predictor.predict(walk)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        result = f"{1000 * taken:.0f} ms, {peak / 1e6:.1f} MB at the peak (Python and numpy)"
        what = f"A walk of {scale * WALK_S // 60} minutes ({scale}x)"
        if usual is None:
            usual = taken, peak
            yield what, result, "", None
        else:
            yield what, result, "at most linear", max(taken / usual[0], peak / usual[1]) <= 1.2 * scale


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure prediction against its targets.")
    parser.add_argument("-C", "--workspace", default=".", metavar="DIR")
    workspace = parser.parse_args().workspace
    command = [sys.executable, "-m", "neurogait", "-C", workspace]
    with tempfile.TemporaryDirectory() as scratch:
        walks = {scale: Path(scratch) / f"walk-{scale}.ts" for scale in SCALES}
        for scale, path in walks.items():
            path.write_text(strides_text(simulate_strides("parkinson", seed=0, walk_s=scale * WALK_S)))
        predictor = neurogait.Predictor(workspace=workspace)
        (first,) = predictor.predict(walks[1])
        print(f"{first.model} version {first.version}, on {os.cpu_count()} cores.\n")
        print("| Measure | Result | Target | Met |\n|---|---|---|---|")
        usual = walks[1]
        for rows in (
            warm(predictor, usual),
            cold(command, usual),
            load(command, usual),
            scaling(predictor, walks),
        ):
            for *cells, met in rows:
                print(f"| {' | '.join(map(str, cells))} | {'' if met is None else 'yes' if met else 'NO'} |")


if __name__ == "__main__":
    try:
        main()
    except neurogait.NeurogaitError as error:
        sys.exit(f"Error: {error}")
