"""The public names for working with a registered NeuroGaitNet in Lightning: see `docs/tools.md`."""

import os
from pathlib import Path

import numpy as np

from neurogait.features.representation import representation
from neurogait.formats.reading import read_recording
from neurogait.inference.model import SPEC_FILE
from neurogait.inference.spec import Spec
from neurogait.training.neural.modules import NeuroGaitNetModule

__all__ = ["NeuroGaitNetModule", "classes_of", "windows_of"]


def classes_of(model_folder: str | os.PathLike[str]) -> list[str]:
    """Return a model's classes, in the order of its network's outputs.

    Args:
        model_folder: The folder that holds the checkpoint and `model.json`.
    """
    return list(Spec.load(Path(model_folder, SPEC_FILE)).classes)


def windows_of(model_folder: str | os.PathLike[str], recording: str | os.PathLike[str]) -> np.ndarray:
    """Return a recording's features as the model computes them, with a row for each window.

    Args:
        model_folder: The folder that holds the checkpoint and `model.json`.
        recording: A file that `neurogait predict` reads. The windows of all its walks are joined.

    Example:
        x = module.scale(windows_of(folder, "walk.csv"))
    """
    features = representation(Spec.load(Path(model_folder, SPEC_FILE)).features)
    return np.concatenate([features.samples(walk) for walk in read_recording(Path(recording))])
