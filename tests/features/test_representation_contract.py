"""The errors that the author of a representation gets for a mistake in it."""

from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.plugins import PluginError
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.schema import BASIC_COLUMNS, FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import Feature, Representation, Windows, check_columns
from neurogait.features.samples import Samples

WALK = Walk.from_strides("a.csv", simulate_strides("control", 0, 60), "a")
SOUND = Windows(np.ones((3, 2)), np.arange(3), np.arange(1, 4))
TWO_FEATURES = (Feature("a", "A"), Feature("b", "B"))


def own_representation(windows=lambda _: SOUND, columns=BASIC_COLUMNS, features=TWO_FEATURES):
    class Own(Representation):
        def columns(self):
            return columns

        def features(self):
            return features

        def windows(self, walk):
            return windows(walk)

    return Own(kind="own")


def test_samples_reach_a_learner_as_float32():
    np.testing.assert_array_equal(own_representation().samples(WALK), SOUND.x.astype("f4"), strict=True)


def test_the_required_methods_are_abstract():
    with pytest.raises(TypeError, match=r"columns.*windows"):
        Representation(kind="own")


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        (SOUND.x, "ndarray instead of Windows"),
        (replace(SOUND, x=np.ones((3, 5))), r"shape \(3, 5\), where `features` calls for \(windows, 2\)"),
        (replace(SOUND, x=np.ones(2)), r"shape \(2,\), where `features` calls for"),
        (replace(SOUND, x=np.ones((0, 2))), "at least one row"),
        (replace(SOUND, x=SOUND.x.astype(str)), "x is not a NumPy array of numbers"),
        (replace(SOUND, start_s=[0, 1, 2]), "start_s is not a NumPy array"),
        (replace(SOUND, end_s=np.ones(2)), r"3 windows, but .* end_s of \(2,\)"),
    ],
)
def test_wrong_windows_are_refused(windows, message):
    with pytest.raises(PluginError, match=f"The representation own: .*{message}.*a.csv\nMend .*Own"):
        own_representation(lambda _: windows).samples(WALK)


def test_samples_must_have_one_shape_for_every_walk():
    whole_walk = own_representation(lambda w: replace(SOUND, x=np.ones((3, len(w.strides)))), features=())
    shorter = replace(WALK, source="b.csv", strides=WALK.strides[:20])
    with pytest.raises(PluginError, match=r"for a.csv, but \(\d+,\) for b.csv"):
        Samples.from_cohort(Cohort((Subject("a", "control", "own"),), (WALK, shorter)), whole_walk)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ((*BASIC_COLUMNS, "left_swing"), "'left_swing', which is not .*\nDid you mean 'left_swing_s'"),
        (("left_stride_s", "right_stride_s"), "lacks elapsed_s"),
        (SENSOR_COLUMNS, "lacks time_s"),
        ((*FORCE_COLUMNS, *BASIC_COLUMNS), "'elapsed_s', which is not a column of force"),
    ],
)
def test_wrong_columns_are_refused(columns, message):
    with pytest.raises(PluginError, match=message):
        check_columns(own_representation(columns=columns))
