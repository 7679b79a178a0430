"""The training loop that the papers' networks share."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import torch
from torch import nn

from neurogait.models.lightning import Supervised
from neurogait.training.learner import Monitor, Predict, TrainingSet
from neurogait.training.lightning import fit


class _AnyNetwork(Supervised):
    """A module for a network whose learner brings the optimiser and the schedule."""

    def __init__(
        self,
        network: nn.Module,
        optimiser: Callable[[Any], torch.optim.Optimizer],
        rate_factor: Callable[[int], float],
    ) -> None:
        super().__init__(network)
        self.optimiser, self.rate_factor = optimiser, rate_factor

    def configure_optimizers(self) -> Any:
        optimiser = self.optimiser(self.parameters())
        return [optimiser], [torch.optim.lr_scheduler.LambdaLR(optimiser, self.rate_factor)]


def train(
    network: nn.Module,
    data: TrainingSet,
    epochs: int,
    seed: int,
    monitor: Monitor,
    *,
    inputs: Callable[[np.ndarray], np.ndarray],
    predict: Predict,
    batch_size: int,
    optimiser: Callable[[Any], torch.optim.Optimizer],
    full_batches: bool = False,
    rate_factor: Callable[[int], float] = lambda _done: 1.0,
    clip_norm: float | None = None,
    bfloat16: bool = False,
) -> None:
    """Train a bare network in place, with the arguments of `Learner.fit`.

    Args:
        inputs: A function from the numbers of training rows to the network's input.
        predict: The function that the monitor is to score.
        full_batches: Whether a short last batch is left out, so that a fit does not end on its noisiest step.
        rate_factor: What the learning rate is multiplied by, after so many epochs.
        bfloat16: Whether the products may use it, on a CPU that has instructions for it. Weights stay
            float32. A GPU always computes in float32: there, autocast runs an LSTM in float16 whichever type
            it is asked for, and the gradient of a long series can overflow before it is clipped.
    """
    rng = np.random.default_rng(seed)

    def epoch() -> Iterator[tuple[np.ndarray, np.ndarray]]:
        batches = data.batches(batch_size, rng)
        kept = (rows for rows in batches if not full_batches or len(rows) == len(batches[0]))
        return ((inputs(rows), data.y[rows]) for rows in kept)

    mixed = bfloat16 and data.device == "cpu" and bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    module = _AnyNetwork(network, optimiser, rate_factor)
    fit(module, epoch, epochs, lambda loss: monitor(predict, loss), clip_norm, mixed, data.device)
