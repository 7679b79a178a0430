"""The public names for working with a registered NeuroGaitNet in Lightning: see `docs/tools.md`."""

import os
from pathlib import Path

import numpy as np

from neurogait.core.errors import DataError, UsageError
from neurogait.data.schema import SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.features.representation import representation
from neurogait.formats.reading import read_recording
from neurogait.inference.model import SPEC_FILE, Spec
from neurogait.models.lightning import NeuroGaitNetModule
from neurogait.training.tasks import stored_task

__all__ = ["NeuroGaitNetModule", "classes_of", "labelled_windows", "windows_of"]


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


def labelled_windows(
    model_folder: str | os.PathLike[str], dataset: str | os.PathLike[str]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the features of a data set's windows, and each one's position in `classes_of`.

    The data set is read and checked as in a run. People of other classes than the model's are left out.

    Args:
        model_folder: The folder that holds the checkpoint and `model.json`.
        dataset: A folder that `neurogait validate` accepts.

    Raises:
        NeurogaitError: If a contract fails, nobody has one of the classes, or the model estimates a severity.

    Example:
        x, y = labelled_windows(folder, "data/clinic")
    """
    from neurogait.datasets.validation import validate  # the contracts are slow to import

    spec = Spec.load(Path(model_folder, SPEC_FILE))
    features, task = representation(spec.features), stored_task(spec.task, spec.classes)
    if task.n_outputs == 1:
        raise UsageError("estimates a severity, so its windows have no labels", file=Path(model_folder))
    checked = validate(
        [Path(dataset)],
        columns=[column for column in STRIDE_COLUMNS if column in features.columns()],
        classes=None,
        diagnoses=list(task.labels),
        force=features.reads_force,
        sensors=SENSOR_COLUMNS[0] in features.columns(),
    )
    if checked.cohort is None:
        raise checked.error()
    positions = {subject.id: task.index_of(subject) for subject in checked.cohort.subjects}
    walks = [walk for walk in checked.cohort.walks if positions[str(walk.subject)] >= 0]
    if not walks:
        raise DataError(f"has nobody of the model's classes: {', '.join(spec.classes)}", file=Path(dataset))
    x = [features.samples(walk) for walk in walks]
    y = np.repeat([positions[str(walk.subject)] for walk in walks], [len(rows) for rows in x])
    return np.concatenate(x), y
