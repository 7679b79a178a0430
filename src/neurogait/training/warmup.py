"""The process that workers are forked from. It imports Lightning once, which takes seconds."""

import multiprocessing.forkserver
import os
from multiprocessing.context import ForkServerContext


def worker_context() -> ForkServerContext:
    """Starts it, if need be, and returns at once: call this early, and it imports while the caller does."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    # glibc would hand large tensors back after every step, and fault them in again in the next.
    os.environ.update(MALLOC_MMAP_THRESHOLD_=str(2**28), MALLOC_TRIM_THRESHOLD_=str(2**29))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["neurogait.training.preload"])
    multiprocessing.forkserver.ensure_running()
    return context
