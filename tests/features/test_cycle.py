"""Force-cycle features, on stances whose shape is a formula."""

from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.features.representation import representation

KIND = representation({"kind": "cycle", "sensors": True, "window": 20, "step": 20})
STRIDE_S, STANCE_S = 1.1, 0.7


def bump(phase):
    """Two peaks with a valley between them."""
    return np.sin(np.pi * phase) + 0.4 * np.sin(3 * np.pi * phase)


def walk(rate_hz=100, seconds=50):
    """The load moves from the heel's sensor to the toes' at an even pace."""
    time = np.arange(seconds * rate_hz) / rate_hz
    sensors = np.zeros((len(time), 16), dtype="f4")
    for first, delay in ((0, 0.2), (8, 0.75)):
        phase = np.minimum((time - delay) % STRIDE_S / STANCE_S, 1)
        sensors[:, first], sensors[:, first + 7] = 700 * bump(phase) * [1 - phase, phase]
    return Walk.from_force("walk.txt", Force(sensors.reshape(-1, 2, 8).sum(axis=2), rate_hz, sensors))


def named(walk, kind=KIND):
    return dict(
        zip((feature.name for feature in kind.features()), kind.samples(walk).mean(axis=0), strict=True)
    )


@pytest.mark.parametrize("rate_hz", [100, 300])
def test_the_features_are_those_of_the_formula(rate_hz):
    found, curve = named(walk(rate_hz)), bump(np.linspace(0, 1, 41))
    assert np.exp(found["stride_median"]) == pytest.approx(STRIDE_S, abs=0.005)
    assert np.exp(found["stance_median"]) == pytest.approx(STANCE_S, abs=0.02)
    for step in (7, 20, 33):
        assert found[f"force_{step}"] == pytest.approx(curve[step] / curve.mean(), abs=0.05)
    assert found["valley"] == pytest.approx(bump(0.5) / curve.max(), abs=0.01)
    assert found["push_off"] == pytest.approx(1, abs=0.01)
    assert np.exp(found["loading_rate"]) == pytest.approx(2.2 * np.pi / STANCE_S / curve.max(), rel=0.08)
    spectrum = np.abs(np.fft.fft(curve[:40]))
    assert np.exp(found["harmonic_2"]) == pytest.approx(spectrum[2] / spectrum[0], abs=0.02)
    assert [found[f"centre_{step}"] for step in (8, 20, 32)] == pytest.approx([0.2, 0.5, 0.8], abs=0.02)
    assert [found[f"share_{k}"] for k in (0, 3, 7)] == pytest.approx([0.5, 0, 0.5], abs=0.01)
    assert np.exp(found["force_asymmetry"]) < 0.01


def test_neither_the_weight_nor_the_unit_reaches_a_model_and_the_sensors_only_add_features():
    plain = walk()
    heavy = replace(plain, force=Force(plain.force.counts * 4, 100, plain.force.sensors * 4))
    np.testing.assert_allclose(KIND.samples(heavy), KIND.samples(plain), atol=1e-4)
    totals = KIND.model_copy(update={"sensors": False}).samples(plain)
    np.testing.assert_array_equal(KIND.samples(plain)[:, : totals.shape[1]], totals)


def test_a_walk_that_cannot_give_them_is_refused_by_name():
    with pytest.raises(DataError, match=r"walk\.txt: has no signals of single sensors"):
        KIND.samples(Walk.from_force("walk.txt", replace(walk().force, sensors=None)))
    for counts in (walk(seconds=5).force.counts, np.zeros((5000, 2), dtype="f4")):
        with pytest.raises(DataError, match=r"walk\.txt: has fewer than 10 usable strides"):
            named(Walk.from_force("walk.txt", Force(counts, 100)), representation({"kind": "cycle"}))
