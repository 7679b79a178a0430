import numpy as np
import pytest
from scipy import stats
from sklearn import metrics as reference

from neurogait.evaluation import metrics
from neurogait.evaluation.metrics import CURVE_POINTS, precision_recall_curves, spread_over
from neurogait.evaluation.predictions import Predictions


def answers(rows, seed=0):
    rng = np.random.default_rng(seed)
    y = np.arange(rows) % 3
    return y, rng.dirichlet(np.ones(3), rows) + 0.3 * np.eye(3)[y]


@pytest.mark.parametrize("rows", [30, 9000])
def test_a_curve_keeps_its_ends_and_its_area_when_it_is_thinned(rows):
    y, outputs = answers(rows)
    curve = precision_recall_curves("abc", y, outputs)["b"]
    assert (curve.recall[0], curve.recall[-1], len(curve.recall) <= CURVE_POINTS) == (1, 0, True)
    area = -np.diff(curve.recall) @ curve.precision[:-1]
    assert area == pytest.approx(reference.average_precision_score(y == 1, outputs[:, 1]), abs=0.01)


def test_a_class_that_was_not_tested_has_no_curve_and_one_fold_has_no_spread():
    y, outputs = answers(30)
    assert list(precision_recall_curves("abc", y[y > 0], outputs[y > 0])) == ["b", "c"]
    assert spread_over([{"r": 0.5}])["r"].as_json() == {"mean": 0.5, "sd": None}


def test_the_spread_on_new_people_is_over_the_folds_of_every_repeat():
    (y, first), (_, second) = answers(30), answers(30, seed=1)
    fold = np.array([np.arange(30) // 15, np.arange(30) % 2])
    scored = Predictions([f"p{i}" for i in range(30)], "abc", y, fold, np.array([first, second]))
    f1 = [
        reference.f1_score(y[own == k], outputs[own == k].argmax(axis=1), average="macro")
        for own, outputs in zip(fold, (first, second), strict=True)
        for k in (0, 1)
    ]
    found = metrics.over_folds(scored)["macro_f1"]
    assert (found.mean, found.sd) == pytest.approx((np.mean(f1), stats.tstd(f1)))
