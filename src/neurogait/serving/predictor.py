"""The public way to predict from Python."""

import os
from pathlib import Path

import pandas as pd

from neurogait.core.errors import DataError
from neurogait.formats.reading import frame_recording
from neurogait.registry.store import Registry
from neurogait.serving.answers import answer, outcomes
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.results import Prediction

FRAME_NAME = "DataFrame"


class Predictor:
    """Predicts many times, from any number of threads. It keeps its models loaded and follows the aliases.

    `model` is NAME, NAME@ALIAS or NAME/VERSION. By default, each walk gets the best champion that its
    columns allow. `workspace` defaults to NEUROGAIT_WORKSPACE, or the one around the current folder.
    """

    def __init__(self, model: str | None = None, workspace: str | os.PathLike[str] | None = None) -> None:
        self._cache = ModelCache(Registry.find(workspace), model)

    def predict(self, source: str | os.PathLike[str] | pd.DataFrame) -> list[Prediction]:
        """One result per person in a file, a folder of files or a DataFrame, of strides or of force.

        Raises a NeurogaitError at the first file that cannot be read or walk that is refused.
        """
        if isinstance(source, pd.DataFrame):
            snapshot = self._cache.snapshot()
            return [
                answer(self._cache, snapshot, walk).prediction for walk in frame_recording(source, FRAME_NAME)
            ]
        if not isinstance(source, str | os.PathLike):
            raise TypeError(f"source must be a path or a pandas DataFrame, not {type(source).__name__}")
        predictions = []
        for outcome in outcomes(self._cache, [Path(source)]):
            if isinstance(outcome, DataError):
                raise outcome
            predictions.append(outcome.prediction)
        return predictions


def predict(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    model: str | None = None,
    workspace: str | os.PathLike[str] | None = None,
) -> list[Prediction]:
    """Load the model and predict once. To predict again and again, keep a `Predictor`."""
    return Predictor(model, workspace).predict(source)
