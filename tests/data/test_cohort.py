import numpy as np
import pandas as pd
import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.force import Force
from neurogait.data.schema import BASIC_COLUMNS
from neurogait.datasets.simulated.writer import simulate_force, simulate_strides


def test_a_cohort_comes_back_whole_and_saves_to_the_same_bytes(tmp_path):
    table = simulate_strides("als", 0, 30)
    subjects = (Subject("Zoë, 1", "als", "own", 61.5, "f", 12, 3000), Subject("007", "control", "own"))
    walks = [Walk(f"{i}.ts", table.iloc[i::2], "Zoë, 1", (f"Note {i}.",)) for i in range(11)]
    walks.append(Walk("basic.csv", table[list(BASIC_COLUMNS)], "007"))
    Cohort(subjects, tuple(walks), simulated=True).save(tmp_path / "first")

    found = Cohort.load(tmp_path / "first")
    assert (found.subjects, found.simulated) == (subjects, True)
    for old, new in zip(walks, found.walks, strict=True):
        assert (new.source, new.subject, new.notes) == (old.source, old.subject, old.notes)
        pd.testing.assert_frame_equal(new.strides, old.strides, check_names=False)
    found.save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


@pytest.mark.parametrize(("factor", "bytes_a_sample"), [(1, 2), (0.3, 4), (100, 4)])
def test_force_comes_back_exactly_and_whole_counts_take_half_the_space(tmp_path, factor, bytes_a_sample):
    counts = simulate_force("als", 0, 30).counts * factor
    counts[5, 1] = np.nan
    table = simulate_strides("als", 0, 30)
    walks = (Walk("a.ts", table, "a"), Walk("b.ts", table, "b", force=Force(counts, 299.5)))
    Cohort((), walks).save(tmp_path / "cohort")

    plain, found = Cohort.load(tmp_path / "cohort").walks
    assert (plain.force, found.force.sampling_rate_hz) == (None, 299.5)
    np.testing.assert_array_equal(found.force.counts, counts, strict=True)
    assert (tmp_path / "cohort").stat().st_size // counts.size == bytes_a_sample


def test_a_recording_is_known_by_its_strides_alone():
    table = simulate_strides("als", 0, 30).round(4)
    own = Walk("a.ts", table, "a").fingerprint()
    assert Walk("b.csv", table[list(BASIC_COLUMNS)] + 1e-9, "b").fingerprint() == own
    table.iloc[3, 1] += 1 / 300
    assert Walk("a.ts", table, "a").fingerprint() != own


def test_a_table_in_any_order_and_of_any_numeric_type_becomes_a_walk():
    table = pd.DataFrame(
        {
            "right_stride_s": np.array([1.25, 1.5], dtype="f4"),
            "left_swing_pct": pd.array([35, None], dtype="Int64"),
            "elapsed_s": [1, 2],
            "left_stride_s": [1.0, 1.1],
        },
        index=["a", "a"],
    )
    walk = Walk.from_strides("a.csv", table, "Ann", lines=range(2, 2 + len(table)))
    table.iloc[0, 3] = 9.0
    values = [[1, 1, 1.25, 35], [2, 1.1, 1.5, np.nan]]
    expected = pd.DataFrame(values, index=[2, 3], columns=[*BASIC_COLUMNS, "left_swing_pct"], dtype=float)
    pd.testing.assert_frame_equal(walk.strides, expected)
    assert (walk.source, walk.subject) == ("a.csv", "Ann")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda t: t.assign(left_swing=0.4), "'left_swing', which is not a .*\nDid you mean 'left_swing_s'"),
        (lambda t: t.set_axis(range(3), axis=1), "the column '0'.*\nChoose from"),
        (lambda t: t[[*t.columns, "elapsed_s"]], "elapsed_s more than once"),
        (lambda t: t.drop(columns="right_stride_s"), "lacks the columns right_stride_s"),
        (lambda t: t.assign(left_stride_s=[1.0, "1,1"]), "line 2: left_stride_s is '1,1'"),
        (lambda t: t.assign(elapsed_s=pd.to_timedelta([1, 2], "s")), "elapsed_s holds timedelta"),
    ],
)
def test_a_table_that_is_not_of_strides_is_refused(edit, message):
    with pytest.raises(DataError, match=f"a.csv.*{message}"):
        Walk.from_strides("a.csv", edit(pd.DataFrame(1.0, index=range(2), columns=BASIC_COLUMNS)))


@pytest.mark.parametrize(
    ("force", "message"),
    [
        (Force(np.zeros((2, 500)), 100), r"force of the shape \(2, 500\)"),
        (Force(np.zeros((500, 2)), 100, np.zeros((500, 8))), r"sensors of the shape \(500, 8\)"),
        (Force(np.zeros((500, 2)), 0), "a sampling rate of 0 Hz"),
    ],
)
def test_force_of_the_wrong_shape_or_rate_is_refused(force, message):
    with pytest.raises(DataError, match=f"a.bin: has {message}"):
        Walk.from_force("a.bin", force)
