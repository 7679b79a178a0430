"""Train a module with Lightning, on batches that are ready made."""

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

from neurogait.models.lightning import Supervised

Epoch = Callable[[], Iterator[tuple[np.ndarray, np.ndarray]]]
AfterEpoch = Callable[[float], bool]  # gets the epoch's loss; True stops the training

for _name in ("pytorch_lightning", "lightning_fabric"):
    logging.getLogger(_name).setLevel(logging.ERROR)


@dataclass
class _Batches:
    """Ready-made batches, new in every epoch. A DataLoader would gather them row by row."""

    epoch: Epoch

    def __iter__(self) -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        return ((torch.from_numpy(x), torch.from_numpy(y)) for x, y in self.epoch())


class _EpochReport(pl.Callback):
    """A callback that hands on each epoch's mean loss, and stops the training when told to."""

    def __init__(self, after_epoch: AfterEpoch) -> None:
        self.after_epoch = after_epoch
        self.losses: list[torch.Tensor] = []

    def on_train_batch_end(self, _trainer: pl.Trainer, _module: Supervised, outputs: Any, *_: Any) -> None:
        self.losses.append(outputs["loss"])

    def on_train_epoch_end(self, trainer: pl.Trainer, module: Supervised) -> None:
        trainer.should_stop = self.after_epoch(float(torch.stack(self.losses).mean()))
        self.losses.clear()
        module.train()  # the report has predicted with the network


def fit(
    module: Supervised,
    epoch: Epoch,
    epochs: int,
    after_epoch: AfterEpoch,
    clip_norm: float | None = None,
    mixed: bool = False,
    device: str = "cpu",
) -> pl.Trainer:
    """Train a module in place, and return its trainer."""
    gpu = device == "cuda"
    if gpu:
        torch.backends.cudnn.allow_tf32 = False  # its default rounds convolutions and LSTMs to ten bits
    else:
        os.environ["CUDA_VISIBLE_DEVICES"] = ""  # or the optimiser starts CUDA, or looks for it in every step
    with warnings.catch_warnings(action="ignore"):
        trainer = pl.Trainer(
            accelerator=device,
            devices=1,
            deterministic=gpu or None,
            # A fit is one process, also inside a SLURM or MPI job.
            plugins=[LightningEnvironment()],
            callbacks=[_EpochReport(after_epoch)],
            precision="bf16-mixed" if mixed else "32-true",
            max_epochs=epochs,
            gradient_clip_val=clip_norm,
            barebones=True,
        )
        try:
            trainer.fit(module.train(), _Batches(epoch))
        except SystemExit:
            # Lightning answers SIGTERM with status 0, which would pass for success.
            os._exit(128 + signal.SIGTERM)
    return trainer
