"""Spread a stage's independent pieces of work over the cores, where that costs no imports and no copies."""

from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from neurogait.training.execution.fork_server import can_fork_here
from neurogait.training.execution.workers import WorkerPool, worker_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_inherited: list[Callable[[int], Any]] = []  # in a worker, the job that it was forked with


def forked_map(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Return the function's result for each item. It must be safe to call twice, and in another process.

    In a stage that the launcher has started, forks of this process share the items. Anywhere else the work
    is done here. It is also done here after a fork has failed or died, so an error is raised as without them.
    """
    if can_fork_here() and (workers := min(worker_count(), len(items))) > 1:
        inherit = partial(_inherited.append, lambda position: function(items[position]))
        with suppress(Exception), closing(WorkerPool(workers, inherit)) as pool:
            futures = [pool.submit(_work_on, position) for position in range(len(items))]
            return [future.result() for future in futures]
    return [function(item) for item in items]


def _work_on(position: int) -> Any:
    return _inherited[-1](position)
