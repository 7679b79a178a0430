"""Diagnoses of the user's own: their spelling, who is left out, and typing errors on either side."""

import pytest

from neurogait.contracts.report import to_html, to_text
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.datasets.validation import validate


@pytest.fixture
def check(tmp_path, write_own):
    def run(diagnoses, classes):
        tables = {f"p{i}": simulate_strides("control", i, 60).iloc[:, :3] for i in range(len(diagnoses))}
        roster = [f"{who},{diagnosis},{who}.csv,," for who, diagnosis in zip(tables, diagnoses, strict=True)]
        return validate(
            [write_own(tmp_path / "lab", tables, roster)], classes=classes, min_people_per_class=1
        )

    return run


def test_people_take_the_tasks_spelling_and_the_others_are_counted(check):
    result = check(["ATAXIA", "Healthy", "Stroke", "stroke", "ataxia"], ["Ataxia", "control"])
    assert [s.diagnosis for s in result.cohort.subjects] == [
        "Ataxia",
        "control",
        "Stroke",
        "Stroke",
        "Ataxia",
    ]
    assert "2 people with other diagnoses are left out." in to_text(result)
    assert not any(word in to_html(result).lower() for word in ("parkinson", "huntington", " als "))


def test_a_mistyped_diagnosis_fails_once_with_its_line(check):
    assert check(["ataxia", "parkinsn", "Atxaia"], ["ataxia", "parkinson"]).summary()["failures"] == [
        "lab/subjects.csv, line 3: p1 has the unknown diagnosis 'parkinsn'. Did you mean 'parkinson'?",
        "lab/subjects.csv, line 4: p2 has the unknown diagnosis 'Atxaia'. Did you mean 'ataxia'?",
    ]


def test_a_mistyped_class_gets_the_nearest_diagnosis(check):
    failures = check(["ataxia", "control", "PD"], ["ataxai", "control", "parkinsn"]).findings("failed")
    assert [(failure.cause.partition(",")[0], failure.remedy.partition("?")[0]) for failure in failures] == [
        ("the class ataxai has too few people: 0", "Did you mean 'ataxia'"),
        ("the class parkinsn has too few people: 0", "Did you mean 'parkinson'"),
    ]


def test_a_folder_on_its_own_is_judged_by_the_diagnoses_that_it_has(check):
    assert check(["ataxia", "control"], None).summary()["warnings"] == []


def test_someone_who_may_belong_to_a_class_is_not_left_out_unasked(check):
    result = check(["PD", "HC", "PD (mild)", "parkinsons desease", "stroke"], ["control", "parkinson"])
    assert (result.passed, result.left_out) == (False, 3)
    assert [failure.split("'")[1::2] for failure in result.summary()["failures"]] == [
        ["PD (mild)", "parkinson"],
        ["parkinsons desease", "parkinson"],
    ]
