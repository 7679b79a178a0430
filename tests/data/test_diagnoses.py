import pytest

from neurogait.data.diagnoses import diagnosis_key, mistyped_as, standard_name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Parkinson's disease (PD)", "parkinson"),
        (" HEALTHY ", "control"),
        ("multiple  sclerosis", "Multiple sclerosis"),
        ("Multiple-Sclerosis", "Multiple sclerosis"),
        ("sca 1", "SCA1"),
        ("Parkinsonism", "Parkinsonism"),
        ("PD (HD)", "PD (HD)"),
        ("HD+", "huntington"),
        ("Parkinsonâ€™s disease", "parkinson"),
        ("PD 早期", "PD 早期"),
    ],
)
def test_every_spelling_of_a_diagnosis_gets_one_name(text, name):
    assert standard_name(text, ["SCA1", "Multiple sclerosis", "PD"]) == name


@pytest.mark.parametrize(
    "pair",
    [
        ("SCA1", "SCA2"),
        ("LRRK2+", "LRRK2-"),
        ("stage 2.5", "stage 25"),
        ("失調", "脳卒中"),
        ("HD+", "HD-"),
        ("PD", "非PD"),
    ],
)
def test_different_diagnoses_stay_apart(pair):
    assert diagnosis_key(pair[0]) != diagnosis_key(pair[1])


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("Parkinsn's disease", "parkinson"),
        ("contorl", "control"),
        ("huntingdon", "huntington"),
        ("ALSP", None),
        ("ataxxia", "ataxia"),
        ("parkinsonism", None),
        ("apraxia", None),
        ("ataxia type 3", None),
        ("ataxia type B", None),
        ("ms", None),
        ("pls", None),
    ],
)
def test_a_slip_is_told_from_another_diagnosis(text, meant):
    assert mistyped_as(text, ["ataxia", "ataxia type 1", "ataxia type A"]) == meant
