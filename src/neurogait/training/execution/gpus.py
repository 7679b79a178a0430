"""Find the GPUs that work.

CUDA does not survive a fork, and reads only once which devices a process may see. So it starts in workers
alone: one that tries the GPUs, and those that are each given one. All other workers see none.
"""

import os
import warnings
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial

from neurogait.training.execution.devices import SHARING, Gpus
from neurogait.training.execution.workers import WorkerPool

VISIBLE_VARIABLE = "CUDA_VISIBLE_DEVICES"
WORKER_BYTES = 3 * 2**30  # allowed for a CUDA context and one of our networks


def show_gpus(visible: str | None) -> None:
    """Let this process see only these GPUs, or all for None. It must not have started CUDA yet."""
    os.environ.pop(VISIBLE_VARIABLE, None)
    if visible is not None:
        os.environ[VISIBLE_VARIABLE] = visible


def find_gpus(visible: str | None) -> Gpus:
    """Try the visible GPUs in a worker. Every other worker of this process is ended too."""
    if visible == "":
        return Gpus()
    with closing(WorkerPool(1, partial(show_gpus, visible))) as pool:
        try:
            found: Gpus = pool.submit(try_gpus, visible).result()
        except BrokenProcessPool:
            return Gpus(problems=("  The GPUs are not used: the process that tried them died.",))
    return found


def try_gpus(visible: str | None) -> Gpus:
    """Compute on each GPU that torch lists, since it also lists those that its build cannot drive."""
    import torch

    room, problems = {}, []
    with warnings.catch_warnings(action="ignore"):  # they repeat the error, in many lines
        for index in range(torch.cuda.device_count()):
            name = visible.split(",")[index].strip() if visible else str(index)
            try:
                free = _free_bytes_after_use(index)
            except Exception as error:  # torch raises several kinds, and an AssertionError
                reason = str(error).strip().partition("\n")[0]
            else:
                if free >= WORKER_BYTES:
                    room[name] = free // WORKER_BYTES
                    continue
                reason = f"only {free / 2**30:.1f} GiB of its memory are free"
            problems.append(f"  GPU {name} is not used: {reason}")
    return Gpus(tuple(room), min([SHARING, *room.values()]), tuple(problems))


def _free_bytes_after_use(index: int) -> int:
    import torch

    x = torch.ones(2, 2, 2, device=f"cuda:{index}")
    torch.nn.functional.conv1d(x @ x, x).sum().item()  # cuBLAS, cuDNN, and torch's own kernels
    return torch.cuda.mem_get_info(index)[0]
