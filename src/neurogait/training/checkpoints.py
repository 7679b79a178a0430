"""Carry a network's Lightning checkpoint from the worker that trained it to the model's folder.

It travels as bytes in the fit's state, because a worker may have no disk in common with the workspace.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from neurogait.core.files import write_bytes
from neurogait.training.learner import State

KEY = "lightning-checkpoint"
SUFFIX = ".ckpt"


def as_state(trainer: Any) -> State:
    """Return the checkpoint of a trainer that has finished, as an entry of a state."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, KEY)
        trainer.save_checkpoint(path, weights_only=False)
        return {KEY: np.fromfile(path, dtype=np.uint8)}


def move_to_files(members: Sequence[State], folder: Path) -> list[State]:
    """Write each member's checkpoint to a file, and return the members without them."""
    for number, state in enumerate(members):
        for key in state:
            if key.endswith(KEY):  # a blend puts its part's name first
                write_bytes(folder / f"neurogaitnet-{number}{SUFFIX}", state[key].tobytes())
    return [{key: value for key, value in state.items() if not key.endswith(KEY)} for state in members]
