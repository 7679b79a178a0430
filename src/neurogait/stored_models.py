"""Private. The only module that a model in the registry imports.

Stored models outlive every release, so this module and its two functions must never move or change their
arguments.
"""

from pathlib import Path

import pandas as pd

from neurogait.formats.tables.table_format import frame_recording
from neurogait.inference.assessment import assess
from neurogait.inference.model import TrainedModel
from neurogait.training.tasks import Answer


def load(folder: str) -> TrainedModel:
    """Return the model whose `model.json` and weights are in `folder`."""
    return TrainedModel.load(Path(folder))


def predict(model: TrainedModel, table: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each person in a table of strides or force, with the model's answer."""
    rows = []
    for walk in frame_recording(pd.DataFrame(table), "the input table"):
        result = assess(model, walk, explain=False)
        answer = Answer(result.label, result.probabilities, result.estimate)
        row = model.task.output_row(answer, result.uncertain) | {"warnings": " ".join(result.warnings)}
        row |= {"plausible": result.plausible} if model.task.gives_labels else {}
        rows.append(row | ({"subject": walk.subject} if walk.subject else {}))
    return pd.DataFrame(rows)
