"""The plausible classes, against crepes and against their promise."""

import numpy as np
import pytest
from crepes import ConformalClassifier

from neurogait.features.representation import Variation
from neurogait.inference.sets import PlausibleSets, best_support

CLASSES = ["als", "control", "parkinson"]


def people(rng, sizes):
    """Probabilities that find the first class more easily than the last."""
    y = np.repeat(np.arange(3), sizes)
    return np.array([rng.dirichlet(1 + (3 - k) * np.eye(3)[k]) for k in y]), y


def calibrated(p, y):
    return PlausibleSets.calibrate(p[None], y, np.empty(0))


def reference_sets(p, y, new):
    """A conformal p-value above 0.1, among the people of the class alone."""
    fitted = ConformalClassifier().fit(1 - p[np.arange(len(y)), y], bins=y)
    values = [fitted.predict_p(1 - new, bins=np.full(len(new), k), smoothing=False)[:, k] for k in range(3)]
    return np.column_stack(values) > 0.1 + 1e-9


@pytest.mark.parametrize("sizes", [(8, 9, 10), (13, 19, 20), (29, 50, 99)])
def test_sets_equal_those_of_crepes(sizes):
    rng = np.random.default_rng(sizes)
    (p, y), (new, _) = people(rng, sizes), people(rng, (100, 100, 100))
    sets = calibrated(p, y)
    found = [[name in sets.plausible(CLASSES, row) for name in CLASSES] for row in new]
    assert found == reference_sets(p, y, new).tolist()
    assert (sets.thresholds[0] == 0) == (sizes[0] < 9)


def test_each_class_is_covered_nine_times_in_ten_over_many_cohorts():
    rng = np.random.default_rng(0)
    new, truth = people(rng, (300, 300, 300))
    thresholds = np.array([calibrated(*people(rng, (19, 19, 19))).thresholds for _ in range(60)])
    covered = [(new[truth == k, k] >= thresholds[:, [k]]).mean() for k in range(3)]
    assert covered == pytest.approx([0.9] * 3, abs=0.04)


def test_an_excuse_keeps_only_health_plausible():
    plain, excused, other = np.array([[0.8, 0.1, 0.1], [0.1, 0.4, 0.5], [0.7, 0.0, 0.3]])
    variations = [Variation(np.copy, "It was slow."), Variation(np.copy)]
    assert best_support(CLASSES, plain, variations, [excused, other]).tolist() == [0.8, 0.4, 0.3]
