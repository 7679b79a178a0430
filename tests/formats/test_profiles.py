"""Each maker's export is read by its profile, and a user adds a maker with such a file."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from formats import exports
from formats.exports import FORCE, TIME, assert_force, assert_strides, read, read_files, table
from formats.strides_samples import pick, saved, workbook
from neurogait import formats
from neurogait.core.errors import DataError
from neurogait.core.fingerprint import files_used_by
from neurogait.datasets.simulated.writer import simulate_force
from neurogait.datasets.validation import validate
from neurogait.formats.mapping_files import own_profiles, profiles_in
from neurogait.formats.reading import read_recording
from neurogait.formats.tables.table_format import frame_recording

OWN = Path(formats.__file__).with_name("profiles")
APDM = ["time", *(f"Gait - Lower Limb - Gait Cycle Duration {side} (s)" for side in "LR")]
PKMAS = ["Foot", "First Contact (sec.)", "Stride Time (sec.)"]
BIDS = [
    ["onset", "duration", "value"],
    *([at, "n/a", f"{side} {name}"] for at, name, side in exports.events()[1:]),
]
REPORT = {f"{side.title()} Steps": exports.moticon_steps(side) for side in ("right", "left")}
# The files of each, with the number of columns of strides, or None for force.
EXPORTS = {
    "Moticon, text": ([saved(exports.moticon_text(), "\t")], None),
    "Moticon, report": ([workbook(Summary=[["", "Left", "Right"], ["Steps", 40, 40]], **REPORT)], 13),
    "loadsol": ([saved(exports.loadsol(), "\t")], None),
    "Pedar": ([saved(exports.pedar(), "\t")], None),
    "OptoGait": ([exports.optogait()], 13),
    "Zebris": ([exports.zebris("right"), exports.zebris("left")], None),
    "OpenSim": ([saved(exports.opensim(), "\t")], None),
    "gaitmap": ([exports.gaitmap(1)], 13),
    "BIDS events": ([saved(BIDS, "\t")], 13),
    "PKMAS": ([[PKMAS, *pick(exports.footfalls()[1:], range(3))]], 3),
    "APDM": ([[APDM, *exports.strides()[1:]]], 3),
    "Vicon Nexus": ([exports.vicon()], 13),
    "IC and FC": ([exports.events(("IC", "FC"))], 13),
    "plain names": ([exports.strides()], 3),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_walk_and_names_its_profile(name):
    files, columns = EXPORTS[name]
    (walk,) = read_files(dict(zip("ab", files, strict=False)))
    assert_strides(walk, columns) if columns else assert_force(walk)
    assert walk.reading.profile.split(" + ")[0] == name


def test_every_profile_is_tested_and_a_change_to_one_reruns_the_stages():
    assert {one.origin for one in own_profiles() if not one.refusal} == set(EXPORTS)
    assert set(OWN.iterdir()) <= files_used_by("neurogait.formats.reading")


def test_a_copy_of_our_profiles_loads_as_a_user_s(tmp_path):
    shutil.copytree(OWN, tmp_path / "p", ignore=shutil.ignore_patterns("plain-names.yaml"))
    assert profiles_in(tmp_path / "p") == list(own_profiles()[:-1])


def test_a_section_is_found_below_a_long_one():
    devices = [
        ["Devices"],
        ["1000"],
        ["Frame", "Sub Frame", "Fz"],
        *([str(i), "0", "1.5"] for i in range(300)),
    ]
    assert_strides(read([*devices, [], *exports.vicon()]), 13)


def test_a_section_goes_on_past_a_marker_and_under_its_title_again():
    rows = exports.vicon()
    assert_strides(read(workbook(saved_again=[*rows[:50], ["turn"], *rows[50:]])), 13)
    again = [[cell.replace("Ann", "Bo") for cell in row] for row in rows]
    assert [walk.subject for walk in read_files({"two.csv": rows + again})] == ["Ann", "Bo"]


def test_phases_that_add_up_to_their_row_s_stride_stay_in_it():
    _, *rows = exports.footfalls()
    assert_strides(read([["L/R", "Split", "StrideTime\\Cycle", "TSwing", "TStance"], *rows]), 7)


ACME = """
name: Acme
identify: [Uhr, Kraft*]
repeats: [right, left]
columns:
  Uhr: time:ms
  Kraft: force:reversed
"""
ROWS = table([("Uhr", TIME * 1000), ("Kraft", -FORCE["right"]), ("Kraft", -FORCE["left"])])


@pytest.mark.parametrize("place", ["profiles/acme.yaml", "p1/profiles/acme.yaml", "columns.yaml"])
def test_a_data_set_s_profile_serves_training_and_prediction_and_leaves_other_files_alone(tmp_path, place):
    long = simulate_force("control", 0, 60).counts[::3]
    files = {
        place: ACME.encode(),
        "p1/a.csv": saved(
            table([("Uhr", np.arange(len(long)) * 10), *(("Kraft", -foot) for foot in long.T[::-1])])
        ),
        "p1/b.csv": saved(exports.strides()),
        "subjects.csv": b"subject,diagnosis,file\na,control,p1/a.csv\nb,als,p1/b.csv\n",
    }
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    (acme,), (plain,) = (read_recording(tmp_path / "p1" / name) for name in ("a.csv", "b.csv"))
    np.testing.assert_array_equal(acme.force.counts, long)
    assert (acme.reading.profile, plain.reading.profile) == ("Acme", "plain names")
    assert acme.fingerprint() in {
        walk.fingerprint() for walk in validate([tmp_path], classes=None).cohort.walks
    }


def test_the_variable_serves_files_uploads_and_frames_and_so_does_the_option(tmp_path, monkeypatch):
    (tmp_path / "acme.yaml").write_text(
        ACME.replace("repeats: [right, left]\n", "") + "  Kraft L: left_force\n  Kraft R: right_force"
    )
    rows = [["Uhr", "Kraft R", "Kraft L"], *ROWS[1:]]
    (tmp_path / "a.csv").write_bytes(saved(rows))
    with pytest.raises(DataError, match="has no column for"):
        read(rows)
    walks = read_recording(tmp_path / "a.csv", columns=tmp_path / "acme.yaml")
    monkeypatch.setenv("NEUROGAIT_PROFILES", str(tmp_path))
    walks += [
        *read_recording(tmp_path / "a.csv"),
        read(rows),
        *frame_recording(pd.read_csv(tmp_path / "a.csv"), "f"),
    ]
    assert {(walk.reading.profile, walk.force.sampling_rate_hz) for walk in walks} == {("Acme", 100)}


def test_a_profile_that_is_named_is_never_passed_over(tmp_path):
    (tmp_path / "acme.yaml").write_text(ACME)
    (tmp_path / "a.csv").write_bytes(saved(exports.force()))
    with pytest.raises(DataError, match=r"(?s)does not fit the profile 'Acme'.*'Uhr'"):
        read_recording(tmp_path / "a.csv", columns=tmp_path / "acme.yaml")


def test_a_profile_must_say_which_files_are_its_own(tmp_path, monkeypatch):
    (tmp_path / "acme.yaml").write_text("columns: {Uhr: time}")
    monkeypatch.setenv("NEUROGAIT_PROFILES", str(tmp_path))
    with pytest.raises(DataError, match=r"acme\.yaml: is a profile, and has no `identify`"):
        read(exports.strides())
