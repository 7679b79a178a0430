from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from neurogait.core.params import Gate
from neurogait.data.cohort import Subject, Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import parse_evaluation
from neurogait.features.representation import representation
from neurogait.registry import gate
from neurogait.registry.contenders import Champion, Person
from neurogait.training.tasks import TASKS
from reporting.made_up_facts import as_published, interval, severity_facts

TASK = "huntington-severity"  # its unit is 5 points, and it falls as the disease advances
DIAGNOSES = ["control"] * 8 + ["huntington"] * 2
TRUE = np.array([13.0] * 8 + [4, 7])


@pytest.fixture(autouse=True)
def no_reports(monkeypatch):
    for report in "drift", "changes":
        monkeypatch.setattr(gate, report, lambda *_: None)


@pytest.fixture(scope="module")
def people():
    return [
        Person(Subject(str(i), name, "clinic"), name, [Walk("", simulate_strides(name, i, 30))])
        for i, name in enumerate(DIAGNOSES)
    ]


def off_by(controls, patients):
    predicted = TRUE - np.array([controls] * 8 + [patients] * 2)
    return Predictions(
        list("abcdefghij"),
        ["control", "huntington"],
        (TRUE < 13).astype(int),
        np.zeros((1, 10), int),
        predicted[None, :, None],
        TRUE,
    )


def model(reads_force=False):
    return SimpleNamespace(
        task=TASKS[TASK],
        representation=representation({"kind": "moments" if reads_force else "rhythm"}),
        probabilities=lambda walks: np.array([9.0]),
    )


def champion_of(people, scored):
    roster = [{"key": person.key, "recordings": []} for person in people]
    return Champion(
        SimpleNamespace(version=1, task=TASK, cohort_scores=(), decision=None), model(), scored, roster
    )


def failures(people, scored, champion, high=-0.1):
    facts = as_published(severity_facts(), 1.0) | {"task": TASK}
    facts["severity"]["baselines"][0]["model_minus_baseline"] = interval(-1, -2, high)
    candidate = SimpleNamespace(
        name="any", evaluation=parse_evaluation(facts), model=model(), scored=scored, people=people
    )
    decision = gate.decide(candidate, 2, 0, champion, Gate(margin=0.02, class_margin=0.15))
    return [check["name"] for check in decision["checks"] if not check["passed"]]


@pytest.mark.parametrize(("high", "failed"), [(-0.01, []), (0.0, ["beats_mean"]), (-1e-16, ["beats_mean"])])
def test_the_whole_interval_must_beat_the_training_mean(people, high, failed):
    assert failures(people, off_by(1, 1), None, high) == failed


@pytest.mark.parametrize(
    ("controls", "patients", "failed"),
    [
        (0, 0, []),
        (1.1, -1.1, []),
        (1.11, 1.11, ["no_worse"]),
        (0, 1.75, []),
        (0, 1.76, ["no_class_worse"]),
    ],
)
def test_the_margins_count_in_the_scales_unit(people, controls, patients, failed):
    assert failures(people, off_by(controls, patients), champion_of(people, off_by(1, 1))) == failed


def test_errors_do_not_grow_in_small_steps(people):
    candidate = SimpleNamespace(
        evaluation=parse_evaluation(severity_facts() | {"task": TASK}),
        model=model(),
        scored=off_by(1.16, 1.16),
        people=people,
    )
    champion, *earlier = (champion_of(people, off_by(error, error)) for error in (1.08, 2, 1))
    checks = gate.comparisons(candidate, champion, gate.best_earlier(candidate, champion, earlier), Gate())
    assert [check["name"] for check in checks if not check["passed"]] == ["no_worse_than_best"]


def test_the_champion_is_held_to_todays_ratings_and_asked_only_about_new_people(people):
    champion = champion_of(people[:9], off_by(1, 1))
    assert champion.error(people[::-1], TRUE[::-1] + 0.5).tolist() == [1.5] * 10
    assert champion.error(people, TRUE).tolist() == [1] * 9 + [2]


def test_a_champion_of_force_is_not_compared_on_new_people_without_force(people):
    known, grown = (
        replace(champion_of(own, off_by(1, 1)), model=model(True)) for own in (people, people[:9])
    )
    assert failures(people, off_by(1, 1), known) == []
    assert failures(people, off_by(1, 1), grown) == ["comparable"]
