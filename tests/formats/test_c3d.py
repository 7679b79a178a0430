"""C3D files that ezc3d writes from the simulated walk, and the real ones beside the mirror."""

from itertools import cycle

import ezc3d
import numpy as np
import pytest

from formats import exports
from formats.cases import case
from formats.exports import EXPECTED, assert_force, assert_strides, read, read_files
from formats.trials import CONVENTIONS, NAME, trial
from neurogait.core.errors import DataError
from neurogait.datasets.validation import validate
from neurogait.formats.files import InputFile
from neurogait.formats.reading import list_columns, read_recording
from neurogait.formats.tables.table import NeedsMapping

PLATES = "plate 1=right_force,plate 2=left_force"


@pytest.mark.parametrize("convention", CONVENTIONS)
def test_events_in_each_convention_give_the_walk_and_no_name(convention):
    walk = read(trial(convention, later_s=40), name="upload")  # past a minute, which has a field of its own
    walk.strides["elapsed_s"] -= 40
    assert_strides(walk, 13, atol=2e-5)
    assert walk.subject is None and NAME not in repr(walk)
    assert walk.reading.profile == "C3D"


def test_plates_are_read_once_the_user_says_which_foot_is_on_which():
    content = trial(None)
    with pytest.raises(NeedsMapping, match=r"(?s)has no gait events.*'plate 1'.*'plate 2'.*plate N=left"):
        read(content)
    assert [(c.key, c.guess) for c in list_columns(InputFile("a.c3d", content))] == [
        ("plate 1", None),
        ("plate 2", None),
    ]
    assert_force(read(content, PLATES))
    with pytest.raises(DataError, match="no column for 'plate 3'"):
        read(content, "plate 1=right_force,plate 3=left_force")


def test_other_names_of_events_are_listed_and_can_be_mapped():
    content = trial(lambda side, name: ({"heel strike": "Ferse", "toe off": "Zehe"}[name], side))
    with pytest.raises(NeedsMapping, match=r"Ferse \| Zehe"):
        read(content)
    assert ("Ferse", "Zehe") in [column.words for column in list_columns(InputFile("a.c3d", content))]
    assert_strides(read(content, "Ferse=heel_strike,Zehe=toe_off"), 13, atol=2e-5)


def test_a_person_s_trials_are_joined_and_a_static_one_is_left_out(tmp_path):
    edges = exports.LEFT_STRIKES[[0, 20, 40]]
    files = {f"walk{i}.c3d": trial("labels", between=(edges[i] - 0.7, edges[i + 1] + 0.01)) for i in (0, 1)}
    (walk,) = read_files({"static.c3d": trial(None)} | files, join=True)
    np.testing.assert_allclose(walk.strides["left_stride_s"], EXPECTED["left_stride_s"], atol=2e-5)
    assert walk.notes[-1] == "static.c3d has no gait events, and is left out."

    (tmp_path / "p1").mkdir()
    for name, content in (files | {"static.c3d": trial(None)}).items():
        (tmp_path / "p1" / name).write_bytes(content)
    (tmp_path / "subjects.csv").write_text("subject,diagnosis,file\np1,control,p1/*.c3d\n")
    (trained_on,) = validate([tmp_path], classes=None).cohort.walks
    assert trained_on.fingerprint() == walk.fingerprint()


@pytest.mark.parametrize("first", ["left", "right"])
def test_a_trial_of_one_stride_a_foot_keeps_it_whichever_foot_leads(first):
    start = exports.STRIKES[first][3]
    strides = read(trial("Vicon", between=(start - 0.01, start + 1.9))).strides
    expected = exports.STRIDES["left"][3], exports.STRIDES["right"][3 + (first == "left")]
    np.testing.assert_allclose(strides[["left_stride_s", "right_stride_s"]], [expected], atol=2e-5)


def test_the_events_of_two_subjects_are_never_one_walk():
    with pytest.raises(DataError, match="events of several subjects"):
        read(trial("labels", subjects=("Ann", "Bo")))
    names = cycle(["Ann", "Bo"])
    with pytest.raises(DataError, match="events of several subjects"):
        read(trial(lambda side, name: (f"{next(names)}:{side} {name}", ""), subjects=("",)))


@pytest.mark.parametrize("size", [0, 100, 1500, -9000])
def test_a_cut_off_file_is_refused(size):
    with pytest.raises(DataError, match="damaged or cut-off C3D"):
        read(trial("labels")[:size], name="a.c3d")


def test_a_crash_of_the_library_is_only_that_file_s_error(tmp_path, monkeypatch):
    content = trial("labels")
    (tmp_path / "ezc3d.py").write_text("import os\nos.abort()")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    with pytest.raises(DataError, match="damaged or cut-off C3D"):
        read(content)


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "stride_s"), [("WBDS19walkT01", 1.88), ("SUB01_off_walk_12b", 0.993), ("treadmill_events", 1.13)]
)
def test_real_events(name, stride_s):
    (walk,) = read_recording(case(f"c3d/{name}.c3d"))
    assert walk.strides["left_stride_s"].median() == pytest.approx(stride_s, abs=0.01)


@pytest.mark.realdata
@pytest.mark.parametrize(("name", "up"), [("WBDS19walkT01", 1), ("treadmill_events", 2)])
def test_real_plates_give_the_vertical_force_that_ezc3d_works_out(name, up):
    plates = ezc3d.c3d(str(case(f"c3d/{name}.c3d")), extract_forceplat_data=True)["data"]["platform"]
    (walk,) = read_recording(case(f"c3d/{name}.c3d"), columns=PLATES)
    np.testing.assert_allclose(walk.force.counts.T, [plate["force"][up] for plate in plates[::-1]], atol=0.01)
