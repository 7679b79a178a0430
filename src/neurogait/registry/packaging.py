"""Log a trained model as an MLflow pyfunc model, and check what was logged."""

from importlib.metadata import version
from pathlib import Path

import numpy as np

from neurogait.core.fingerprint import PACKAGE
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.data.simulate import simulate_strides
from neurogait.registry.candidate import Candidate

REQUIREMENTS = ("mlflow", "numpy", "pandas", "pydantic", "ruamel.yaml", "safetensors", "scipy", "torch")


def log_model(candidate: Candidate) -> tuple[str, str]:
    """Into the active run. Returns the model's URI and its id."""
    import mlflow
    from mlflow.types import ColSpec, Schema

    columns = _input_columns(candidate)
    outputs = [("label", "string"), *((f"p_{name}", "double") for name in candidate.model.spec.classes)]
    outputs += [("uncertain", "boolean"), ("warnings", "string")]
    signature = mlflow.models.ModelSignature(
        # Without names, MLflow passes on whatever header the table has, or none, and our reader decides.
        Schema([ColSpec("double") for _ in columns]),
        Schema([ColSpec(kind, name) for name, kind in outputs]),
    )
    logged = mlflow.pyfunc.log_model(
        name="model",
        python_model=str(Path(__file__).with_name("pyfunc_model.py")),
        artifacts={"model": str(candidate.workspace.build(candidate.experiment) / "model")},
        code_paths=[str(PACKAGE)],
        signature=signature,
        input_example=simulate_strides("control", seed=0, walk_s=90)[columns].reset_index(drop=True),
        metadata={"columns": columns, "input_example": "simulated"},
        # A local version such as +cpu is not on PyPI.
        pip_requirements=[f"{name}=={version(name).partition('+')[0]}" for name in REQUIREMENTS],
    )
    return logged.model_uri, logged.model_id


def reload_gap(candidate: Candidate, folder: Path) -> float:
    """The largest gap between the logged model and the trained one, on a simulated walk of each class."""
    import mlflow

    logged = mlflow.pyfunc.load_model(str(folder))
    gaps = []
    for label in candidate.model.spec.classes:
        table = simulate_strides(label if label != "patient" else "als", seed=1)[_input_columns(candidate)]
        answer = logged.predict(table).filter(regex="^p_").to_numpy()[0]
        gaps.append(np.abs(answer - candidate.model.probabilities([Walk("probe", table)])).max())
    return float(np.nan_to_num(np.max(gaps), nan=1.0))


def _input_columns(candidate: Candidate) -> list[str]:
    basic = set(candidate.model.representation.columns()) <= set(BASIC_COLUMNS)
    return list(BASIC_COLUMNS if basic else STRIDE_COLUMNS)
