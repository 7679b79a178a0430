"""The baseline of `speed.py`: the same fits, as Lightning's tutorial would write them.

One Trainer after another in one process, with torch's default threads and a default DataLoader.
Logging, checkpoints and the progress bar are off, so that only training is compared.
"""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pytorch_lightning as pl
import torch
from torch.optim.lr_scheduler import LambdaLR
from torch.utils.data import DataLoader, TensorDataset

from neurogait.features.augmentation import SCALERS, noisy_draw, swap_values
from neurogait.models.lightning import Supervised
from neurogait.models.neurogaitnet import NeuroGaitNet
from neurogait.training.fit import EpochMonitor, Fit, Outcome, View, combined
from neurogait.training.learner import TrainingSet, learner
from neurogait.training.learners import NeuroGaitNetLearner
from neurogait.training.networks import predictor


class Textbook(Supervised):
    def __init__(self, own: NeuroGaitNetLearner, data: TrainingSet, fit: Fit, monitor: EpochMonitor) -> None:
        torch.manual_seed(fit.seed)
        super().__init__(NeuroGaitNet(data.x.shape[1], data.n_outputs, own.dropout))
        scaler = SCALERS[own.scaling].fit(data.x)
        self.own, self.data, self.epochs, self.monitor = own, data, fit.epochs, monitor
        self.scaled, self.rng = scaler(data.x), np.random.default_rng(fit.seed)
        self.predict = predictor(self.network, scaler)

    def configure_optimizers(self) -> tuple[list, list]:
        own = self.own
        optimiser = torch.optim.AdamW(self.parameters(), own.learning_rate, weight_decay=own.weight_decay)
        schedule = LambdaLR(optimiser, lambda done: own.rate_drop ** (3 * done // self.epochs))
        return [optimiser], [schedule]

    def on_train_epoch_end(self) -> None:
        self.trainer.should_stop = self.monitor(self.predict, 0.0)
        self.train()

    def train_dataloader(self) -> DataLoader:
        own, data = self.own, self.data
        rows = own.epoch_batches(data.n_people) * own.batch_size
        x, y = noisy_draw(self.scaled, data.y, data.weights, rows, own.noise, self.rng)
        drawn = TensorDataset(torch.from_numpy(swap_values(x, own.swap, self.rng)), torch.from_numpy(y))
        return DataLoader(drawn, batch_size=own.batch_size)


def run_part(fit: Fit, view: View, patient: bool = True) -> Outcome:
    """Not `patient`, it runs until `fit.stop_after`, whatever the validation loss does."""
    own, data = learner(fit.learner, fit.settings), view.training_set(fit.train)
    monitor = EpochMonitor(fit, view, own.patience if patient else None)
    if isinstance(own, NeuroGaitNetLearner):
        module = Textbook(own, data, fit, monitor)
        quiet = ("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary")
        with warnings.catch_warnings(action="ignore"):
            options = dict.fromkeys(quiet, False) | {"accelerator": "cpu", "max_epochs": fit.epochs}
            pl.Trainer(reload_dataloaders_every_n_epochs=1, **options).fit(module)
        predict = module.predict
    else:
        predict = own.load(own.fit(data, fit.epochs, fit.seed, monitor))
        monitor(predict, 0.0)
    test = predict(view.samples.x[fit.test]) if len(fit.test) else np.empty((0, view.n_outputs))
    return Outcome(np.array(monitor.train_loss), np.array(monitor.validation), test, {})


def run(fits: Sequence[Fit], views: Mapping[str, View]) -> list[Outcome]:
    """Nothing is kept from one fit for the next."""
    return [combined(fit, [run_part(part, views[part.view]) for part in fit.parts()]) for fit in fits]
