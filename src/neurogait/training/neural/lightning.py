"""The Lightning module that trains any of our networks."""

import logging
import os
import signal
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins.environments import LightningEnvironment
from pytorch_lightning.trainer.connectors import callback_connector
from torch import nn
from torch.nn import functional

Epoch = Callable[[], Iterator[tuple[np.ndarray, np.ndarray]]]

for _name in ("pytorch_lightning", "lightning_fabric"):
    logging.getLogger(_name).setLevel(logging.ERROR)
# Each new Trainer would search all installed packages for callbacks: a twelfth of one of our fits.
vars(callback_connector)["_load_external_callbacks"] = lambda _group: []


@dataclass
class _Batches:
    """Ready-made batches, new in every epoch. A DataLoader would gather them row by row."""

    epoch: Epoch

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        return ((torch.from_numpy(x), torch.from_numpy(y)) for x, y in self.epoch())


class Supervised(pl.LightningModule):
    """A module that lowers cross-entropy, or squared error for a network with one output."""

    def __init__(
        self,
        network: nn.Module,
        optimiser: Callable[[Any], torch.optim.Optimizer],
        rate_factor: Callable[[int], float],
        after_epoch: Callable[[float], bool],
    ) -> None:
        super().__init__()
        self.network = network
        self.optimiser, self.rate_factor, self.after_epoch = optimiser, rate_factor, after_epoch
        self.losses: list[torch.Tensor] = []

    def configure_optimizers(self) -> Any:
        optimiser = self.optimiser(self.network.parameters())
        return [optimiser], [torch.optim.lr_scheduler.LambdaLR(optimiser, self.rate_factor)]

    def on_train_epoch_start(self) -> None:
        self.network.train()
        self.losses = []

    def training_step(self, batch: tuple[torch.Tensor, torch.Tensor]) -> torch.Tensor:
        outputs, y = self.network(batch[0]), batch[1]
        is_severity = outputs.shape[1] == 1
        loss = functional.mse_loss(outputs[:, 0], y) if is_severity else functional.cross_entropy(outputs, y)
        self.losses.append(loss.detach())
        return loss

    def on_train_epoch_end(self) -> None:
        if self.after_epoch(float(torch.stack(self.losses).mean())):
            self.trainer.should_stop = True


def train(
    network: nn.Module,
    epoch: Epoch,
    *,
    optimiser: Callable[[Any], torch.optim.Optimizer],
    epochs: int,
    after_epoch: Callable[[float], bool],
    rate_factor: Callable[[int], float] = lambda _done: 1.0,
    clip_norm: float | None = None,
    bfloat16: bool = False,
) -> None:
    """Train in place, on a CUDA device if there is one. `after_epoch` gets the loss, and can stop it.

    `bfloat16` allows it for the products, on a device that has instructions for it. Weights stay float32.
    """
    module = Supervised(network, optimiser, rate_factor, after_epoch)
    fit(module, epoch, epochs, clip_norm, mixed=bfloat16 and has_bfloat16())


def has_bfloat16() -> bool:
    if torch.cuda.is_available():
        return torch.cuda.is_bf16_supported(including_emulation=False)
    return bool(torch.cpu.get_capabilities().get("avx512_bf16"))


def fit(
    module: Supervised, epoch: Epoch, epochs: int, clip_norm: float | None = None, mixed: bool = False
) -> None:
    gpu = torch.cuda.is_available()
    if not gpu:
        os.environ["CUDA_VISIBLE_DEVICES"] = ""  # or the optimiser looks for the driver again in every step
    with warnings.catch_warnings(action="ignore"):
        trainer = pl.Trainer(
            accelerator="cuda" if gpu else "cpu",
            devices=[os.getpid() % torch.cuda.device_count()] if gpu else 1,
            deterministic=gpu or None,
            # A fit is one process, also inside a SLURM or MPI job.
            plugins=[LightningEnvironment()],
            precision="bf16-mixed" if mixed else "32-true",
            max_epochs=epochs,
            gradient_clip_val=clip_norm,
            barebones=True,
        )
        try:
            trainer.fit(module, _Batches(epoch))
        except SystemExit:
            # Lightning answers SIGTERM with status 0, which would pass for success.
            os._exit(128 + signal.SIGTERM)
