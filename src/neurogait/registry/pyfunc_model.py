"""The registered model. MLflow stores this file as code, so loading it needs no pickle."""

from pathlib import Path
from typing import Any

import mlflow
import pandas as pd

from neurogait.data.strides import frame_walks
from neurogait.evaluation.assessment import assess
from neurogait.training.model import TrainedModel


class GaitModel(mlflow.pyfunc.PythonModel):
    """One person's raw stride table in; one row with the class and the probabilities out."""

    def load_context(self, context: Any) -> None:
        self.model = TrainedModel.load(Path(context.artifacts["model"]))

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        rows = []
        for walk in frame_walks(model_input, "the input table"):
            result = assess(self.model, walk, explain=False)
            shares = {f"p_{name}": share for name, share in result.probabilities.items()}
            remarks = {"uncertain": result.uncertain, "warnings": " ".join(result.warnings)}
            rows.append({"label": result.label} | shares | remarks)
        return pd.DataFrame(rows)


mlflow.models.set_model(GaitModel())
