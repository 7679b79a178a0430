"""The detector, against signals whose events are known, and against gaitndd's own tables."""

import json
import os
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neurogait.data.events import EXTRA_COLUMNS, contacts, full_table, stride_table
from neurogait.data.force import Force
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch

ROOT = Path(__file__).parents[2]
STEP = np.arange(40)
LEFT = 1 + np.cumsum(1.1 + 0.04 * np.sin(STEP * STEP))
RIGHT = LEFT + 0.52 + 0.02 * np.cos(STEP * STEP)
STANCE = 0.7 + 0.02 * np.sin(STEP)


def foot(strikes, rate, middle=0.7):
    """Straight edges that begin at each heel strike and end at each toe-off."""
    corners = strikes[:, None] + STANCE[:, None] * [0, 0.12, 0.35, 0.5, 0.65, 0.85, 1]
    heights = np.tile([0, 1, 0.9, middle, 0.9, 1, 0], len(strikes))
    return np.interp(np.arange(47 * rate) / rate, corners.ravel(), heights)


def walk(rate=300):
    return Force(np.column_stack([foot(LEFT, rate), foot(RIGHT, rate)]).astype(np.float32), rate)


@pytest.mark.parametrize(("rate", "slack_s"), [(50, 0.02), (100, 0.01), (300, 0.004), (1000, 0.004)])
@pytest.mark.parametrize(("unit", "offset"), [(1e-3, 0), (2500, -1900)])
def test_events_are_found_at_any_rate_and_in_any_unit(rate, slack_s, unit, offset):
    strikes, offs = contacts(foot(LEFT, rate) * unit + offset, rate)
    np.testing.assert_allclose(strikes, LEFT, atol=slack_s)
    np.testing.assert_allclose(offs, LEFT + STANCE, atol=slack_s)


def test_stride_times_are_finer_than_a_sample():
    strikes, _ = contacts(foot(LEFT, 100), 100)
    assert np.median(np.abs(np.diff(strikes) - np.diff(LEFT))) < 0.002


@pytest.mark.parametrize("fault", ["drift", "dip", "knock", "lost"])
def test_a_faulty_signal_gives_the_same_contacts(fault):
    signal = foot(LEFT, 300, middle=0.05 if fault == "dip" else 0.7)
    if fault == "drift":
        signal += np.linspace(0, 0.8, len(signal))
    if fault == "knock":
        signal[round(300 * (LEFT[5] - 0.2)) :][:10] = 0.9
    if fault == "lost":
        signal[round(300 * (LEFT[5] + 0.2)) :][:70] = np.nan
    np.testing.assert_allclose(contacts(signal, 300), [LEFT, LEFT + STANCE], atol=0.005)


@pytest.mark.parametrize(
    ("signal", "rate"),
    [([], 100), ([np.nan] * 500, 100), ([3] * 500, 100), (range(500), 100), ([0, 1] * 50, 1e-9)],
)
def test_what_has_no_contacts_gives_an_empty_table(signal, rate):
    table = stride_table(Force(np.array([signal, signal], np.float32).T, rate))
    assert table.shape == (0, len(STRIDE_COLUMNS))


def test_events_alternate_even_in_noise():
    rng = np.random.default_rng(0)
    for width in (1, 5, 20, 60):
        events = np.ravel(contacts(np.convolve(rng.normal(size=20_000), np.hanning(width + 2)), 100), "F")
        assert len(events)
        assert (np.diff(events) > 0).all()


def test_a_row_holds_the_right_stride_that_ends_within_its_left_one():
    table = full_table(walk())
    assert tuple(table) == (*STRIDE_COLUMNS, *EXTRA_COLUMNS)
    pd.testing.assert_frame_equal(table[list(STRIDE_COLUMNS)], stride_table(walk()))
    start, end, right, stance = LEFT[1:-1], LEFT[2:], RIGHT[1:-1], STANCE[1:-1]
    expected = {
        "elapsed_s": end,
        "right_stride_s": right - RIGHT[:-2],
        "left_stance_s": stance,
        "right_stance_s": STANCE[:-2],
        "double_support_s": (RIGHT[:-2] + STANCE[:-2] - start) + (start + stance - right),
        "left_step_s": end - right,
        "right_step_s": right - start,
        "left_swing_stance_ratio": (end - start - stance) / stance,
    }
    np.testing.assert_allclose(table[list(expected)], pd.DataFrame(expected), atol=0.012)
    np.testing.assert_allclose(table["cadence_per_min"], 120 / (end - start), rtol=0.003)


def test_a_right_sensor_that_fails_costs_only_its_own_columns():
    force = walk()
    force.counts[7000:, 1] = np.nan
    last = full_table(force).iloc[-1]
    assert last["elapsed_s"] > 40
    assert last.filter(regex="^right|^double|step|cadence").isna().all()
    assert last[["left_stride_s", "left_swing_s"]].notna().all()


def pinned_table(rate):
    """Of signals with curved edges, ripple and drift, so that every constant of the detector has a say."""
    time = np.arange(12 * rate)[:, None] / rate
    phase = 5.7 * time + 0.4 * np.sin(1.3 * time) + [0, 3]
    force = 900 * np.maximum(np.sin(phase) + 0.45, 0) ** 1.3 + 12 * np.sin(9 * time * time) + 5 * time
    return stride_table(Force(force.round().astype(np.float32), rate)).to_numpy()


@pytest.mark.parametrize("rate", [100, 300])
def test_stored_models_get_the_strides_that_they_were_trained_on(rate):
    pinned = json.loads((ROOT / "tests" / "released" / "events-1.json").read_text())
    np.testing.assert_allclose(pinned_table(rate), pinned[str(rate)], atol=1e-4)


@pytest.mark.realdata
def test_the_published_tables_are_matched_as_recorded(tmp_path):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", mirror)
    compare = runpy.run_path(str(ROOT / "benchmarks" / "events.py"))["compare"]
    table = pd.DataFrame(map(compare, sorted((tmp_path / "data" / "gaitndd").glob("*.hea"))))
    assert (table[["left_stride_error_ms", "right_stride_error_ms"]] < 10).all(axis=1).sum() >= 60
    pd.testing.assert_frame_equal(table, pd.read_csv(ROOT / "benchmarks" / "events.csv"), atol=0.06)
