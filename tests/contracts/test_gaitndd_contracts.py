"""Folders in gaitndd's format: checksums, force signals, the subject table and the waivers."""

import os
import shutil

import numpy as np
import pytest

from neurogait.contracts.checks import Check, Finding
from neurogait.contracts.waivers import DeclaredWaivers, waived
from neurogait.data.force import INVALID_COUNT
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.catalogue import releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitndd.dataset import WAIVERS
from neurogait.datasets.gaitndd.reader import read_force
from neurogait.datasets.simulated.writer import encode_record
from neurogait.datasets.validation import validate


def edit_force(folder, record, edit, rate_hz=300):
    counts = edit(read_force(folder, record).counts)
    stored = np.nan_to_num(counts, nan=INVALID_COUNT).astype(int)
    for name, content in encode_record(record, stored, rate_hz, 1000).items():
        (folder / name).write_bytes(content)


@pytest.fixture(scope="module")
def broken(cohort_folder, tmp_path_factory):
    folder = shutil.copytree(cohort_folder, tmp_path_factory.mktemp("broken") / "lab")
    for name in ("SHA256SUMS.txt", "SIMULATED.txt"):
        (folder / name).unlink()
    edit_force(folder, "als1", lambda c: c, rate_hz=30)
    edit_force(folder, "als2", lambda c: c[:9000])
    edit_force(folder, "control1", lambda c: np.where(np.arange(len(c))[:, None] < [0, 900], np.nan, c))
    edit_force(folder, "control2", lambda c: c * [0, 1])
    edit_force(folder, "hunt1", lambda c: c[:, [0, 0]] // [1, 2])
    edit_force(folder, "park2", lambda _: read_force(folder, "park1").counts[:, ::-1])
    (folder / "hunt2.let").write_bytes(b"")

    table = folder / "subject-description.txt"
    rows = [line.split("\t") for line in table.read_text().splitlines()]
    rows[1][1] = "subjects"
    rows[2][3] = "178"
    rows[3][4] = "MISSING"
    rows[5][7] = f"\n\t{rows[5][7]}"
    rows[7][7] = "9"
    table.write_text("\n".join("\t".join(row) for row in rows))
    return validate([folder], strict=True)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("files.readable", "lab/hunt2.hea, line 2: the signal file 'hunt2.let' is empty"),
        ("force.sampling_rate", "lab/als1.let: is sampled at 30 Hz"),
        ("force.covers_strides", "lab/als2.let: ends at 30 s"),
        ("force.valid_samples", "lab/control1.rit: 900 samples"),
        ("force.not_flat", "lab/control2.let: is flat"),
        ("force.feet_alternate", "lab/hunt1.rit: moves with the left foot"),
        ("force.distinct", "lab/park2.let: is the same signal as lab/park1.rit"),
        ("subjects.groups", "lab/subject-description.txt, line 2: the group of als1 is 'subjects'"),
        ("subjects.ranges", "lab/subject-description.txt, line 3: height_m of als2 is 178"),
        ("subjects.complete", "lab/subject-description.txt, line 4: weight_kg of control1 is MISSING"),
        ("subjects.whole_rows", "lab/subject-description.txt, line 6: the row lacks severity"),
        ("subjects.severity", "lab/subject-description.txt, line 9: severity of park1 is 9"),
    ],
)
def test_each_defect_fails_its_check(broken, name, message):
    (check,) = (check for check in broken.checks if check.name == name)
    assert check.status == "failed"
    assert str(check.findings[0]).startswith(message)


def test_a_damaged_file_gives_one_message(cohort_folder, tmp_path):
    folder = shutil.copytree(cohort_folder, tmp_path / "sim")
    (folder / "park1.ts").write_bytes((folder / "park1.ts").read_bytes()[:500])
    validation = validate([folder])
    assert len(validation.summary()["failures"]) == 1
    assert str(validation.error()).startswith("sim/park1.ts: differs from the checksum")


def test_a_folder_cannot_claim_the_waivers_by_its_name(cohort_folder, tmp_path):
    folder = shutil.copytree(cohort_folder, tmp_path / "gaitndd")
    (folder / "SIMULATED.txt").unlink()
    error = validate([folder]).error()
    assert error.file == "gaitndd/SHA256SUMS.txt"
    assert "neurogait fetch" in error.remedy


@pytest.mark.parametrize(
    ("check", "file", "rows", "status"),
    [
        ("strides.percent_range", "db/als5.ts", 91, "waived"),
        ("strides.percent_range", "db/als5.ts", 92, "failed"),
        ("strides.percent_range", "db/als6.ts", 1, "failed"),
        ("strides.percent_range", "lab/als5.ts", 91, "failed"),
        ("strides.time_order", "db/als5.ts", 1, "failed"),
    ],
)
def test_a_waiver_covers_only_what_is_published(check, file, rows, status):
    found = Check(check, "", (Finding(file, 1, "wrong", rows=rows),))
    assert waived([found], [DeclaredWaivers("db", WAIVERS)])[0].status == status


@pytest.mark.realdata
def test_the_real_database_passes_and_needs_every_waiver_in_full(tmp_path):
    fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", os.environ["NEUROGAIT_MIRROR"])
    validation = validate([tmp_path / "data" / "gaitndd"], columns=STRIDE_COLUMNS)
    summary = validation.summary()

    assert (summary["failures"], summary["warnings"]) == ([], [])
    assert [(d["kind"], d["people"], d["strides"]) for d in summary["datasets"]] == [("physionet", 64, 15160)]
    assert len(validation.cohort.walks) == 64
    assert {waiver["name"]: waiver["rows"] for waiver in summary["waivers"]} == {
        "hunt20-row-broken": 2,
        "als-group-misnamed": 13,
        "subject-values-missing": 4,
        "hunt20-right-foot": 238,
        "double-support-above-100": 130,
        "park14-double-support": 4,
        "right-force-invalid": 30694,
        "als7-feet-in-phase": 11,
    }
    assert {(check.name, f.file, f.rows) for check in validation.checks for f in check.findings} == {
        (check, f"gaitndd/{file}", rows)
        for waiver in WAIVERS
        for check, files in waiver.limits.items()
        for file, rows in files.items()
    }
