"""The public way to predict from Python."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from neurogait.core.errors import DataError, UsageError
from neurogait.formats.mapping_files import column_map
from neurogait.formats.tables.table_format import frame_recording
from neurogait.registry.store import Registry
from neurogait.serving.answers import answer, outcomes
from neurogait.serving.model_cache import ModelCache
from neurogait.serving.results import Prediction

FRAME_NAME = "DataFrame"

Source: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | pd.DataFrame
Columns = str | os.PathLike[str] | Mapping[str, object] | None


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

    def predict(self, source: Source, *, columns: Columns = None, join: bool = False) -> list[Prediction]:
        """Return a prediction for each person in files, folders or a DataFrame.

        Args:
            source: Strides or force: a path, a list of paths, or a DataFrame. Of a folder, the recordings
                directly in it are read. A `subject` column gives each person a result, and files of one foot
                each are paired.
            columns: What the columns hold, if their names are not understood: a text such as
                "Zeit=time,Links=left_force", a dictionary such as {"Zeit": "time:ms"}, or a YAML file's path.
            join: Whether all the files are passes of one person's walk, which then gets one result.

        Returns:
            The predictions, in the order of the files and of the people in each.

        Raises:
            NeurogaitError: `columns` is wrong, a file cannot be read, a walk is refused, or no model can
                answer. The first failure ends the call.
            TypeError: `source` is not a path, a list of paths or a DataFrame.
        """
        mapping = column_map(columns)
        if isinstance(source, pd.DataFrame):
            snapshot, walks = self._cache.snapshot(), frame_recording(source, FRAME_NAME, mapping, join)
            return [answer(self._cache, snapshot, walk).prediction for walk in walks]
        predictions = []
        for outcome in outcomes(self._cache, _paths(source), mapping, join):
            if isinstance(outcome, DataError):
                raise outcome
            predictions.append(outcome.prediction)
        return predictions


def _paths(source: Any) -> list[Path]:
    paths = source if isinstance(source, list | tuple) else [source]
    for path in paths:
        if not isinstance(path, str | os.PathLike):
            found = type(path).__name__ if path is source else f"list of {type(path).__name__}"
            raise TypeError(f"source must be a path or a pandas DataFrame, or a list of paths, not {found}")
    if not paths:
        raise UsageError("the list of files is empty", remedy="Name at least one file.")
    return [Path(path) for path in paths]


def predict(
    source: Source,
    *,
    model: str | None = None,
    workspace: str | os.PathLike[str] | None = None,
    columns: Columns = None,
    join: bool = False,
) -> list[Prediction]:
    """Load a registered model, and return a prediction for each person in files, folders or a DataFrame.

    To predict again and again, keep a `Predictor`, which loads each model once.

    Args:
        source: Strides or force: a path, a list of paths, or a DataFrame. Of a folder, the recordings
            directly in it are read. A `subject` column gives each person a result, and files of one foot
            each are paired.
        model: The model that answers, as NAME, NAME@ALIAS, NAME/VERSION or VERSION. By default, each walk
            gets the best champion that its columns allow.
        workspace: The folder of the workspace. The default is NEUROGAIT_WORKSPACE, or the workspace around
            the current folder. With MLFLOW_TRACKING_URI set, none is needed.
        columns: What the columns hold, if their names are not understood: a text such as
            "Zeit=time,Links=left_force", a dictionary such as {"Zeit": "time:ms"}, or a YAML file's path.
        join: Whether all the files are passes of one person's walk, which then gets one result.

    Returns:
        The predictions, in the order of the files and of the people in each.

    Raises:
        NeurogaitError: There is no such workspace or model, `columns` is wrong, a file cannot be read, a
            walk is refused, or the model lacks its plugin. The first failure ends the call.
        TypeError: `source` is not a path, a list of paths or a DataFrame.

    Example:
        >>> import neurogait
        >>> (result,) = neurogait.predict("walk.csv", workspace="my-study")
        >>> sorted(result.probabilities)
        ['als', 'control', 'huntington', 'parkinson']
        >>> result.label == max(result.probabilities, key=result.probabilities.get)
        True
    """
    return Predictor(model, workspace).predict(source, columns=columns, join=join)
