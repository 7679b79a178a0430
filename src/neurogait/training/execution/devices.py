"""Choose the device on which a fit is faster. The choice follows from sizes, so a rerun makes the same."""

from collections.abc import Callable
from dataclasses import dataclass

from neurogait.training.fit import Fit, View
from neurogait.training.learner import learner

CPU, GPU = "cpu", "cuda"
# These are estimates, which lean towards the CPU.
SHARING = 4  # the fits that one GPU runs side by side before they hold each other up
GPU_STEP_S = 0.01  # most of a step goes on starting kernels, however little they compute
LEAST_FIT_S = 20.0  # on one core. A shorter fit does not repay the seconds that CUDA takes to start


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


def device_among(find_gpus: Callable[[], Gpus], fit: Fit, view: View, workers: int) -> str:
    """Return a fit's device. Looking for GPUs starts CUDA, so it is left out if no number of them helps."""
    if device_for(fit, view, workers, gpus=workers) == CPU:
        return CPU
    found = find_gpus()
    return device_for(fit, view, workers, len(found.names), found.sharing)


def gpu_seats(gpus: Gpus, fit: Fit, view: View, workers: int) -> tuple[str, ...]:
    """Return the GPU of each worker for such fits. A learner of unknown size shares its GPU with none."""
    is_known = learner(fit.learner, fit.settings).step_cost(view.samples.x.shape[1:]) is not None
    return (gpus.names * (gpus.sharing if is_known else 1))[:workers]
