import shutil
from dataclasses import replace

import numpy as np
import pytest

from neurogait.core.params import Gate
from neurogait.core.workspace import Workspace
from neurogait.data.cleaning import clean
from neurogait.data.cohort import Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.schema import parse_evaluation
from neurogait.evaluation.schema.scores import CohortCall
from neurogait.registry.comparison import PairedCalls, drift, no_cohort_worse
from neurogait.registry.contenders import Candidate, Champion, Person
from neurogait.registry.gate import Situation, by_person, comparisons, decide
from neurogait.registry.store import Registry
from neurogait.reporting.card import render_card
from reporting.made_up_facts import make_registration, staging_facts


@pytest.fixture(scope="module")
def champion(registered):
    registry = Registry(registered)
    stored = Champion.load(registry, registry.resolve())
    order = stored.places(Candidate(registered, "neurogaitnet").people)  # so that both count people alike
    scored = replace(stored.scored, y=stored.scored.y[order], answers=stored.scored.answers[:, order])
    return replace(stored, roster=[stored.roster[i] for i in order], scored=scored)


@pytest.fixture
def candidate(registered):
    """The champion's own outputs, read anew for each test."""
    return Candidate(registered, "neurogaitnet")


def calling(scored, wrong):
    """Predictions that are right for everyone but these people."""
    called = scored.y.copy()
    called[wrong] = (called[wrong] + 1) % 4
    return replace(scored, answers=np.eye(4)[called][None])


def revise(candidate, changes):
    stored = candidate.evaluation.as_json()
    merged = {
        key: stored.get(key, {}) | new if isinstance(new, dict) else new for key, new in changes.items()
    }
    vars(candidate)["evaluation"] = parse_evaluation(stored | merged)


def failures(decision):
    failed = [check for check in decision["checks"] if not check["passed"]]
    assert decision["promoted"] == (not failed)
    assert all(check["detail"] in decision["status"] for check in failed)
    return [check["name"] for check in failed]


def newcomers(labels, slower=1.0):
    people = []
    for seed, label in enumerate(labels):
        table = simulate_strides(label, seed, 200)
        table[table.filter(regex="_s$").columns] *= slower
        people.append(Person(Subject(f"new{seed}", label, "clinic"), label, [clean(Walk("", table))]))
    return people


def test_an_equal_model_passes_without_any_margin(candidate, champion):
    decision = decide(candidate, 2, 0, champion, Gate(margin=0, class_margin=0))
    assert failures(decision) == []
    assert "replaced version 1" in decision["status"]
    assert decision["drift"] is None


@pytest.mark.parametrize(
    ("check", "facts", "gap"),
    [
        ("above_chance", {"subject": {"balanced_accuracy_low": 0.25}}, 0),
        ("above_chance", {"subject": {"balanced_accuracy_low": 0.25 + 1e-16}}, 0),
        ("reloads", {}, 1e-3),
        ("reloads", {}, np.nan),
        ("true_labels", {"shuffled": True}, 0),
        ("same_task", {"task": "patient-vs-control"}, 0),
    ],
)
def test_each_check_can_refuse_alone(candidate, champion, check, facts, gap):
    assert candidate.people
    revise(candidate, facts)
    decision = decide(candidate, 2, gap, champion, Gate())
    assert failures(decision) == [check]
    assert "version 1 stayed champion" in decision["status"]


@pytest.mark.parametrize(
    ("champions_errors", "own_errors", "people", "failed"),
    [
        ([], [0], (0.9, 1), ["no_worse"]),
        ([], [0], (1, 1), []),
        ([-1, -2, -3], [0, 1], (0, 1.9), ["no_class_worse"]),
    ],
)
def test_the_margins_hold_overall_and_in_each_class(
    candidate, champion, champions_errors, own_errors, people, failed
):
    count = len(champion.roster)  # in four classes of one size
    gate = Gate(margin=people[0] / count, class_margin=4 * people[1] / count)
    champion = replace(champion, scored=calling(champion.scored, champions_errors))
    vars(candidate)["scored"] = calling(candidate.scored, own_errors)
    assert failures(decide(candidate, 2, 0, champion, gate)) == failed


def test_a_rare_class_neither_lifts_a_model_above_chance_nor_decides_against_the_champion(
    candidate, champion
):
    staging = staging_facts()
    scores = staging["subject"] | {"balanced_accuracy_low": 0.5, "balanced_accuracy_without_rare_low": 0.5}
    revise(
        candidate,
        {"kind": "staging", "subject": scores, "staging": staging["staging"] | {"rare": {"als": 2}}},
    )
    champion = replace(champion, scored=calling(champion.scored, []))
    vars(candidate)["scored"] = calling(candidate.scored, candidate.scored.y == FOUR_CLASSES.index("als"))
    assert failures(decide(candidate, 2, 0, champion, Gate(margin=0, class_margin=0))) == []
    revise(candidate, {"subject": {"balanced_accuracy_without_rare_low": 0.25}})
    assert failures(decide(candidate, 2, 0, champion, Gate())) == ["above_chance"]


def repeated(scored, count):
    return replace(scored, answers=np.tile(scored.answers, (count, 1, 1)))


@pytest.mark.parametrize(("own", "theirs", "passes"), [(1, 8, 0), (4, 5, 0), (5, 8, 1), (2, 2, 1), (2, 1, 1)])
def test_a_lucky_split_does_not_replace_more_evidence(candidate, champion, own, theirs, passes):
    champion = replace(champion, scored=repeated(calling(champion.scored, [0, 9]), theirs))
    vars(candidate)["scored"] = repeated(calling(candidate.scored, []), own)
    decision = decide(candidate, 2, 0, champion, Gate())
    assert failures(decision) == ([] if passes else ["enough_repeats"])
    assert ("neurogait promote 2 --model neurogaitnet-demo --reason" in decision["status"]) != passes


@pytest.mark.parametrize(("repeats_of_best", "failed"), [(5, ["no_worse_than_best"]), (1, [])])
def test_small_losses_do_not_add_up_unless_the_best_was_luck(candidate, champion, repeats_of_best, failed):
    def version(number, wrong, repeats=5):
        scored = repeated(calling(champion.scored, wrong), repeats)
        return replace(champion, scored=scored, version=replace(champion.version, version=number))

    vars(candidate)["scored"] = repeated(calling(candidate.scored, [0, 9]), 5)
    earlier = [version(1, [0, 9, 20]), version(2, [], repeats_of_best)]
    decision = decide(candidate, 4, 0, version(3, [0]), Gate(margin=1 / 32), earlier)
    assert failures(decision) == failed
    assert ("Version 2 is the best earlier champion" in decision["status"]) == bool(failed)


def as_published(result):
    return result | {"dataset": result["dataset"] | {"kind": "physionet"}}


def test_a_clear_loss_on_a_test_cohort_refuses_and_the_card_says_what_changed(tested, champion):
    candidate = Candidate(tested, "neurogaitnet")
    revise(candidate, {"cohorts": {"absent": []}})
    decision = decide(candidate, 2, 0, champion, Gate(margin=0))
    assert (failures(decision), decision["checks"][-1]["name"]) == ([], "no_cohort_worse")
    assert (decision["changes"]["compared"], decision["changes"]["changed"]) == (32 + 12, 0)

    vars(candidate.model)["_predictors"] = [lambda x: np.eye(4)[[0] * len(x)]]  # it calls everyone ALS
    revise(candidate, {"lineage": {"seed": 7}})
    decision = decide(candidate, 2, 0, champion, Gate())
    assert failures(decision) == ["no_cohort_worse"]
    assert (decision["changes"]["changed"] > 0, decision["changes"]["calls"]) == (True, [])
    revise(
        candidate,
        {"cohorts": {"scored": [as_published(*candidate.evaluation.as_json()["cohorts"]["scored"])]}},
    )
    decision = decide(candidate, 2, 0, champion, Gate())
    assert {row["person"].partition("/")[0] for row in decision["changes"]["calls"]} == {"Saint Luke's"}
    card = render_card(candidate.evaluation, {}, make_registration() | decision).markdown
    for part in ("the same 32 people, with the same walks", "`seed` was 0, and is 7.", "| ALS |"):
        assert part in card.partition("## What changed")[2]


def calls(patients_right, controls_right, people=40, covered=40, size=2):
    """As many patients as controls. The first `covered` of each group have their class in a set."""
    found = []
    for true, other, right in ("als", "control", patients_right), ("control", "als", controls_right):
        for i in range(people):
            plausible = [true if i < covered else other, "huntington", "parkinson", other][:size]
            answer = {
                "label": true if i < right else other,
                "probabilities": dict.fromkeys(FOUR_CLASSES, 0.25),
            }
            found.append(CohortCall(subject=str(i), file="", true=true, plausible=plausible, **answer))
    return found


@pytest.mark.parametrize(
    ("before", "after", "loss"),
    [
        (calls(30, 30), calls(29, 29), None),
        (calls(1, 1, people=1), calls(0, 0, people=1), None),
        (calls(30, 30), calls(25, 25), "the mean recall"),
        (calls(20, 20), calls(0, 40), "the recall of als"),
        (calls(30, 30, size=4), calls(30, 30, covered=36, size=1), None),
        (calls(30, 30), calls(30, 30, covered=30), "the coverage"),
        (calls(30, 30), calls(30, 30, size=4), "the share of classes that are ruled out"),
        (calls(30, 30, covered=20), calls(30, 30, size=4), None),
    ],
)
def test_what_counts_as_a_clear_loss_on_a_cohort(before, after, loss):
    check = no_cohort_worse([PairedCalls("clinic", 1, before, after, True)], Gate())
    assert check["passed"] == (loss is None)
    assert loss is None or f"{loss} in clinic against version 1 differs by -" in check["detail"]


@pytest.mark.parametrize(
    ("skipped", "datasets", "failed"),
    [
        ({"Saint Luke's": "lacks columns"}, ["simulated"], ["evidence"]),
        ({"Saint Luke's": "is trained on"}, ["simulated", "Saint Luke's"], []),
        ({"another": "lacks columns"}, ["simulated"], []),
        ({}, ["simulated"], []),
    ],
)
def test_a_cohort_that_judged_the_champion_is_needed_while_it_is_in_test_on(
    tested, candidate, champion, skipped, datasets, failed
):
    champion = replace(champion, version=Registry(tested).resolve())
    parameters = candidate.evaluation.as_json()["lineage"]["parameters"] | {"datasets": datasets}
    revise(candidate, {"cohorts": {"skipped": skipped}, "lineage": {"parameters": parameters}})
    assert failures(decide(candidate, 2, 0, champion, Gate())) == failed


def test_a_champion_that_took_one_person_for_two_is_no_measure(candidate, champion):
    first, second, *others = candidate.people
    vars(candidate)["people"] = [replace(first, walks=first.walks + second.walks), *others]
    assert comparisons(candidate, champion, None, Gate())[0]["detail"].startswith(
        "The champion took 1 of these"
    )


def test_the_champion_is_never_asked_about_people_it_trained_on(candidate, champion):
    champion = replace(champion, scored=calling(champion.scored, slice(None)))
    known, new = candidate.people[::-1], newcomers(FOUR_CLASSES * 2)
    renamed = [Person(Subject(f"x{i}", p.label, "elsewhere"), p.label, p.walks) for i, p in enumerate(known)]
    assert champion.places(known) == champion.places(renamed) == list(range(len(known)))[::-1]
    assert champion.places([replace(known[0], walks=new[0].walks), new[0]]) == [len(known) - 1, None]
    fresh = [FOUR_CLASSES[champion.model.probabilities(p.walks).argmax()] == p.label for p in new]
    assert any(fresh)
    assert champion.correct(renamed + new).tolist() == [0] * len(known) + fresh


def test_a_grown_cohort_is_compared_on_everyone(candidate, champion):
    people = newcomers(FOUR_CLASSES) + candidate.people
    y = np.array([FOUR_CLASSES.index(person.label) for person in people])
    scored = Predictions([person.key for person in people], FOUR_CLASSES, y, 0 * y[None], np.eye(4)[y][None])
    vars(candidate).update(people=people, scored=scored)
    decision = decide(candidate, 2, 0, champion, Gate())
    detail = next(check["detail"] for check in decision["checks"] if check["name"] == "no_worse")
    assert f"same {len(people)} people (4 new to the champion)" in detail
    assert f"differs by {1 - champion.correct(people).mean():+.3f}" in detail
    assert decision["drift"]["new_people"] == 4
    assert "36 people, against 32 before. New: clinic/new0, " in decision["changes"]["data"]
    assert "So few people can show little." in decision["drift"]["note"]


@pytest.mark.parametrize("labels", [FOUR_CLASSES * 5, ("huntington",) * 8])
def test_more_people_of_the_same_kind_are_no_drift_in_any_mix(champion, labels):
    assert drift(champion, newcomers(labels))["drifted"] == 0


def test_a_clock_that_runs_slow_is_drift_in_times_only(champion):
    report = drift(champion, newcomers(FOUR_CLASSES * 5, slower=1.3))
    drifted = {row["label"]: row["shift_sd"] for row in report["features"] if row["drifted"]}
    assert set(drifted) == {"Typical stride time", "Typical swing time", "Typical stance time"}
    assert min(drifted.values()) > 1


@pytest.mark.parametrize(
    ("file", "edit", "said"),
    [
        (
            "splits.json",
            lambda text: text.replace("fold0", "X").replace("fold1", "fold0").replace("X", "fold1"),
            "does not hold them out",
        ),
        (
            "splits.json",
            lambda text: text.replace('"inner_folds": [', '"inner_folds": [["als1"],'),
            "someone is on both sides",
        ),
        ("predictions.csv", lambda text: text.rpartition("\n")[0].rpartition("\n")[0], "lacks"),
        ("predictions.csv", lambda text: text + text.splitlines()[-1], "2 times"),
    ],
)
def test_predictions_that_break_the_splits_can_never_be_promoted(registered, tmp_path, file, edit, said):
    candidate = Candidate(Workspace(tmp_path), "neurogaitnet")
    path = shutil.copytree(registered.reports("neurogaitnet"), candidate.reports) / file
    path.write_text(edit(path.read_text()))
    decision = decide(candidate, 2, 0, None, Gate(), situation=Situation(None, True, [by_person(candidate)]))
    assert failures(decision) == ["protocol"]
    assert said in decision["status"]
    assert "neurogait promote" not in decision["status"]
