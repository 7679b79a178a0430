"""A user's folder: subjects.csv and the files that it lists."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from formats.strides_samples import BASIC, pick, saved, values, walk_rows, workbook
from neurogait.data.cohort import Subject
from neurogait.datasets.custom.reader import read_contents

HEADER = "subject,diagnosis,file,age,sex,severity"


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "clinic"
    (folder / "walks").mkdir(parents=True)
    for seed, name in enumerate(["a.ts", "b.ts", "walks/c.ts"]):
        (folder / name).write_bytes(saved(walk_rows(seed), "\t"))
    stacked = [
        [who, *row] for seed, who in enumerate(["01", "02"]) for row in pick(walk_rows(seed), range(3))
    ]
    (folder / "all.csv").write_bytes(saved([["subject", *BASIC], *stacked]))
    return folder


def read_dataset(folder):
    contents = read_contents(folder)
    return list(contents.subjects), list(contents.walks), list(contents.problems)


def read(folder, *lines, header=HEADER):
    (folder / "subjects.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
    return read_dataset(folder)


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    order=st.permutations(range(6)),
    delimiter=st.sampled_from(",;\t"),
    newline=st.sampled_from(["\n", "\r", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], [["Zoë's people, May"], []]]),
)
def test_any_way_of_saving(folder, order, delimiter, newline, encoding, title):
    rows = [
        ["Subject ID", "Diagnosis", "File", "Age (years)", "Gender", "Severity"],
        ["007", "Parkinson\u2019s disease", "a.ts", "", "Female", "2,5" if delimiter == ";" else "2.5"],
        ["7", "healthy", ".\\walks\\c.ts", "NA", "M", "0"],
        ["007", "PD", "b.ts", "70", "", "3"],
    ]
    (folder / "subjects.csv").write_bytes(saved(title + pick(rows, order), delimiter, newline, encoding))
    subjects, walks, problems = read_dataset(folder)
    assert problems == []
    assert subjects == [
        Subject("007", "parkinson", "clinic", 70, "f", 2.5),
        Subject("7", "control", "clinic", sex="m"),
    ]
    assert [(walk.subject, walk.source) for walk in walks] == [
        ("007", "clinic/a.ts"),
        ("7", "clinic/walks/c.ts"),
        ("007", "clinic/b.ts"),
    ]
    assert np.array_equal(walks[1].strides, values(walk_rows(2)))


@pytest.mark.parametrize(
    ("spelling", "diagnosis"),
    [
        ("HD", "huntington"),
        ("Huntington's Disease (HD)", "huntington"),
        ("amyotrophic lateral sclerosis", "als"),
        ("Healthy control", "control"),
        ("PARKINSONS", "parkinson"),
        ("Friedreich  ataxia", "Friedreich ataxia"),
    ],
)
def test_spellings(folder, spelling, diagnosis):
    subjects, _, problems = read(folder, f"a,{spelling},a.ts", header="subject,diagnosis,file")
    assert (subjects[0].diagnosis, problems) == (diagnosis, [])


def test_a_stacked_file_gives_each_their_rows(folder):
    _, walks, problems = read(folder, "02,als,all.csv", "01,hd,all.csv")
    assert (problems, [walk.subject for walk in walks]) == ([], ["02", "01"])
    assert np.array_equal(walks[0].strides, values(walk_rows(1))[:, :3])


def warnings_in(folder):
    return [str(finding) for check in read_contents(folder).checks for finding in check.findings]


def test_ids_that_differ_in_case_or_spaces_are_one_person(folder):
    subjects, walks, problems = read(folder, "p01,PD,a.ts", "P 01,PD,b.ts,70", "0 1,als,all.csv")
    assert (subjects, problems) == (
        [Subject("p01", "parkinson", "clinic", 70), Subject("0 1", "als", "clinic")],
        [],
    )
    assert [walk.subject for walk in walks] == ["p01", "p01", "0 1"]
    assert warnings_in(folder) == [
        "clinic/subjects.csv, line 3: 'P 01' is taken to be 'p01': they differ only in case or spaces"
    ]


def test_a_column_is_read_or_named(folder):
    header = "ID,Subject,diagnosis,file,Duration / Severity,Height,,"
    subjects, _, _ = read(folder, "1,a,PD,a.ts,99,1.8,x,", header=header)
    assert subjects == [Subject("a", "parkinson", "clinic", severity=99)]
    assert [warning.removeprefix("clinic/subjects.csv, line 1: ") for warning in warnings_in(folder)] == [
        "the column 'ID' is ignored, since 'Subject' gives the subject",
        "columns are not understood, and ignored: 'Height', number 7, which has no name",
    ]


def test_a_file_of_one_person_may_not_be_somebody_elses(folder):
    (folder / "one.xlsx").write_bytes(workbook(s=[["record", *BASIC], *(["x", *r[:3]] for r in walk_rows())]))
    assert [walk.subject for walk in read(folder, "a,als,one.xlsx")[1]] == ["a"]
    assert "no rows for 'a'" in str(read(folder, "a,als,one.xlsx", "X,hd,a.ts")[2][0])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,?,b.ts", "is not a diagnosis"),
        ("b,N/A,b.ts", "is not a diagnosis"),
        ("b,PD (control),b.ts", "names two diagnoses"),
        ("b,,b.ts", "diagnosis is empty"),
        (",als,b.ts", "subject is empty"),
        ("b,als", "file is empty"),
        ("b,als,walks/c", "does not exist\nDid you mean 'walks/c.ts'"),
        ("b,als,nowhere/b.ts", "does not exist"),
        ("b,als,..\\out.ts", "outside"),
        ("b,als,C:\\walks\\b.ts", "outside"),
        ("b,als,/walks/b.ts", "outside"),
        ("b,als,link.ts", "outside"),
        ("b,als,./a.ts", "listed twice: here and on line 2"),
        ("a,als,a.ts", "listed twice"),
        ("a,hd,b.ts", "'huntington' here, but 'als' on line 2"),
        ("A,hd,b.ts", "'A' has the diagnosis 'huntington' here, but 'als' on line 2 as 'a'"),
        ("a,als,b.ts,50,m", "sex 'm' here, but 'f' on line 2"),
        ("b,als,b.ts,50,1", "unknown sex '1'"),
        ("b,als,b.ts,1961", "not a possible age"),
        ("b,als,b.ts,50,f,mild", "not a possible severity"),
        ("b,als,b.ts,50,f,2,5", "7 cells"),
        ("2,als,all.csv", "no rows for '2'\nDid you mean '02'"),
    ],
)
def test_a_problem_names_its_line_and_spares_the_rest(folder, row, message):
    (folder.parent / "out.ts").write_bytes(saved(walk_rows()))
    (folder / "link.ts").symlink_to(folder.parent / "out.ts")
    subjects, walks, [problem] = read(folder, "a,als,a.ts,50,f", row)
    assert re.search(message, str(problem))
    assert (problem.file, problem.line) == ("clinic/subjects.csv", 3)
    assert (subjects[0].id, walks[0].source) == ("a", "clinic/a.ts")


def test_links_into_dvcs_cache_are_read_as_the_files_that_they_stand_for(folder, tmp_path):
    (folder / "b.ts").write_bytes((folder / "a.ts").read_bytes())
    rows = ("a,als,a.ts", "b,als,b.ts")
    before = [(walk.source, walk.fingerprint()) for walk in read(folder, *rows)[1]]
    stored = tmp_path / "shared" / "files" / "md5" / "0a" / ("1b" * 15)
    stored.parent.mkdir(parents=True)
    (folder / "a.ts").rename(stored)
    for name in ("a.ts", "b.ts"):
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(stored)
    _, walks, problems = read(folder, *rows)
    assert ([(walk.source, walk.fingerprint()) for walk in walks], problems) == (before, [])


def test_every_problem_is_collected(folder):
    (folder / "b.ts").write_bytes(saved(walk_rows())[:-30])
    subjects, _, problems = read(folder, "a,?,gone.ts", "b,als,b.ts", "c,hd,walks/c.ts")
    assert [(p.file, p.line) for p in problems] == [("clinic/subjects.csv", 2)] * 2 + [("clinic/b.ts", 40)]
    assert [subject.id for subject in subjects] == ["c"]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        (None, "does not exist"),
        ("", "is empty"),
        (HEADER, "lists nobody"),
        ("subject,file", "no column 'diagnosis'"),
        ("subject,diagnosis,file,File", "two columns"),
    ],
)
def test_an_unusable_list(folder, header, cause):
    subjects, walks, [problem] = read_dataset(folder) if header is None else read(folder, header=header)
    assert (subjects, walks, problem.file) == ([], [], "clinic/subjects.csv")
    assert cause in problem.cause


def test_the_current_folder_keeps_its_name(folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert read(type(folder)("."), "a,als,a.ts")[1][0].source == "clinic/a.ts"


def test_visits_that_another_column_gives_to_one_person_are_not_two_people(folder):
    rows = ["v1,PD,a.ts,4410071", "v2,PD,b.ts,4410071", "v3,PD,walks/c.ts,"]
    (problem,) = read(folder, *rows, header="subject,diagnosis,file,Patient ID")[2]
    assert (problem.line, problem.cause) == (3, "'v2' and 'v1' are one person by 'Patient ID'")
    (problem,) = read(folder, *rows, header="id,diagnosis,file,MRN")[2]
    assert problem.cause == "'v2' and 'v1' are one person by 'MRN'"
    assert read(folder, "v1,PD,a.ts,yes", "v2,PD,b.ts,yes", header="subject,diagnosis,file,patient")[2] == []


def test_the_roster_says_that_time_which_starts_again_is_one_persons(folder):
    (folder / "twice.ts").write_bytes(saved(walk_rows(0) + walk_rows(1), "\t"))
    _, (walk,), problems = read(folder, "p1,PD,twice.ts,,,")
    assert (walk.reading.passes, problems) == (2, [])
