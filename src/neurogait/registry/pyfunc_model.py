"""The registered model. MLflow stores this file as code, so loading it needs no pickle."""

from pathlib import Path
from typing import Any

import mlflow
import pandas as pd

from neurogait.formats.reading import frame_recording
from neurogait.inference.assessment import assess
from neurogait.inference.model import TrainedModel


class GaitModel(mlflow.pyfunc.PythonModel):
    """One person's raw strides or force in; one row out, with the class and probabilities or the estimate."""

    def load_context(self, context: Any) -> None:
        self.model = TrainedModel.load(Path(context.artifacts["model"]))

    def predict(self, context: Any, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        rows = []
        for walk in frame_recording(model_input, "the input table"):
            result = assess(self.model, walk, explain=False)
            shares = {f"p_{name}": share for name, share in result.probabilities.items()}
            answer = {"label": result.label} | shares | {"uncertain": result.uncertain}
            if self.model.scale:
                answer = {"estimate": result.estimate, "scale": self.model.scale.name}
            rows.append(answer | {"warnings": " ".join(result.warnings)})
        return pd.DataFrame(rows)


mlflow.models.set_model(GaitModel())
