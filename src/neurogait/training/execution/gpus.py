"""Count the CUDA devices, and share them out among the workers."""

import multiprocessing
import os
import re


def gpu_count() -> int:
    """Return the number of devices. This starts CUDA, which then fails in any fork of this process."""
    import torch

    return torch.cuda.device_count() if torch.cuda.is_available() else 0


def own_gpu(count: int) -> int:
    """Return the device of this process. A pool's workers are numbered in a row, so they take turns."""
    number = re.search(r"\d+$", multiprocessing.current_process().name)
    return (int(number[0]) if number else os.getpid()) % count
