"""The Lightning modules. A stored checkpoint names the arguments of `NeuroGaitNetModule`, so keep them."""

from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch import nn
from torch.nn import functional

from neurogait.core.files import check_format
from neurogait.features.augmentation import SCALERS, RankScaler, Scaler
from neurogait.models.neurogaitnet import NeuroGaitNet

CHECKPOINT_FORMAT = 1
RATE_STAGES = 3


class Supervised(pl.LightningModule):
    """A module that lowers cross-entropy, or squared error for a network with one output."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, x: torch.Tensor) -> Any:
        """Return a logit for each class, or one severity, for each row."""
        return self.network(x)

    def training_step(self, batch: tuple[torch.Tensor, torch.Tensor]) -> torch.Tensor:
        outputs, y = self(batch[0]), batch[1]
        is_severity = outputs.shape[1] == 1
        return functional.mse_loss(outputs[:, 0], y) if is_severity else functional.cross_entropy(outputs, y)


class NeuroGaitNetModule(Supervised):
    """NeuroGaitNet with its loss and its optimiser. It takes features that went through `scale`.

    Args:
        n_inputs: The number of features.
        n_outputs: The number of classes, or 1 for a severity.
        dropout: The share of units that training drops before the output.
        learning_rate: AdamW's rate at the start.
        rate_drop: What the rate is multiplied by, after the first and after the second third of `epochs`.
        weight_decay: AdamW's.
        epochs: The length of that schedule. The `Trainer` decides how many are run.

    Example:
        module = NeuroGaitNetModule.load_from_checkpoint("neurogaitnet-0.ckpt", learning_rate=1e-4)
        probabilities = module.eval()(module.scale(windows)).softmax(dim=1)
    """

    scaler: Scaler | RankScaler  # fitted on the training rows, and stored in the checkpoint

    def __init__(
        self,
        n_inputs: int,
        n_outputs: int,
        dropout: float,
        learning_rate: float,
        rate_drop: float,
        weight_decay: float,
        epochs: int,
    ) -> None:
        super().__init__(NeuroGaitNet(n_inputs, n_outputs, dropout))
        self.save_hyperparameters()

    def scale(self, windows: np.ndarray) -> torch.Tensor:
        """Return rows of features scaled as the training rows were, with missing values filled in."""
        return torch.from_numpy(self.scaler(windows)).to(self.device)

    def configure_optimizers(self) -> Any:
        own = self.hparams
        optimiser = torch.optim.AdamW(
            self.parameters(), own.learning_rate, weight_decay=own.weight_decay, fused=True
        )
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimiser, lambda done: own.rate_drop ** min(RATE_STAGES * done // own.epochs, RATE_STAGES - 1)
        )
        return [optimiser], [schedule]

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint["neurogait"] = {
            "format": CHECKPOINT_FORMAT,
            "scaling": next(name for name, kind in SCALERS.items() if isinstance(self.scaler, kind)),
            "scaler": {name: torch.tensor(value) for name, value in vars(self.scaler).items()},
        }

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        own = checkpoint["neurogait"]
        check_format(own["format"], CHECKPOINT_FORMAT, "The checkpoint")
        self.scaler = SCALERS[own["scaling"]](**{name: v.cpu().numpy() for name, v in own["scaler"].items()})
