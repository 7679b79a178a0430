import numpy as np
import pytest
from scipy.optimize import minimize_scalar
from scipy.special import softmax
from sklearn.metrics import log_loss
from sklearn.utils.class_weight import compute_sample_weight

from neurogait.training.calibration import calibrate, scale


def test_scaling_divides_the_logits():
    logits = np.random.default_rng(0).normal(size=(20, 4))
    np.testing.assert_allclose(scale(softmax(logits, axis=1), 2.5), softmax(logits / 2.5, axis=1))


@pytest.mark.parametrize("confidence", [0.5, 1.0, 2.0])
def test_the_temperature_minimises_the_balanced_log_loss(confidence):
    rng = np.random.default_rng(0)
    y = np.repeat([0, 1, 2], [100, 300, 600])
    logits = confidence * (np.eye(3)[y] + rng.normal(size=(len(y), 3)))  # calibrated at a confidence of 1
    weights = compute_sample_weight("balanced", y)
    best = minimize_scalar(
        lambda t: log_loss(y, softmax(logits / t, axis=1), sample_weight=weights), bounds=(0.25, 8)
    )
    temperature, loss = calibrate(softmax(logits, axis=1), y)
    assert temperature == pytest.approx(best.x, rel=0.04)
    assert temperature == pytest.approx(confidence, rel=0.15)
    assert loss == pytest.approx(best.fun, abs=1e-3)


def test_certain_calls_get_a_bounded_temperature_and_a_finite_loss():
    y = np.array([0, 1])
    assert calibrate(np.array([[0.6, 0.4], [0.4, 0.6]]), y)[0] == 0.25
    assert calibrate(np.eye(2)[::-1], y) == pytest.approx((8, np.log(1 + 1e6 ** (1 / 8))))
