"""Find the GPUs that work, and choose the device on which a fit is faster.

The choice follows from sizes, so a rerun makes the same one. CUDA does not survive a fork, and reads only
once which devices a process may see. So it starts in workers alone: one that tries the GPUs, and those that
are each given one.
"""

import warnings
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass

from neurogait.training.execution.workers import WorkerPool
from neurogait.training.fit import Fit, View
from neurogait.training.learner import learner

CPU, GPU = "cpu", "cuda"
# These are estimates, which lean towards the CPU.
SHARING = 4  # the fits that one GPU runs side by side before they hold each other up
GPU_STEP_S = 0.01  # most of a step goes on starting kernels, however little they compute
LEAST_FIT_S = 20.0  # on one core. A shorter fit does not repay the seconds that CUDA takes to start
WORKER_BYTES = 3 * 2**30  # allowed for a CUDA context and one of our networks


@dataclass(frozen=True)
class Gpus:
    """The GPUs of a machine that fits can use, and a line about each that they cannot."""

    names: tuple[str, ...] = ()  # as in CUDA_VISIBLE_DEVICES
    sharing: int = SHARING  # the workers that each has room for
    problems: tuple[str, ...] = ()


def device_for(fit: Fit, view: View, workers: int, gpus: int, sharing: int = SHARING) -> str:
    """Return GPU if so many GPUs get through fits like this one sooner than `workers` cores, or else CPU."""
    chosen = learner(fit.learner, fit.settings)
    if not (gpus and chosen.uses_gpu):
        return CPU
    if (step := chosen.step_cost(view.samples.x.shape[1:])) is None:
        return GPU
    steps = min(len(fit.train), fit.epoch_rows or len(fit.train)) / step.rows * (fit.stop_after or fit.epochs)
    is_faster = min(workers, gpus * sharing) / GPU_STEP_S > workers / step.seconds
    return GPU if is_faster and steps * step.seconds >= LEAST_FIT_S else CPU


def device_among(gpus: Callable[[], Gpus], fit: Fit, view: View, workers: int) -> str:
    """Return a fit's device. Looking for GPUs starts CUDA, so it is left out if no number of them helps."""
    if device_for(fit, view, workers, gpus=workers) == CPU:
        return CPU
    found = gpus()
    return device_for(fit, view, workers, len(found.names), found.sharing)


def gpu_seats(gpus: Gpus, fit: Fit, view: View, workers: int) -> tuple[str, ...]:
    """Return the GPU of each worker for such fits. A learner of unknown size shares its GPU with none."""
    is_known = learner(fit.learner, fit.settings).step_cost(view.samples.x.shape[1:]) is not None
    return (gpus.names * (gpus.sharing if is_known else 1))[:workers]


def find_gpus(visible: str | None) -> Gpus:
    """Return the visible GPUs that work, as a worker finds them. This ends all other workers too."""
    if visible == "":
        return Gpus()
    with closing(WorkerPool(try_gpus, [visible])) as pool:
        try:
            found: Gpus = pool.submit(visible).result()
        except BrokenProcessPool:
            return Gpus(problems=("  The GPUs are not used: the process that tried them died.",))
    return found


def try_gpus(visible: str | None) -> Gpus:
    """Return the GPUs that can compute. torch also lists those that its build cannot drive."""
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
