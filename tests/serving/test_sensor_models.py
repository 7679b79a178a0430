"""A model of single sensors, from the table that its MLflow signature describes to its answer."""

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.schema import FORCE_COLUMNS
from neurogait.formats.tables.table_format import frame_recording
from neurogait.inference.assessment import assess
from neurogait.inference.model import Reference, Spec, TrainedModel
from neurogait.registry.packaging import _simulated

CLASSES = ["control", "parkinson"]


@pytest.fixture(scope="module")
def model():
    """Return a model whose network is replaced by the spread of the first sensor."""

    def predict(x):
        share = 1 / (1 + np.asarray(x, float)[:, :, 0].std(axis=1))
        return np.column_stack([share, 1 - share])

    reference = Reference.from_people(np.empty((2, 0)), np.array(CLASSES), np.ones(2, bool))
    task, features = "parkinson-vs-control", {"kind": "sensors"}
    made = TrainedModel(Spec("test", task, CLASSES, features, 1, "", {}, 0, 1.0, 0.2, False, reference), [])
    vars(made)["_predictors"] = [predict]
    return made


def assessed(model, table):
    return assess(model, *frame_recording(table, "walk"))


def test_the_example_table_gets_the_answer_of_its_walk(model):
    walk, table = _simulated(model, "parkinson", 0, 35)
    assert set(table) == set(model.representation.columns())
    assert list(assessed(model, table).probabilities.values()) == pytest.approx(model.probabilities([walk]))


def test_absent_and_failing_sensors_are_named(model):
    _, table = _simulated(model, "parkinson", 0, 35)
    with pytest.raises(DataError, match="has only the total force under each foot"):
        assessed(model, table[list(FORCE_COLUMNS)])
    table.loc[:1050, "right_sensor_3"] = np.nan
    assert "10% of the samples of right_sensor_3" in " ".join(assessed(model, table).warnings)
    table.loc[:8000, "right_sensor_3"] = np.nan
    with pytest.raises(DataError, match=r"is mostly invalid: .* right_sensor_3"):
        assessed(model, table)
