"""The vectorised features, against one window at a time in SciPy."""

import numpy as np
import pytest
from scipy import signal

from neurogait.data.cleaning import clean
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import REPRESENTATIONS, representation
from neurogait.papers.mohamed.features import peak_frequency
from scipy_loop import rhythm_row, spans, thesis_row, welch_peak

KINDS = [representation({"kind": name}) for name in REPRESENTATIONS.names()]
ENTRIES = [{"kind": kind.kind} for kind in KINDS if kind.features() and not kind.reads_force]
ENTRIES += [{"kind": "rhythm", "inputs": "stride"}, {"kind": "thesis", "reading": "resampled"}]
every_kind = pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: "-".join(entry.values()))


@pytest.fixture(scope="module")
def table():
    return clean(Walk("", simulate_strides("huntington", 3, 200))).strides


def windows(table, **entry):
    return representation(entry).windows(Walk("", table))


@pytest.mark.parametrize(("strides", "window", "step"), [(None, 60, 25), (None, 31, 40), (35, 60, 10)])
def test_rhythm(table, strides, window, step):
    table = table.iloc[:strides]
    parts = [table.iloc[span] for span in spans(len(table), window, step)]
    found = windows(table, kind="rhythm", window=window, step=step)
    np.testing.assert_allclose(found.x, [rhythm_row(part) for part in parts], atol=1e-5)
    assert found.start_s.tolist() == [part["elapsed_s"].iloc[0] for part in parts]
    assert found.end_s.tolist() == [part["elapsed_s"].iloc[-1] for part in parts]


def test_rhythm_of_strides_alone_is_the_first_seven_features(table):
    alone = windows(table, kind="rhythm", inputs="stride").x
    np.testing.assert_array_equal(alone, windows(table, kind="rhythm").x[:, :7])


@pytest.mark.parametrize("strides", [None, 31])
def test_thesis_read_as_114_strides(table, strides):
    left, right = table[["left_stride_s", "right_stride_s"]].to_numpy()[:strides].T
    expected = [thesis_row(left[span], right[span]) for span in spans(len(left), 114, 19)]
    np.testing.assert_allclose(windows(table.iloc[:strides], kind="thesis").x, expected, atol=1e-5)


def test_thesis_read_as_6_seconds_at_19_hz(table):
    table = table.iloc[:40].assign(elapsed_s=lambda rows: 20 + rows["left_stride_s"].cumsum())
    time = table["elapsed_s"].to_numpy()
    grid = np.arange(time[0], time[-1], 1 / 19)
    left, right = (np.interp(grid, time, table[f"{side}_stride_s"]) for side in ("left", "right"))
    expected = [thesis_row(left[span], right[span]) for span in spans(len(grid), 114, 19)]
    found = windows(table, kind="thesis", reading="resampled")
    np.testing.assert_allclose(found.x, expected, atol=1e-5)
    np.testing.assert_allclose(np.diff(found.start_s), 1)
    np.testing.assert_allclose(found.end_s - found.start_s, 113 / 19)


def test_resampling_invents_no_windows_inside_a_pause(table):
    paused = table.copy()
    paused.iloc[50:, 0] += 600
    before, after = (windows(each, kind="thesis", reading="resampled") for each in (table, paused))
    assert len(after.x) - len(before.x) in range(4)
    assert after.end_s[-1] == pytest.approx(before.end_s[-1] + 600, abs=1)


@pytest.mark.parametrize("length", [16, 17, 30, 31, 114, 115])
def test_the_peak_frequency_is_welchs_for_odd_and_even_segments(length):
    series = np.random.default_rng(length).normal(size=(30, length))
    np.testing.assert_allclose(peak_frequency(series), [welch_peak(one) for one in series])


def test_without_detrending_the_peak_is_still_welchs():
    series = np.random.default_rng(0).normal(0.2, size=(30, 114))
    frequencies, power = signal.welch(series, nperseg=57, detrend=False)
    np.testing.assert_allclose(peak_frequency(series, detrend=False), frequencies[power.argmax(axis=1)])


def test_rhythm_lets_one_foot_stand_for_both(table):
    kind = representation({"kind": "rhythm"})
    one_foot = table.filter(regex="^(elapsed|left)")
    mirrored = table.assign(**{name.replace("left", "right"): table[name] for name in one_foot})
    lost = np.array([f.name.endswith("asymmetry") or f.name.startswith("double") for f in kind.features()])
    found = windows(one_foot, kind="rhythm").x
    assert np.isnan(found[:, lost]).all()
    np.testing.assert_array_equal(found[:, ~lost], windows(mirrored, kind="rhythm").x[:, ~lost])


@pytest.mark.parametrize("reading", ["strides", "resampled"])
def test_thesis_lacks_only_the_peak_of_a_dropped_foot(table, reading):
    found = windows(table[["elapsed_s", "right_stride_s"]], kind="thesis", reading=reading).x
    assert np.isnan(found[:, 0]).all()
    assert np.isfinite(found[:, 1:]).all()


@every_kind
def test_a_kind_needs_only_its_columns_and_names_every_feature(table, entry):
    kind, before = representation(entry), table.copy()
    found = kind.windows(Walk("a.ts", table, "a"))
    assert found.x.dtype == np.float32
    assert found.x.shape == (len(found.start_s), len({feature.name for feature in kind.features()}))
    assert np.isfinite(found.x).all()
    assert (found.start_s < found.end_s).all()
    assert table.equals(before)
    restored = representation(kind.model_dump())
    np.testing.assert_array_equal(restored.windows(Walk("b.csv", table[list(kind.columns())])).x, found.x)


@every_kind
@pytest.mark.filterwarnings("error")
def test_the_shortest_walk_without_any_variation_has_finite_features(table, entry):
    steady = table.iloc[:30].assign(**table.iloc[0, 1:])
    found = windows(steady, **entry).x
    assert len(found)
    assert np.isfinite(found).all()
