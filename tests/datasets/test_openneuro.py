"""The two cohorts from OpenNeuro."""

import os

import pytest

from neurogait.core.errors import DataError
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.openneuro.ds004625 import TreadmillDataset
from neurogait.datasets.validation import validate
from simulated_bids import write_treadmill


def test_a_walk_runs_between_the_markers_and_a_copy_counts_once(tmp_path):
    contents = TreadmillDataset().read(write_treadmill(tmp_path / "lab", [(1, 2), (1,), (3, 3)]))
    assert [(s.id, s.diagnosis, s.age, s.sex) for s in contents.subjects][-1] == (
        "sub-003",
        "control",
        22,
        "f",
    )
    assert all(walk.strides["elapsed_s"].between(30, 90).all() for walk in contents.walks)
    two_people, one_person = contents.identical
    assert two_people.set_aside == ("lab/sub-002/eeg/sub-002_task-1p0_run-1_events.tsv",)
    assert (two_people.without_walk, one_person.without_walk) == (("sub-002",), ())
    assert "counts once" in two_people.handling


def test_a_stray_file_that_is_no_table_of_events_is_named(tmp_path):
    folder = write_treadmill(tmp_path / "lab", [(1,)])
    (folder / "sub-001/eeg/sub-001_task-1p0_run-9_events.tsv").write_text("my\nnotes\n")
    with pytest.raises(DataError, match=r"run-9_events\.tsv: is not a BIDS table"):
        TreadmillDataset().read(folder)


@pytest.mark.realdata
def test_the_published_cohorts_pass_together_with_every_waiver_used(tmp_path):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    names = ("ds003039", "ds004625")
    for name in names:
        fetch(releases()[name], tmp_path / "data", tmp_path / "scratch", mirror)
    assert not list(tmp_path.rglob("*0p75*"))
    result = validate([tmp_path / "data" / name for name in names], classes=None)
    assert result.passed and result.summary()["warnings"] == []
    assert (len(result.cohort.subjects), len(result.cohort.walks)) == (16 + 32, 16 + 63)
    lost = [name for group in result.identical for name in group.without_walk]
    assert lost == ["sub-007", "sub-008", "sub-013"]
    assert any(walk.subject == "sub-018" and len(walk.strides) > 150 for walk in result.cohort.walks)
