import os
from collections import Counter

import numpy as np
import pytest

from neurogait.core.errors import DataError
from neurogait.data.force import INVALID_COUNT
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.catalogue import dataset_for, releases
from neurogait.datasets.download.fetch import fetch
from neurogait.datasets.gaitndd.dataset import SUBJECT_TABLE
from neurogait.datasets.gaitndd.reader import (
    TABLE_HEADING,
    read_contents,
    read_force,
    read_subject_table,
    repair_subject_table,
)
from neurogait.datasets.simulated.writer import encode_record, write_cohort

# Invented people, with each defect of the published table.
TABLE = (
    f"{TABLE_HEADING}\r\n"
    "control1\tcontrol\t41\t1.7\t70\tf\t1.3\t0\r\n"
    "hunt1\thunt\t35\t1.6\t55\tf\tMISSING\n"
    "\t7\r\n"
    "park1\tpark\t72\t1.8\t80\tm\t1\t2.5\r\n"
    "als1\tsubjects\t61\t1.8\tMISSING\tm\t0.9\t20\r\n"
)


def read_dataset(folder):
    contents = read_contents(folder)
    return contents.subjects, contents.walks, contents.problems


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "study"
    write_cohort(folder, people_per_class=1, walk_s=20)
    (folder / SUBJECT_TABLE).write_bytes(TABLE.encode())
    return folder


def test_the_raw_table_shows_the_defects(folder):
    raw = read_subject_table(folder)
    assert list(raw.index) == [2, 3, 4, 5, 6]
    assert list(raw.loc[3, ["speed_m_s", "severity"]]) == ["MISSING", ""]
    assert list(raw["group"]) == ["control", "hunt", "7", "park", "subjects"]


def test_repair_mends_them_and_leaves_the_raw_table_alone(folder):
    raw = read_subject_table(folder)
    table = repair_subject_table(raw)
    assert list(table.index) == [2, 3, 5, 6]
    assert list(table["diagnosis"]) == ["control", "huntington", "parkinson", "als"]
    np.testing.assert_equal(table["severity"].to_numpy(), [np.nan, 7, 2.5, 20])
    np.testing.assert_equal(table["weight_kg"].to_numpy(), [70, 55, 80, np.nan])
    assert raw.equals(read_subject_table(folder))


def test_only_listed_records_are_read(folder):
    (folder / "stray.ts").write_text("not a walk")
    subjects, walks, problems = read_dataset(folder)
    assert problems == []
    assert [(s.id, s.dataset, s.age, s.sex, s.severity) for s in subjects] == [
        ("als1", "study", 61, "m", 20),
        ("control1", "study", 41, "f", None),
        ("hunt1", "study", 35, "f", 7),
        ("park1", "study", 72, "m", 2.5),
    ]
    assert {s.gain for s in subjects} <= {1000, 3000}
    assert [(w.subject, w.source) for w in walks] == [(s.id, f"study/{s.id}.ts") for s in subjects]
    assert tuple(walks[0].strides.columns) == STRIDE_COLUMNS


def test_problems_are_collected(folder):
    (folder / "als1.ts").write_text("")
    (folder / "hunt1.hea").write_text("hunt1 2 300")
    (folder / "park1.ts").unlink()
    subjects, walks, problems = read_dataset(folder)
    assert [problem.file for problem in problems] == ["study/als1.ts", "study/hunt1.hea", "study/park1.ts"]
    assert len(subjects) == 4
    assert [walk.subject for walk in walks] == ["control1", "hunt1"]


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("\t72\t", "\told\t", 5, "age is 'old'"),
        ("\t72\t", "\tinf\t", 5, "age is 'inf'"),
        ("\tpark\t", "\tprak\t", 5, "Did you mean 'park'"),
        ("80\tm", "80\tx", 5, "sex is 'x'"),
        ("\t2.5", "", 5, "severity is ''"),
        ("\t2.5", "\t2.5\t1", 5, "has 9 cells"),
        ("GROUP", "CLASS", 1, "headings"),
        ("\t20\r\n", "\t20\r\nals1\tals\t1\t1\t1\tm\t1\t1", 7, "als1 again"),
        ("park1\tpark\t72\t1.8\t80\tm\t1\t2.5", "", None, "lacks park1"),
        (TABLE, "", None, "is empty"),
    ],
)
def test_a_bad_table_gives_one_problem_with_its_line(folder, old, new, line, words):
    (folder / SUBJECT_TABLE).write_bytes(TABLE.replace(old, new).encode())
    (problem,) = read_dataset(folder)[2]
    assert (problem.file, problem.line) == (f"study/{SUBJECT_TABLE}", line)
    assert words in str(problem)


def test_a_bad_list_of_records_is_reported(folder):
    (folder / "RECORDS").write_text("als1\nals1\n../hunt1\ncontrol1\npark1\n")
    assert [(p.line, p.cause.split()[0]) for p in read_dataset(folder)[2]] == [
        (2, "lists"),
        (3, "'../hunt1'"),
        (None, "lacks"),
    ]


@pytest.mark.parametrize("samples", [4, 5])
def test_force_is_raw_counts_with_nan_for_invalid_samples(tmp_path, samples):
    counts = np.array([[0, -1], [2047, INVALID_COUNT], [-2047, 256], [15, -300], [-9, 9]])[:samples]
    for name, content in encode_record("one", counts, 300, gain=3000).items():
        (tmp_path / name).write_bytes(content)
    force = read_force(tmp_path, "one")
    assert (force.sampling_rate_hz, force.counts.dtype) == (300, np.float32)
    np.testing.assert_equal(force.counts, np.where(counts == INVALID_COUNT, np.nan, counts))


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("als1.let", lambda content: content[:300], "als1.let' is truncated"),
        ("als1.rit", lambda content: b"", "als1.rit' is empty"),
        ("als1.rit", lambda content: bytes([content[0] ^ 1]) + content[1:], "checksum"),
        ("als1.hea", lambda content: content.replace(b" 212 ", b" 16 "), "truncated"),
        ("als1.hea", lambda content: b"\xff\xfe", "must begin with"),
    ],
)
def test_damaged_force_names_the_file(folder, name, change, words):
    (folder / name).write_bytes(change((folder / name).read_bytes()))
    with pytest.raises(DataError, match=words) as caught:
        read_force(folder, "als1")
    assert caught.value.file == "study/als1.hea"


@pytest.mark.realdata
def test_the_published_database(tmp_path):
    mirror = os.environ.get("NEUROGAIT_MIRROR") or pytest.skip("NEUROGAIT_MIRROR is not set")
    assert fetch(releases()["gaitndd"], tmp_path / "data", tmp_path / "scratch", mirror)
    folder = (tmp_path / "data" / "gaitndd").rename(tmp_path / "renamed")
    assert dataset_for(folder)[1] == releases()["gaitndd"]

    subjects, walks, problems = read_dataset(folder)
    assert problems == []
    people = Counter(subject.diagnosis for subject in subjects)
    assert people == {"als": 13, "control": 16, "huntington": 20, "parkinson": 15}
    assert sum(len(walk.strides) for walk in walks) == 15_160
    assert next(s.severity for s in subjects if s.id == "hunt20") == 9
    assert sum(s.gain == 3000 for s in subjects if s.diagnosis == "als") == 12
    invalid = {walk.subject: np.isnan(walk.force.counts[:, 1]).mean() for walk in walks}
    assert invalid["als5"] == pytest.approx(0.295, abs=0.001)
