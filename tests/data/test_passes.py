"""Passes that are joined into one walk keep their own strides, and gain none."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Cohort, Walk
from neurogait.data.events import contacts_in, stride_table
from neurogait.data.force import Force
from neurogait.data.passes import join_walks
from neurogait.datasets.simulated.writer import simulate_force
from neurogait.papers.zeeshan.features import SensorWindows

FORCE = simulate_force("control", 0, 40, sensors=True)


def cut(start_s, end_s):
    rows = slice(*(round(at * FORCE.sampling_rate_hz) for at in (start_s, end_s)))
    return Walk.from_force(
        f"{start_s}.csv", Force(FORCE.counts[rows], FORCE.sampling_rate_hz, FORCE.sensors[rows])
    )


def strides(name, times, start=2.0, **more):
    table = {"elapsed_s": start + np.cumsum(times), "left_stride_s": times, "right_stride_s": times}
    return Walk.from_strides(name, pd.DataFrame(table | more))


PASSES = [cut(0, 8.3), cut(12, 19.6), cut(20.1, 20.4), cut(25, 33)]


def test_joined_force_has_the_strides_of_its_passes_and_no_other(tmp_path):
    Cohort((), (join_walks(PASSES),)).save(tmp_path / "cohort")
    (walk,) = Cohort.load(tmp_path / "cohort").walks
    found, own = stride_table(walk.force), pd.concat([stride_table(one.force) for one in PASSES])
    assert len(found) > 12 and found["elapsed_s"].is_monotonic_increasing
    np.testing.assert_allclose(found.iloc[:, 1:], own.iloc[:, 1:], atol=1e-9)
    assert len(stride_table(replace(walk.force, seams=()))) > len(found)
    assert (walk.source, walk.notes[-1][:19]) == ("0.csv + 3 more files", "4 passes are joined")


def test_a_pass_that_begins_on_a_rising_edge_has_no_strike_there():
    strikes = contacts_in(FORCE, 0)[0]
    joined = join_walks([PASSES[0], cut(strikes[12] + 0.005, 25)]).force
    after = contacts_in(joined, 0)[0]
    assert after[after > 8.3][0] - 8.3 == pytest.approx(strikes[13] - strikes[12], abs=0.02)


def test_no_window_holds_a_seam_while_others_exist():
    windows = SensorWindows(kind="sensors").windows(join_walks(PASSES[:2]))
    assert len(windows.x) > 20 and not ((windows.start_s < 8.3) & (windows.end_s > 8.3)).any()


def test_a_clock_that_starts_again_runs_on_and_one_that_goes_on_is_kept():
    parts = [strides("a", [1.0] * 5, left_swing_s=0.4), strides("b", [1.1] * 5), strides("c", [1.2] * 5, 30)]
    walk = join_walks(parts)
    np.testing.assert_allclose(walk.strides["elapsed_s"].iloc[[4, 5, 9]], [7, 8.1, 12.5])
    assert walk.strides["elapsed_s"].is_monotonic_increasing and walk.strides.index.is_unique
    assert list(walk.strides) == list(parts[1].strides) and "left_swing_s" in walk.notes[-1]
    assert join_walks(parts[::2]).strides["elapsed_s"].iloc[5] == 31.2


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (PASSES[0], "same pass as 0.csv"),
        (strides("b", [1.0, 1.1]), "holds strides, and 0.csv force"),
        (Walk.from_force("b", Force(FORCE.counts, 128)), "sampled at 128 Hz"),
        (replace(PASSES[1], subject="Bo"), "a walk of 'Bo'"),
    ],
)
def test_what_is_not_one_walk_is_refused(other, cause):
    with pytest.raises(DataError, match=cause):
        join_walks([replace(PASSES[0], subject="Ann"), other])
