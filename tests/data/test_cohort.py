import numpy as np
import pandas as pd
import pytest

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
