"""Show progress and the time left, as a bar on a terminal or as an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from neurogait.core.stage_log import record, say

LOG_INTERVAL_S = 15.0
RECORD_INTERVAL_S = 2.0


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the amount of work just finished."""
    done, recorded = 0.0, time.monotonic()

    def advance(amount: float) -> None:
        nonlocal done, recorded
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
