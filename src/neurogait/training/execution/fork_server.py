"""Choose how workers start. On Linux they are forks of a process that has already imported Lightning."""

import multiprocessing.forkserver
import os
import sys
from multiprocessing.context import BaseContext

# These are read when a process or a library starts.
WORKER_SETTINGS = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    # glibc would hand large tensors back after every step, and fault them in again in the next.
    "MALLOC_MMAP_THRESHOLD_": str(2**28),
    "MALLOC_TRIM_THRESHOLD_": str(2**29),
}
_from_here = False


def fork_workers_from_here() -> None:
    """Declare that this process was started with WORKER_SETTINGS, and has made the workers' imports."""
    global _from_here
    _from_here = True


def can_fork_here() -> bool:
    """Return whether workers can be forks of this very process."""
    torch = sys.modules.get("torch")
    return _from_here and not (torch and torch.cuda.is_initialized())  # CUDA does not survive a fork


def worker_context() -> BaseContext:
    """Return the context that starts workers, and start a fork server if one is needed.

    This returns at once. Call it early, and the server makes its imports meanwhile.
    """
    os.environ.update(WORKER_SETTINGS)
    if sys.platform != "linux":  # macOS aborts a fork that uses system libraries which its parent has loaded
        return multiprocessing.get_context("spawn")
    if can_fork_here():
        return multiprocessing.get_context("fork")
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["neurogait.training.execution.preload"])
    multiprocessing.forkserver.ensure_running()
    return context
