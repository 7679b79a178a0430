"""The features that leave out turns, and their variations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import median_abs_deviation

from neurogait.data.cleaning import is_steady
from neurogait.data.cohort import Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation

WHOLE = {"window": 1000}


def shown(kind, table, **settings):
    chosen = representation({"kind": kind, **WHOLE, **settings})
    (values,) = chosen.samples(Walk("", table))
    return {f.name: f.shown(value) for f, value in zip(chosen.features(), values, strict=True)}


def test_a_turn_goes_with_its_neighbours_by_the_persons_own_spread():
    strides = np.random.default_rng(0).uniform(1.05, 1.15, (100, 2))
    strides[[0, 40], 1] = 1.6
    reach = 3 * median_abs_deviation(strides, scale="normal") + np.median(strides, axis=0)
    strides[70, 0], strides[80, 0] = reach[0] + 0.02, reach[0] - 0.02
    assert np.flatnonzero(~is_steady(strides)).tolist() == [0, 1, 39, 40, 41, 69, 70, 71]


def test_in_training_a_walk_with_few_steady_strides_counts_and_its_turns_do_not():
    table = simulate_strides("control", 0)[:36]
    turning = table.copy()
    turning.iloc[5::6, [table.columns.get_loc(c) for c in table.filter(regex="^(left|right).*_s$")]] *= 1.5
    assert is_steady(turning.filter(like="stride_s").to_numpy()).sum() < 20
    assert shown("steady", turning)["stride_change"] < 1.3 * shown("steady", table)["stride_change"]


@pytest.mark.parametrize("seed", range(3))
def test_a_short_corridor_moves_rhythm_and_not_steady(seed):
    table = simulate_strides("control", seed)
    turning = table.copy()
    turning.iloc[::15, [table.columns.get_loc(c) for c in table.filter(regex="^(left|right).*_s$")]] *= 1.5

    def rise(kind):
        return shown(kind, turning)["stride_change"] / shown(kind, table)["stride_change"]

    assert rise("rhythm") > 2
    assert rise("steady") == pytest.approx(1, abs=0.1)


def test_the_variations_are_those_of_a_walk_that_really_changed():
    chosen = representation({"kind": "steady", "inputs": "stride", "timing_margin": 1.25, **WHOLE})
    feet = ["left_stride_s", "right_stride_s"]
    walk = Walk("", simulate_strides("als", 0)[["elapsed_s", *feet]].query("left_stride_s < 2"))
    typical = walk.strides[feet].median().mean()

    def samples(stride_s, spread):
        changed = stride_s * (1 + spread * (walk.strides[feet] / typical - 1))
        return chosen.samples(replace(walk, strides=walk.strides.assign(**changed)))

    pace, rougher, smoother = (variation.apply for variation in chosen.variations())
    np.testing.assert_allclose(pace(samples(1.43, 1.3)), samples(1.1, 1), atol=0.02)
    np.testing.assert_array_equal(pace(samples(1.0, 1)), samples(1.0, 1))
    np.testing.assert_allclose(rougher(samples(1.1, 1)), samples(1.1, 1.25), atol=0.02)
    np.testing.assert_allclose(smoother(samples(1.1, 1.25)), samples(1.1, 1), atol=0.02)
