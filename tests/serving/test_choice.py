"""Which champion answers for a file."""

from dataclasses import replace

import pytest

from neurogait.core.errors import DataError
from neurogait.data.cohort import Walk
from neurogait.data.schema import BASIC_COLUMNS, FORCE_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import simulate_force
from neurogait.registry.versions import Version
from neurogait.serving.choice import choose, first_choices, model_advice, rank
from neurogait.serving.folders import walk_files


def champion(name, score, columns, task="four-class", on_demand=True):
    scores = {"r": score, "mae": 1} if task.endswith("severity") else {"balanced_accuracy": score}
    unused = dict.fromkeys(Version.__dataclass_fields__)
    known = {"name": name, "version": 1, "aliases": ("champion",), "task": task, "simulated": False}
    return Version(**unused | known | {"columns": list(columns), "scores": scores, "on_demand": on_demand})


def listed(name, score, classes, columns=STRIDE_COLUMNS, on_demand=False):
    return replace(champion(name, score, columns, "-vs-".join(classes), on_demand), classes=classes)


MAIN = champion("main", 0.6, STRIDE_COLUMNS, on_demand=False)
PAPER, BASIC = champion("paper", 0.9, STRIDE_COLUMNS), champion("basic", 0.8, BASIC_COLUMNS)
FORCE = champion("force", 0.95, FORCE_COLUMNS)
BINARY = champion("binary", 0.99, FORCE_COLUMNS, "als-vs-control")
SEVERITY = champion("severity", 1.0, BASIC_COLUMNS, "als-severity")
ALL = [SEVERITY, BINARY, FORCE, BASIC, PAPER, MAIN]


@pytest.fixture(scope="module")
def signals():
    return Walk.from_force("walk.hea", simulate_force("als", 0, 10))


def test_other_systems_answer_only_what_the_defaults_cannot_read(table, signals):
    ranked = rank(ALL)
    assert ranked == [MAIN, FORCE, PAPER, BASIC]
    assert first_choices(ranked) == [MAIN, BASIC]
    walks = (Walk("", table), Walk("", table.iloc[:, :3]), signals)
    assert [choose(ranked, walk)[0] for walk in walks] == [MAIN, BASIC, MAIN]
    assert choose(ranked, signals)[1] == "It is the best default champion that can read force."
    assert choose(rank([BASIC, FORCE]), signals)[0] == FORCE


def test_a_model_of_sensors_is_passed_over_for_force_without_them(table, signals):
    insoles = champion("insoles", 0.99, FORCE_COLUMNS + SENSOR_COLUMNS)
    assert choose([insoles, FORCE], signals)[0] == FORCE
    full = Walk.from_force("", replace(signals.force, sensors=signals.force.counts.repeat(8, axis=1)))
    assert choose([insoles, FORCE], full)[0] == insoles
    with pytest.raises(DataError, match="only the total force under each foot, and insoles version 1 reads"):
        choose([insoles], signals)
    with pytest.raises(DataError, match=r"(?s)is a stride table.*19 columns"):
        choose([insoles], Walk("", table))


def test_one_task_answers_and_no_other_stands_in_for_it():
    assert rank([SEVERITY, BINARY]) == [BINARY]
    default = replace(SEVERITY, on_demand=False)
    assert rank([default, BINARY, PAPER]) == [default]
    assert rank([default, MAIN]) == [MAIN]
    assert rank([BINARY, replace(BINARY, task="parkinson-vs-control", name="other")]) == [BINARY]


def test_listed_classes_answer_alone_unless_a_named_task_is_in_an_earlier_tier():
    own = listed("own", 0.5, ["ataxia", "control", "MS"])
    basic = listed("own-basic", 0.7, own.classes, BASIC_COLUMNS, on_demand=True)
    assert rank([*ALL, basic, own]) == [own, basic]
    assert rank([*ALL, basic]) == rank([*ALL, replace(own, simulated=True)]) == rank(ALL)
    assert rank([replace(MAIN, simulated=True), basic]) == [basic]


def test_of_several_listed_tasks_the_one_with_most_classes_answers():
    two, three = listed("two", 0.9, ["ataxia", "MS"]), listed("three", 0.5, ["ataxia", "control", "MS"])
    assert rank([two, three]) == [three]
    assert rank([two, replace(three, on_demand=True)]) == [two]
    assert rank([listed("weaker", 0.8, ["ataxia", "PSP"]), two]) == [two]


def test_a_refusal_is_about_the_nearest_model(table):
    with pytest.raises(DataError, match="lacks columns that main version 1 needs"):
        choose([MAIN, FORCE], Walk("", table.iloc[:, :3]))
    with pytest.raises(DataError, match="is a stride table, and force version 1 reads force"):
        choose([FORCE], Walk("", table))


@pytest.mark.parametrize(
    ("registered_versions", "advice"),
    [
        (ALL, "`--model main`"),
        ([BINARY], "(als-vs-control): `--model binary`"),
        ([replace(FORCE, aliases=("challenger",))], "not passed the gate: `--model force@challenger`"),
        ([], "`neurogait run`"),
    ],
)
def test_the_advice_names_a_model_that_fits(signals, registered_versions, advice):
    assert advice in model_advice(registered_versions, signals)


@pytest.mark.parametrize(
    ("served", "expected"),
    [
        ([MAIN], ["a.ts", "b.hea", "c.csv"]),
        ([MAIN, FORCE], ["a.ts", "b.hea", "c.csv"]),
        ([FORCE], ["a.hea", "b.hea", "c.csv"]),
    ],
)
def test_a_walk_in_two_forms_is_read_once(tmp_path, served, expected):
    for name in (
        "a.ts",
        "a.hea",
        "a.let",
        "a.rit",
        "b.hea",
        "b.dat",
        "c.csv",
        "demographics.txt",
        "format.txt",
    ):
        (tmp_path / name).touch()
    assert [file.name for file in walk_files([tmp_path], served[0].reads_force, False)[0]] == expected
