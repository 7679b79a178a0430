import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.force import Force
from neurogait.features.representation import representation
from neurogait.features.samples import Samples, load_views, save_views

KIND = representation({"kind": "sensors"})


def newtons(seconds, rate_hz=100):
    time = np.arange(round(seconds * rate_hz))[:, None] / rate_hz
    return (np.arange(40, 56) * (1 + np.sin(2 * np.pi * 0.9 * time + np.arange(16)))).astype(np.float32)


def walk(sensors, rate_hz=100, subject=None):
    totals = sensors.reshape(-1, 2, 8).sum(axis=2)
    return Walk.from_force("walk.txt", Force(totals, rate_hz, sensors), subject)


def values(*arguments):
    return np.asarray(KIND.samples(walk(*arguments)))


def test_windows_overlap_by_half_and_hold_shares_of_the_walkers_weight():
    sensors = newtons(3.3)
    windows, weight = KIND.windows(walk(sensors)), sensors.sum(axis=1).mean()
    assert (windows.start_s.tolist(), windows.end_s[-1]) == ([0, 0.5, 1, 1.5, 2], 3)
    shares = np.column_stack([16 * sensors, 2 * sensors[:, :8].sum(1), 2 * sensors[:, 8:].sum(1)]) / weight
    expected = [shares[start : start + 100] - 1 for start in range(0, 201, 50)]
    np.testing.assert_allclose(windows.x, expected, atol=1e-3)
    np.testing.assert_allclose(values(sensors * 1000), expected, atol=1e-3)


@pytest.mark.parametrize("rate_hz", [60, 128, 300])
def test_another_rate_gives_the_same_windows(rate_hz):
    np.testing.assert_allclose(
        values(newtons(10, rate_hz), rate_hz)[1:-1], values(newtons(10))[1:-1], atol=0.01
    )


def test_a_short_gap_is_bridged_and_a_long_one_is_left_out():
    sensors = newtons(5)
    sensors[120:123, 3] = np.nan
    np.testing.assert_allclose(values(sensors), values(newtons(5)), atol=0.02)
    sensors[200:300, 5] = np.inf
    assert KIND.windows(walk(sensors)).start_s.tolist() == [0, 0.5, 1, 1.5, 2.5, 3, 3.5, 4]


def test_a_dead_sensor_bears_no_load_and_costs_no_window():
    sensors = newtons(5)
    sensors[:, 2] = np.nan
    found = values(sensors)
    assert len(found) == 9
    assert (found[..., 2] == -1).all()


@pytest.mark.parametrize("seed", range(12))
def test_any_walk_gets_finite_samples(seed):
    rng = np.random.default_rng(seed)
    sensors = rng.normal(size=(rng.choice([1, 7, 99, 260]), 16)) * rng.choice([0, 1, 1e30])
    sensors[rng.random(sensors.shape) < rng.choice([0, 0.3, 1])] = np.nan
    found = values(sensors.astype(np.float32), rng.choice([25, 100, 333.3]))
    assert len(found)
    assert found.shape[1:] == (100, 18)
    assert np.isfinite(found).all()


def test_a_walk_with_only_the_totals_is_refused():
    with pytest.raises(DataError, match=r"(?s)walk.txt.*no signals of single sensors"):
        KIND.samples(Walk.from_force("walk.txt", Force(np.ones((200, 2)), 100)))


def test_a_cohort_holds_each_signal_once_also_in_its_file_and_in_chosen_rows(tmp_path):
    walks = tuple(walk(newtons(s), subject=who) for s, who in ((20.3, "b"), (0.4, "a"), (11, "b")))
    cohort = Cohort((Subject("a", "control", ""), Subject("b", "parkinson", "")), walks)
    save_views(tmp_path / "views", {"sensors": Samples.from_cohort(cohort, KIND)})
    assert (tmp_path / "views").stat().st_size < 1.05 * (2030 + 100 + 1100) * 18 * 2

    samples = load_views(tmp_path / "views")["sensors"]
    expected = np.concatenate([np.asarray(KIND.samples(each)) for each in walks])
    assert samples.person.tolist() == [1] * 39 + [0] + [1] * 21
    for rows in (np.array([60, 39, 39, 0]), samples.person == 1, slice(30, 45), np.empty(0, dtype=int)):
        assert samples.x[rows].signal is samples.x.signal
        np.testing.assert_array_equal(np.asarray(samples.x[rows]), expected[rows], strict=True)
    np.testing.assert_array_equal(samples.x[-1], expected[-1])
    np.testing.assert_array_equal(samples.x.reshape(-1, 18), expected.reshape(-1, 18))
