"""Windows of force, their spectra against SciPy, and their moments on signals whose answer is known."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import colormaps
from scipy import signal, stats

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.force import Force
from neurogait.features.representation import representation
from neurogait.papers.modaresnia.features import frequencies_hz, image, moments, power_spectra

TIME = np.arange(9000) / 300
NOISE = np.random.default_rng(0).normal(size=9000)


def counts(seconds, rate_hz=300):
    time = np.arange(round(seconds * rate_hz)) / rate_hz
    feet = [1000 * np.tanh(3 * np.sin(2 * np.pi * time / 1.1 + phase)) for phase in (0, 2.8)]
    return np.column_stack(feet).astype(np.float32)


def walk(values, rate_hz=300):
    return Walk("a.csv", pd.DataFrame(), force=Force(values, rate_hz))


def kind(**settings):
    return representation({"kind": "moments"} | settings)


def scipy_spectra(x):
    return signal.spectrogram(x, 300, np.kaiser(141, 20), 141, 106, 512, detrend=False, scaling="spectrum")


def test_the_spectra_are_scipys():
    frequencies, _, power = scipy_spectra(NOISE)
    np.testing.assert_allclose(frequencies_hz(), frequencies)
    np.testing.assert_allclose(power_spectra(NOISE), power.T)


def test_the_frequency_follows_a_chirp():
    chirp = signal.chirp(TIME, f0=20, t1=30, f1=120)
    np.testing.assert_allclose(moments(chirp)[:, 0], 20 + scipy_spectra(chirp)[1] * 100 / 30, atol=0.01)


def test_white_noise_has_the_middle_frequency_and_nearly_the_most_entropy():
    frequency, entropy = moments(NOISE).T
    np.testing.assert_allclose(entropy, stats.entropy(scipy_spectra(NOISE)[2], base=2))
    assert frequency.mean() == pytest.approx(75, abs=2)
    # Exponentially distributed powers fall short of a flat spectrum by 1 less Euler's constant, in nats.
    assert entropy.mean() == pytest.approx(np.log2(257) - (1 - np.euler_gamma) / np.log(2), abs=0.1)
    assert moments(np.sin(2 * np.pi * 40 * TIME))[:, 1].max() < entropy.min() - 2


@pytest.mark.parametrize("side", [224, 227])
def test_the_picture_of_a_rising_chirp_rises_to_the_right(side):
    picture = image(signal.chirp(TIME, f0=20, t1=30, f1=120), side)
    assert (picture.shape, picture.dtype) == ((side, side, 3), np.uint8)
    brightest_hz = 150 * (1 - picture[..., 1].argmax(axis=0) / side)
    np.testing.assert_allclose(brightest_hz, np.linspace(20, 120, side), atol=3)
    assert tuple(picture[0, 0]) == colormaps["viridis"](0.0, bytes=True)[:3]


def test_the_papers_example_of_280_seconds_gives_nine_windows():
    found = kind().windows(walk(counts(280)))
    assert (found.x.shape, found.x.dtype) == ((9, 254, 2), np.float32)
    assert found.start_s.tolist() == list(range(0, 270, 30))
    assert found.end_s.tolist() == list(range(30, 300, 30))
    assert kind(overlap=0.5).windows(walk(counts(70))).start_s.tolist() == [0, 15, 30]


def test_each_foot_is_its_own_column_and_the_sum_is_both():
    values = counts(30)
    left, right, both = (kind(foot=foot).signals(walk(values)).x[0] for foot in ("left", "right", "sum"))
    np.testing.assert_allclose(np.c_[left, right], (values - values.mean(0)) / np.ptp(values, 0), atol=1e-5)
    np.testing.assert_allclose(both, left + right, atol=1e-12)


@pytest.mark.parametrize("foot", ["left", "right", "sum"])
def test_neither_gain_nor_offset_of_a_foot_leaves_a_trace(foot):
    values = counts(60).round()
    other = (values / [3000, 1000] + [0.5, -2]).astype(np.float32)
    before, after = (kind(foot=foot).samples(walk(each)) for each in (values, other))
    np.testing.assert_allclose(after, before, atol=1e-3)


@pytest.mark.parametrize("rate_hz", [100, 128, 299.5, 1000])
def test_another_rate_gives_the_same_windows(rate_hz):
    found, expected = (kind().signals(walk(counts(61, rate), rate)) for rate in (rate_hz, 300))
    np.testing.assert_allclose(found.x, expected.x, atol=0.01)
    np.testing.assert_array_equal(found.end_s, expected.end_s)


def test_scattered_invalid_samples_are_bridged():
    values = counts(60)
    values[::4] = np.nan
    np.testing.assert_allclose(kind().signals(walk(values)).x, kind().signals(walk(counts(60))).x, atol=0.02)


@pytest.mark.parametrize(("value", "until"), [(np.nan, 15000), (-1000, 18000)])
def test_a_window_of_a_lost_or_flat_foot_is_left_out(value, until):
    values = counts(90)
    values[9000:until, 1] = value
    starts = {
        foot: kind(foot=foot).signals(walk(values)).start_s.tolist() for foot in ("left", "right", "sum")
    }
    assert starts == {"left": [0, 30, 60], "right": [0, 60], "sum": [0, 60]}


def test_a_walk_without_a_good_window_keeps_its_best():
    values = counts(90)
    values[:9000], values[9000:15000], values[19000:] = 0, np.nan, np.nan
    assert kind().signals(walk(values)).start_s.tolist() == [30]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [counts(12), counts(0.004), counts(60) * np.nan, counts(60) * 0])
@pytest.mark.parametrize("rate_hz", [100, 300])
def test_the_poorest_walk_has_one_finite_sample(values, rate_hz):
    found = kind(foot="sum").windows(walk(values, rate_hz))
    assert found.x.shape == (1, 254, 2)
    assert np.isfinite(found.x).all()
    assert found.end_s[0] == pytest.approx(min(30, len(values) / rate_hz))


def test_a_walk_without_force_is_refused():
    with pytest.raises(DataError, match=r"a\.ts: has no force signal"):
        kind().samples(Walk("a.ts", pd.DataFrame()))


def test_the_mean_can_stay_and_the_start_of_a_long_enough_walk_can_be_skipped():
    values = counts(50)
    found = kind(keep_mean=True, skip_s=15).signals(walk(values))
    foot = (values[:, 1] - values[:, 1].min()) / np.ptp(values[:, 1])
    np.testing.assert_allclose(found.x, [foot[4500:13500]], atol=1e-5)
    assert (found.start_s.tolist(), found.end_s.tolist()) == ([15], [45])
    assert kind(skip_s=15).signals(walk(counts(40))).start_s.tolist() == [0]
