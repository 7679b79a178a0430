"""The shipped model on test cohorts: from the stage to the card, the registry and a prediction."""

import pandas as pd
import pytest
from scipy.stats import binomtest

import neurogait
from neurogait.core.errors import DataError
from neurogait.core.files import read_json
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation import cohort_tests
from neurogait.evaluation.cohort_tests import on_both_sides
from neurogait.registry.contenders import Candidate
from neurogait.registry.store import Registry
from neurogait.reporting.terminal import warnings
from support import finished_experiment, write_clinic

NAME, CLINIC = "neurogaitnet", "Saint Luke's"


def test_the_scores_are_those_of_predict_on_each_new_persons_first_walk(tested):
    predictor = neurogait.Predictor(f"{NAME}-demo", tested.root)
    results = [predictor.predict(tested.data / CLINIC / f"walk{i}.csv")[0] for i in range(12)]
    truth = ["control", "parkinson"] * 6
    table = pd.read_csv(tested.reports(NAME) / "cohorts.csv")
    assert list(table["subject"]) == [f"'=p{i}" for i in range(12)]
    assert list(table["p_als"]) == pytest.approx([r.probabilities["als"] for r in results], abs=1e-7)

    wrong = [r for r, true in zip(results, truth, strict=True) if r.label != true]
    found = sum(r.label == "parkinson" for r in results[1::2])
    expected = {"people": 12, "on_both_sides": 2, "simulated": 1, "wrong": len(wrong)}
    expected["wrong_unwarned"] = sum(not r.uncertain and "unlike" not in " ".join(r.warnings) for r in wrong)
    expected["coverage"] = sum(true in r.plausible for r, true in zip(results, truth, strict=True)) / 12
    expected["set_size"] = sum(len(r.plausible) for r in results) / 12
    expected["recall_parkinson"] = found / 6
    expected["recall_parkinson_low"] = binomtest(found, 6).proportion_ci(method="wilson").low
    (scores,) = read_json(tested.reports(NAME) / "metrics.json")["cohorts"].values()
    assert {key: scores[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assert "recall_als" not in scores

    control, parkinson = results[0].cohorts
    assert (control.cohort, parkinson.recall, parkinson.simulated) == (CLINIC, found / 6, True)
    assert results[0].score_caveats[0].startswith("QUICK CHECK")


def test_the_same_version_gets_the_new_scores_in_mlflow(tested):
    registry = Registry(tested)
    (version,) = registry.versions(f"{NAME}-demo")
    with registry.session() as client:
        assert client.get_run(version.run_id).data.metrics["cohorts.Saint Luke_s.people"] == 12
    assert registry.artifact(version, "metrics.json") == (tested.reports(NAME) / "metrics.json").read_bytes()


def test_the_card_and_the_console_say_who_was_left_out_and_what_was_not_tested(tested):
    first_screen, _, rest = (tested.reports(NAME) / "model-card.md").read_text().partition("\n## ")
    assert "from the same laboratory" in first_screen
    assert f"of 6 (Parkinson's disease) in {CLINIC} (SIMULATED)" in first_screen
    assert "NOT TESTED.** The test cohort ds003039 could not be reached" in first_screen
    assert f"| {CLINIC} (SIMULATED) |" in rest and "cannot rule out, and a probability" in rest
    assert "Left out as trained on: 2 people" in rest
    by_id, by_walk = Candidate(tested, NAME).evaluation.cohorts.scored[0].on_both_sides
    assert by_id == "Control1: simulated has the same id"
    assert by_walk.startswith(f"renamed: {CLINIC}/walk16.csv is a copy of simulated/park2.ts")
    assert "Left out for another diagnosis, or for lack of a rating: 1 person." in rest
    unreached, overlap = warnings(Candidate(tested, NAME).evaluation)[:2]
    assert "ds003039 could not be reached" in unreached and f"2 people of {CLINIC}" in overlap


def test_wrong_data_is_an_error_and_too_few_columns_are_not(registered_copy):
    table = simulate_strides("control", 900, 120)
    write_clinic(registered_copy.data / "three", [("a", "control", table.iloc[:, :3])])
    write_clinic(registered_copy.data / "twice", [("a", "control", table), ("b", "als", table)])
    key = f"experiments.{NAME}.test_on"
    finished_experiment(registered_copy, overrides=[f"{key}=[three, simulated]"], stages=["cohorts"])
    skipped = read_json(registered_copy.build(NAME) / "cohorts" / "scores.json")["skipped"]
    assert skipped["three"].startswith("lacks columns") and "trained on" in skipped["simulated"]
    with pytest.raises(DataError, match=r"(?s)twice/walk1.csv: is the same recording.*take twice out of"):
        finished_experiment(registered_copy, overrides=[f"{key}=[twice]"], stages=["cohorts"])


def test_a_refused_walk_counts_against_recall_and_coverage(registered):
    table = simulate_strides("control", 900, 120)
    cohort = Cohort((Subject("a", "control"),), (Walk("a.csv", table[:10], "a"),))
    model = Candidate(registered, NAME).model
    calls = cohort_tests.ask(model, cohort)
    (row,), counts = cohort_tests.by_class(calls, model.spec.classes), cohort_tests.count(calls)
    assert (counts.refused, counts.wrong, row.recall.value, row.sets.coverage) == (1, 0, 0, 0)
    assert "too short" in cohort_tests.calls_csv({"c": calls}, model.spec.classes)


@pytest.mark.parametrize(
    ("other", "published", "found"),
    [
        (Subject("P 01", "control", "b"), {"a"}, True),
        (Subject("p01", "control", "b", sex="m"), set(), False),
        (Subject("p01", "control", "b"), {"a", "b"}, False),
    ],
)
def test_an_id_names_one_person_unless_something_tells_them_apart(other, published, found):
    trained = Cohort((Subject("p01", "control", "a", sex="f"),), ())
    assert bool(on_both_sides(trained, Cohort((other,), ()), published)) == found
