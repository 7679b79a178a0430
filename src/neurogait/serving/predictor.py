"""The public way to predict from Python."""

import os
from pathlib import Path

import pandas as pd

from neurogait.core.errors import DataError
from neurogait.formats.tables.table_format import frame_recording
from neurogait.registry.store import Registry
from neurogait.serving.answers import answer, outcomes
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.results import Prediction

FRAME_NAME = "DataFrame"


class Predictor:
    """A registry's models, kept loaded to predict many times and from any number of threads.

    It looks at the registry's aliases at most once a second, so it follows a promotion or a rollback. A
    model is loaded when it first has to answer.

    Args:
        model: The model that answers, as NAME, NAME@ALIAS, NAME/VERSION or VERSION. By default, each walk
            gets the best champion that its columns allow.
        workspace: The folder of the workspace. The default is NEUROGAIT_WORKSPACE, or the workspace around
            the current folder. With MLFLOW_TRACKING_URI set, none is needed.

    Raises:
        NeurogaitError: There is no such workspace.

    Example:
        >>> import neurogait
        >>> import pandas as pd
        >>> predictor = neurogait.Predictor(workspace="my-study")
        >>> strides = pd.read_csv("walk.csv")
        >>> for name in ("ann", "bob"):
        ...     (result,) = predictor.predict(strides.assign(subject=name))
        ...     print(result.subject, result.label in result.probabilities)
        ann True
        bob True
    """

    def __init__(self, model: str | None = None, workspace: str | os.PathLike[str] | None = None) -> None:
        self._cache = ModelCache(Registry.find(workspace), model)

    def predict(self, source: str | os.PathLike[str] | pd.DataFrame) -> list[Prediction]:
        """Return a prediction for each person in a file, a folder or a DataFrame.

        Args:
            source: Strides or force. Of a folder, the recordings directly in it are read. A `subject`
                column gives each person a result.

        Returns:
            The predictions, in the order of the files and of the people in each.

        Raises:
            NeurogaitError: A file cannot be read, a walk is refused, or no model can answer. The first
                failure ends the call.
            TypeError: `source` is neither a path nor a DataFrame.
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
    """Load a registered model, and return a prediction for each person in a file, a folder or a DataFrame.

    To predict again and again, keep a `Predictor`, which loads each model once.

    Args:
        source: Strides or force. Of a folder, the recordings directly in it are read. A `subject` column
            gives each person a result.
        model: The model that answers, as NAME, NAME@ALIAS, NAME/VERSION or VERSION. By default, each walk
            gets the best champion that its columns allow.
        workspace: The folder of the workspace. The default is NEUROGAIT_WORKSPACE, or the workspace around
            the current folder. With MLFLOW_TRACKING_URI set, none is needed.

    Returns:
        The predictions, in the order of the files and of the people in each.

    Raises:
        NeurogaitError: There is no such workspace or model, a file cannot be read, a walk is refused, or
            the model lacks its plugin. The first failure ends the call.
        TypeError: `source` is neither a path nor a DataFrame.

    Example:
        >>> import neurogait
        >>> (result,) = neurogait.predict("walk.csv", workspace="my-study")
        >>> sorted(result.probabilities)
        ['als', 'control', 'huntington', 'parkinson']
        >>> result.label == max(result.probabilities, key=result.probabilities.get)
        True
    """
    return Predictor(model, workspace).predict(source)
