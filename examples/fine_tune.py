"""Fine-tune a registered NeuroGaitNet on a data set of your own. Run it in a workspace:

python examples/fine_tune.py models:/neurogaitnet@champion data/clinic fine-tuned.ckpt

It scores nothing. To learn whether the result is better, test it on people whom neither training has seen.
"""

import sys
from pathlib import Path

import mlflow
import pytorch_lightning as pl
import torch
from torch.utils.data import DataLoader, TensorDataset

from neurogait.checkpoints import NeuroGaitNetModule, labelled_windows

EPOCHS = 3

model_uri, data, result = sys.argv[1:]
folder = Path(mlflow.artifacts.download_artifacts(model_uri), "artifacts", "model")
module = NeuroGaitNetModule.load_from_checkpoint(
    folder / "neurogaitnet-0.ckpt", weights_only=True, learning_rate=1e-4, epochs=EPOCHS
)

x, y = labelled_windows(folder, data)
windows = TensorDataset(module.scale(x), torch.from_numpy(y))
# Batch norm cannot train on a last batch of one row.
batches = DataLoader(windows, batch_size=min(32, len(windows)), shuffle=True, drop_last=True)

trainer = pl.Trainer(max_epochs=EPOCHS, logger=False, enable_checkpointing=False)
trainer.fit(module, batches)
trainer.save_checkpoint(result)
