"""The detector, against signals whose events are known, gaitndd's tables and the events of real plates."""

import json
import os
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neurogait.data.events import EXTRA_COLUMNS, contacts, contacts_in, full_table, stride_table
from neurogait.data.force import Force, upright
from neurogait.data.passes import join_force
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitpdb.walks import read_insoles
from neurogait.formats.reading import read_recording

ROOT = Path(__file__).parents[2]
BENCHMARK = runpy.run_path(str(ROOT / "benchmarks" / "events.py"))
simulate, errors_ms, scores = (BENCHMARK[name] for name in ("simulate", "errors_ms", "scores"))
SIGNS = [(1, 1), (-1, -1), (1, -1), (-1, 1)]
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


def signed(force, signs, offset=0):
    return replace(force, counts=(force.counts * signs + offset).astype(np.float32))


@pytest.mark.parametrize("rate", [50, 128, 600, 2000])
@pytest.mark.parametrize("fault", BENCHMARK["FAULTS"])
@pytest.mark.parametrize("edge", BENCHMARK["EDGES"])
def test_a_contact_begins_where_force_leaves_its_floor_whatever_the_edge_and_sign(edge, fault, rate):
    force, truth = simulate(edge, fault, rate, strides=15)
    signs = SIGNS[[50, 128, 600, 2000].index(rate)]
    force = signed(force, 700 * np.array(signs), [180, -2000])
    assert [len(contacts_in(upright(force)[0], foot)[0]) for foot in (0, 1)] == [15, 15]
    slack_ms = 20 if fault == "ringing" or rate == 50 else 12  # the filter spreads an edge by about 20 ms
    if edge == "slow" and fault in ("noise", "vibration"):
        slack_ms = 50  # it takes about so long to outgrow them
    if (fault, rate) == ("vibration", 50):
        return  # 47 Hz is sampled as 3 Hz, which looks like an edge: only the count holds
    for late in errors_ms(force, truth):
        assert np.percentile(np.abs(late), 75) < slack_ms


def test_a_floor_that_creeps_up_and_a_brush_of_the_toes_are_no_contact():
    time = np.arange(47 * 300) / 300
    corners = (LEFT[:, None] + [-0.12, -0.11, 0, 0.2]).ravel()
    for shape in [0, 0.01, 0.15, 0], [0, 0.06, 0.06, 0]:
        before = np.interp(time, corners, shape * len(LEFT))
        np.testing.assert_allclose(contacts(foot(LEFT, 300) + before, 300)[0], LEFT, atol=0.01)


def overground(rng, seconds, left, right):
    """A pass at 1,000 Hz over plates that rest but for these contacts."""
    time, load = np.arange(seconds * 1000) / 1000, [0, 200, 120, 750, 560, 760, 0]
    corners = np.array([0, 0.015, 0.04, 0.15, 0.33, 0.52, 0.65])
    feet = [sum((np.interp(time, on + corners, load) for on in each), 0 * time) for each in (left, right)]
    return Force((np.column_stack(feet) + rng.normal(12, 3, (len(time), 2))).astype(np.float32), 1000)


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize(("seconds", "left"), [(2, [0.2]), (5, [2.0]), (5, [1.0, 2.1]), (40, [30.0])])
def test_a_plate_that_mostly_rests_gives_its_few_contacts(seconds, left, signs):
    right = [left[0] + 0.55]
    force, _ = upright(signed(overground(np.random.default_rng(0), seconds, left, right), signs))
    for side, true in enumerate(map(np.array, (left, right))):
        np.testing.assert_allclose(contacts_in(force, side), [true, true + 0.65], atol=0.006)


def test_a_pass_in_which_a_foot_misses_the_plate_has_no_contact_of_it():
    rng = np.random.default_rng(0)
    passes = [overground(rng, 3, [1.0], right) for right in ([1.5], [], [1.5])]
    passes[1].counts[:, 1] += 8 * np.sin(np.arange(3000) / 150)  # the floor shakes
    force, _ = upright(signed(join_force(passes), -1))
    np.testing.assert_allclose(contacts_in(force, 0)[0], [1, 4, 7], atol=0.005)
    np.testing.assert_allclose(contacts_in(force, 1)[0], [1.5, 7.5], atol=0.005)


@pytest.mark.parametrize("signs", SIGNS)
@pytest.mark.parametrize("offset", [0, 180, -700])  # the last makes upright force peak at zero
@pytest.mark.parametrize("edge", ["pause", "saturating"])
def test_only_a_foot_that_is_upside_down_is_reversed_with_its_sensors(edge, offset, signs):
    force = signed(simulate(edge, "clean", 100)[0], 700 * np.array(signs), offset)
    force.counts[500:520, 0] = np.nan
    force = replace(force, sensors=np.repeat(force.counts / 8, 8, axis=1), seams=(1500,))
    found, notes = upright(force)
    assert (found is force) == (signs == (1, 1))
    assert ["sign is reversed" in note for note in notes] == [True] * (-1 in signs)
    np.testing.assert_array_equal(found.counts, force.counts * signs)
    np.testing.assert_array_equal(found.sensors, force.sensors * np.repeat(signs, 8))
    assert (found.counts.dtype, found.sensors.dtype, found.seams) == (np.float32, np.float32, (1500,))
    assert upright(found)[0] is found


NOISE = np.random.default_rng(0).normal(size=(6000, 2))
NO_SIGN = {
    "empty": NOISE[:0],
    "short": -walk(100).counts[190:280],
    "invalid": NOISE * np.nan,
    "infinite": NOISE * np.inf,
    "constant": NOISE * 0 - 3,
    "noise": NOISE,
    "random walk": NOISE.cumsum(axis=0),
    "sine": np.sin(np.arange(6000)[:, None] / 17 + [0, np.pi]),
    "one step": (np.arange(6000)[:, None] < [3100, 3100]) + NOISE / 100,
    "spikes": -1.0 * (NOISE > 3),
    "heel switches": 1.0 * (np.sin(np.arange(6000)[:, None] / 17 + [0, np.pi]) > 0.5),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", NO_SIGN)
def test_force_whose_sign_cannot_be_told_is_left_alone(name):
    force = Force(NO_SIGN[name].astype(np.float32), 100)
    assert upright(force) == (force, [])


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
def test_the_strides_that_stored_models_read_do_not_change_unnoticed(rate):
    pinned = json.loads((ROOT / "tests" / "released" / "events-2.json").read_text())
    np.testing.assert_allclose(pinned_table(rate), pinned[str(rate)], atol=1e-4)


def mirror():
    return os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")


def fetched(name, tmp_path):
    fetch(releases()[name], tmp_path / "data", tmp_path / "scratch", mirror())
    return tmp_path / "data" / name


def assert_as_recorded(table):
    recorded = pd.read_csv(ROOT / "benchmarks" / "events.csv", index_col="record")
    np.testing.assert_allclose(table, recorded.loc[table.index, table.columns], atol=0.06)


@pytest.mark.realdata
def test_the_published_tables_are_matched_as_recorded(tmp_path):
    headers = sorted(fetched("gaitndd", tmp_path).glob("*.hea"))
    table = pd.DataFrame(map(BENCHMARK["compare"], headers)).set_index("record")
    assert (table[["left_stride_error_ms", "right_stride_error_ms"]].max(axis=1) < 10).sum() >= 62
    assert_as_recorded(table)


@pytest.mark.realdata
def test_marked_plates_and_simulated_exports_are_matched_as_recorded():
    if not (folder := Path(mirror()).parent / "cases").is_dir():
        pytest.skip("there is no cases/ beside the mirror")
    table = pd.DataFrame({name: scores(walk) for name, walk in BENCHMARK["cases"](folder)}).T
    assert (table["strike_error_ms"] < 10).all()
    assert (table.filter(like="simulated", axis=0)["strikes_on_target_pct"] >= 95).all()
    assert_as_recorded(table)


@pytest.mark.realdata
def test_real_force_keeps_its_sign_and_gets_it_back(tmp_path):
    forces = {path.stem: read_recording(path)[0].force for path in fetched("gaitndd", tmp_path).glob("*.hea")}
    folder = fetched("gaitpdb", tmp_path)
    forces |= {path.stem: read_insoles(folder, path.name).force for path in folder.glob("*_*.txt")}
    assert len(forces) == 64 + 306
    for signs in SIGNS:
        wrong = {
            name
            for name, force in forces.items()
            if not np.array_equal(upright(signed(force, signs))[0].counts, force.counts, equal_nan=True)
        }
        assert wrong <= (set() if signs == (1, 1) else {"als7", "GaPt23_10"})
