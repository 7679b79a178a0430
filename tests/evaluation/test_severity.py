import numpy as np
import pytest
from scipy import stats
from sklearn import metrics

from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.severity import headline, scores
from neurogait.training.tasks import TASKS

RNG = np.random.default_rng(0)
TRUE = np.concatenate([np.zeros(10), RNG.uniform(1, 4, 12)])
PREDICTED = np.where(TRUE > 0, 2.5, 0) + RNG.normal(0, 0.3, (2, len(TRUE)))
ESTIMATES = Predictions(
    [f"p{i}" for i in range(22)],
    ["control", "parkinson"],
    (TRUE > 0).astype(int),
    np.zeros((2, 22), int),
    PREDICTED[..., None],
    TRUE,
)
REFERENCES = {
    "r": lambda true, guess: stats.pearsonr(true, guess).statistic,
    "r2": metrics.r2_score,
    "mae": metrics.mean_absolute_error,
    "medae": metrics.median_absolute_error,
    "mse": metrics.mean_squared_error,
    "rmse": metrics.root_mean_squared_error,
}


@pytest.mark.parametrize("name", REFERENCES)
def test_the_six_measures_are_means_over_repeats_for_everyone_and_for_patients(name):
    found = scores(TRUE, PREDICTED, TRUE > 0)
    for prefix, rows in (("", TRUE >= 0), ("patients_", TRUE > 0)):
        expected = np.mean([REFERENCES[name](TRUE[rows], repeat[rows]) for repeat in PREDICTED])
        assert found[prefix + name] == pytest.approx(expected)


def test_telling_patients_from_controls_gives_a_high_r_but_none_among_patients():
    found = headline(ESTIMATES)
    assert found["r_low"] > 0.6
    assert found["patients_r_low"] < found["patients_r"] < found["patients_r_high"] < 0.5


def test_estimates_survive_their_file(tmp_path):
    ESTIMATES.save(tmp_path / "predictions.csv")
    loaded = Predictions.load(tmp_path / "predictions.csv")
    assert (loaded.subjects, list(loaded.labels)) == (ESTIMATES.subjects, list(ESTIMATES.labels))
    np.testing.assert_allclose(loaded.answers[..., 0], PREDICTED, atol=1e-7)


def test_controls_get_the_healthy_end_and_an_unrated_patient_takes_no_part():
    task = TASKS["huntington-severity"]
    assert task.severities([("control", None)]) == [13]
    assert [task.index("huntington", 8), task.index("huntington", None), task.index("als", 8)] == [1, -1, -1]
    round_trip = task.answer(task.target(np.array([-2, 0, 7.5, 13, 20])), 1)
    np.testing.assert_allclose(round_trip, [0, 0, 7.5, 13, 13])
