"""Log a trained model as an MLflow pyfunc model, and check what was logged."""

import tempfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.plugins import PACKAGE, write_own_entry_points
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.schema import BASIC_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import force_table, simulate_force, simulate_strides
from neurogait.evaluation.predictions import PARTS_FILE
from neurogait.inference.model import SETS_FILE, TrainedModel
from neurogait.registry.contenders import Candidate
from neurogait.registry.integrity import ANSWER_COLUMNS
from neurogait.registry.run_record import copy_plain

REQUIREMENTS = ("mlflow", "numpy", "pandas", "pydantic", "ruamel.yaml", "safetensors", "scipy", "torch")
PROBE_S = 300
SHORT_WALK_S = 90


def log_model(candidate: Candidate) -> tuple[str, str]:
    """Log the model into the active run, and return its URI and its id."""
    import mlflow
    from mlflow.types import ColSpec, DataType, Schema
    from mlflow.types.schema import Array

    _, example = _simulated(candidate.model, "control", 0, SHORT_WALK_S)
    columns = list(example.columns)
    outputs = candidate.model.task.output_columns() | {"warnings": "string"}
    if candidate.model.task.gives_labels:
        outputs["plausible"] = Array(DataType.string)
    # With a schema for the input, MLflow would drop each column that it does not list, such as the people's.
    specs = [ColSpec(kind, name) for name, kind in outputs.items()]
    signature = mlflow.models.ModelSignature(
        outputs=Schema([*specs, ColSpec("string", "subject", required=False)])
    )
    with tempfile.TemporaryDirectory() as scratch:
        copy_plain(Path(scratch), PACKAGE, candidate.build / "model")
        package, model = Path(scratch, PACKAGE.name), Path(scratch, "model")
        (model / PARTS_FILE).unlink()  # no prediction reads the results for each held-out person
        if sets := candidate.model.sets:
            replace(sets, held_out=[]).save(model / SETS_FILE)
        write_own_entry_points(package)  # so that the copy works without being installed
        logged = mlflow.pyfunc.log_model(
            name="model",
            python_model=str(Path(__file__).with_name("pyfunc_model.py")),
            artifacts={"model": str(model)},
            code_paths=[str(package)],
            signature=signature,
            input_example=example.reset_index(drop=True),
            metadata={"columns": columns, "input_example": "simulated"},
            pip_requirements=_requirements(candidate.model),
        )
    return logged.model_uri, logged.model_id


def reload_gap(candidate: Candidate, folder: Path) -> float:
    """Return the largest gap between the logged model and the trained one, on simulated walks.

    It is in probability, or in the unit of a severity's scale.
    """
    import mlflow

    logged, model = mlflow.pyfunc.load_model(str(folder)), candidate.model
    walk_s = PROBE_S if model.representation.features() else SHORT_WALK_S  # signals and images are slow
    gaps = []
    # The simulator knows four diagnoses. Any walk will do for another class.
    for diagnosis in dict.fromkeys(c if c in FOUR_CLASSES else "parkinson" for c in model.spec.classes):
        walk, table = _simulated(model, diagnosis, 1, walk_s)
        answer = logged.predict(table).filter(regex=ANSWER_COLUMNS).to_numpy()[0]
        gaps.append(np.abs(answer - model.probabilities([walk])).max())
    return float(np.nan_to_num(np.max(gaps) / model.task.output_unit, nan=1.0))


def _simulated(model: TrainedModel, diagnosis: str, seed: int, walk_s: float) -> tuple[Walk, pd.DataFrame]:
    """Return a simulated walk, and the table in which the logged model takes it."""
    if model.representation.reads_force:
        force = simulate_force(diagnosis, seed, walk_s, SENSOR_COLUMNS[0] in model.representation.columns())
        return Walk.from_force("probe", force), force_table(force)
    basic = set(model.representation.columns()) <= set(BASIC_COLUMNS)
    table = simulate_strides(diagnosis, seed, walk_s)[list(BASIC_COLUMNS if basic else STRIDE_COLUMNS)]
    return Walk("probe", table), table


def _requirements(model: TrainedModel) -> list[str]:
    names = dict.fromkeys([*REQUIREMENTS, *model.representation.requirements])
    pinned = [f"{name}=={version(name).partition('+')[0]}" for name in names]  # +cpu is not on PyPI
    return pinned + model.spec.plugins
