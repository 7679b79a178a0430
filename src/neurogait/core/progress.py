"""Report a stage's messages and progress, on the console and to the flow that runs it."""

import json
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from neurogait.core.secrets import without_secrets

LOG_VARIABLE = "NEUROGAIT_STAGE_LOG"  # a file through which a stage reports to its task in Prefect
LOG_INTERVAL_S = 15.0
RECORD_INTERVAL_S = 2.0


def note(message: str) -> None:
    """Log what a stage has done. Under the flow it goes to Prefect alone, and otherwise to the console."""
    if LOG_VARIABLE in os.environ:
        record(message=message)
    else:
        print(without_secrets(message), file=sys.stderr, flush=True)


def say(message: str) -> None:
    """Print a message on the console, and log it for the flow."""
    print(without_secrets(message), file=sys.stderr, flush=True)
    record(message=message.strip(), level="WARNING" if message.startswith("Warning") else "INFO")


def record(**entry: Any) -> None:
    """Append a `message` and its `level`, or a `label` and the `share` done, to the flow's log, if any."""
    if path := os.environ.get(LOG_VARIABLE):
        if "message" in entry:
            entry["message"] = without_secrets(entry["message"])
        with suppress(OSError), Path(path).open("a") as stream:  # a full disk is for the stage to report
            stream.write(json.dumps(entry) + "\n")


class LogReader:
    """The reader with which the flow follows what a stage records."""

    def __init__(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self.path, self.position = path, 0

    def new_entries(self) -> list[dict[str, Any]]:
        """Return the whole lines that were added since the last call."""
        if not self.path.exists():
            return []
        with self.path.open("rb") as stream:
            stream.seek(self.position)
            whole, newline, _ = stream.read().rpartition(b"\n")
        self.position += len(whole + newline)
        entries = []
        for line in whole.splitlines():
            with suppress(ValueError):  # torn by a full disk
                entries.append(json.loads(line))
        return entries


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount of work just finished, from any thread.

    Progress and the time left show as a bar on a terminal, and otherwise as an occasional line.
    """
    done, recorded, lock = 0.0, time.monotonic(), threading.Lock()

    def advance(amount: float) -> None:
        nonlocal done, recorded
        with lock:
            show(amount)
            done += amount
            if time.monotonic() - recorded >= RECORD_INTERVAL_S:
                recorded = time.monotonic()
                record(label=label, share=min(done / total, 0.99))  # the total may be an estimate

    with _shown(label, total) as show:
        yield advance
    record(label=label, share=1.0)


@contextmanager
def _shown(label: str, total: float) -> Iterator[Callable[[float], None]]:
    if not sys.stderr.isatty():
        yield _Log(label, total).advance
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, refresh_per_second=2) as bar:
        task = bar.add_task(f"  {label}", total=total)
        yield lambda amount: bar.advance(task, amount)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"


class _Log:
    """Progress that is printed as a line every LOG_INTERVAL_S."""

    def __init__(self, label: str, total: float) -> None:
        self.label, self.total, self.done, self.untimed = label, total, 0.0, 0.0
        self.started = self.printed = time.monotonic()

    def advance(self, amount: float) -> None:
        now = time.monotonic()
        if not self.done and amount < self.total / 10:
            # The first step includes starting up, and says little about the rest.
            self.started, self.printed, self.untimed = now, now, amount
        self.done += amount
        if now - self.printed >= LOG_INTERVAL_S and self.untimed < self.done < self.total:
            self.printed = now
            left = (now - self.started) * (self.total - self.done) / (self.done - self.untimed)
            share = self.done / self.total
            say(f"  {self.label}: {share:.0%}, about {duration(left)} left")
