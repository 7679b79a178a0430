import os

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.force import Force
from neurogait.data.screening import screen_force
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitndd.reader import read_force
from neurogait.datasets.simulated.writer import simulate_force
from neurogait.formats.reading import read_recording

WALK = simulate_force("parkinson", 0, 30).counts
NOISE = np.random.default_rng(0).normal(size=WALK.shape)
TIME_S = np.arange(len(WALK))[:, None] / 300


def without_right(samples):
    counts = WALK.copy()
    counts[:samples, 1] = np.nan
    return counts


@pytest.mark.parametrize("diagnosis", FOUR_CLASSES)
def test_a_walk_passes_at_any_scale_and_rate(diagnosis):
    counts = simulate_force(diagnosis, 1, 30).counts
    assert screen_force(Walk.from_force("", Force(counts, 300))) == []
    assert screen_force(Walk.from_force("", Force(counts[::6] / 3000 + 5, 50))) == []


def test_a_walk_passes_with_some_invalid_samples():
    (warning,) = screen_force(Walk.from_force("", Force(without_right(2700), 300)))
    assert warning.startswith("30% of the right foot")


REFUSED = {
    "short": (WALK[:-1], 300, "too short.*29.9 s"),
    "slow": (WALK[::10], 30, "too slowly: at 30 Hz"),
    "flat": (WALK * [1, 0], 300, "constant.*right foot"),
    "invalid": (without_right(5400), 300, "mostly invalid: 60% of the right"),
    "white noise": (NOISE, 300, "no stride rhythm"),
    "random walk": (NOISE.cumsum(axis=0), 300, "no stride rhythm"),
    "hum": (np.sin(2 * np.pi * 49 * TIME_S) * [1, -1], 300, "no stride rhythm"),
    "tremor": (np.sin(2 * np.pi * 5 * TIME_S) * [1, -1], 300, "no stride rhythm"),
    "one foot twice": (WALK[:, [0, 0]], 300, "rise and fall together"),
}


@pytest.mark.parametrize(("counts", "rate", "cause"), REFUSED.values(), ids=REFUSED)
def test_what_is_not_a_walk_is_refused(counts, rate, cause):
    with pytest.raises(DataError, match=f"a.csv: the walk of 'Zoë' is .*{cause}"):
        screen_force(Walk.from_force("a.csv", Force(counts, rate), "Zoë"))


@pytest.mark.realdata
def test_every_published_record_reads_as_in_training_and_passes(tmp_path):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", mirror)
    headers = list((tmp_path / "data" / "gaitndd").glob("*.hea"))
    assert len(headers) == 64
    for header in headers:
        (walk,) = read_recording(header)
        np.testing.assert_array_equal(walk.force.counts, read_force(header.parent, header.stem).counts)
        screen_force(walk)
