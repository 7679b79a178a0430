"""The registered model. MLflow stores this file as code, so loading it needs no pickle."""

from typing import Any

import mlflow
import pandas as pd

from neurogait.stored_models import load, predict


class GaitModel(mlflow.pyfunc.PythonModel):
    """A model that takes raw strides or force, and returns a row with its answer for each person."""

    def load_context(self, context: Any) -> None:
        self.model = load(context.artifacts["model"])

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        return predict(self.model, model_input)


mlflow.models.set_model(GaitModel())
