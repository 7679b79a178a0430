import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.core.errors import DataError
from neurogait.data.cohort import Subject
from neurogait.data.diagnoses import CLASS_LABELS
from neurogait.inference.model import Reference
from neurogait.training.refit import refit
from neurogait.training.search import best, search
from neurogait.training.tasks import TASKS
from training.toy import run_here, staged_plan


@pytest.mark.parametrize(
    ("task", "field", "ratings", "classes"),
    [
        ("updrs", "updrs", [0, 4, 5, 14, 15, 24, 25, 34, 35, 70, None], [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, -1]),
        ("hoehn-yahr", "severity", [0, 1, 1.5, 2, 2.5, 3, 5, None], [0, 1, 1, 1, 2, 3, 3, -1]),
    ],
)
def test_a_rating_gives_a_patient_a_class_and_controls_are_in_the_first(task, field, ratings, classes):
    def found(diagnosis):
        return [TASKS[task].index_of(Subject("a", diagnosis, "d", **{field: r})) for r in ratings]

    assert found("parkinson") == classes
    assert set(found("control")) == {0}
    assert set(found("huntington")) == {-1}
    assert TASKS[task].needed_diagnoses == ["control", "parkinson"]
    assert all(re.fullmatch("[a-z][a-z0-9-]*", name) and name in CLASS_LABELS for name in TASKS[task].classes)


@settings(derandomize=True, database=None, deadline=None, max_examples=25)
@given(st.integers(2, 4), st.integers(2, 4), st.integers(0, 2**20))
def test_a_rare_class_is_tested_and_is_in_every_training_side(size, inner_folds, seed):
    plan = staged_plan((9, size, 8, 7, 10), {"repeats": 2, "folds": 5, "inner_folds": inner_folds}, seed=seed)
    assert plan.rare == [1]
    tested = np.concatenate([split.test for split in plan.splits])
    assert set(np.bincount(tested)) == {2}
    for split in plan.splits:
        assert (plan.y[split.test] == 1).sum() <= 1
        assert len(split.inner()) == inner_folds
        for train, held in split.inner():
            assert sorted([*train, *held]) == list(split.train)
            assert (set(plan.y[train]), set(plan.y[held])) == ({0, 1, 2, 3, 4}, {0, 2, 3, 4})


def test_a_class_of_two_goes_through_the_search_and_the_refit():
    plan = staged_plan((6, 2, 6, 6, 6), {"trials": 1}, learner="knn", settings={})
    run = run_here(plan.views)
    chosen = {name: best(own) for name, own in search(plan, run).items()}
    held_out = refit(plan, chosen, run).held_out
    for split in plan.splits[:-1]:
        assert chosen[split.name].loss < np.log(5)
        assert held_out[split.name].sum(axis=1) == pytest.approx(np.ones(len(split.test)))


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ((9, 0, 0, 0, 0), "needs patients with a UPDRS score"),
        ((9, 1, 9, 9, 9), "needs two people.*UPDRS 5 to 14: 1,"),
        ((9, 2, 2, 2, 2), "needs two classes with enough people for 2 folds"),
    ],
)
def test_stages_that_cannot_be_scored_are_refused(sizes, message):
    with pytest.raises(DataError, match=message):
        staged_plan(sizes)


def test_the_controls_range_leaves_out_patients_of_the_first_class():
    people, labels = np.array([[1.0], [1.0], [9.0], [5.0]]), np.array(["first", "first", "first", "last"])
    assert Reference.from_people(people, labels, np.array([True, True, False, False])).control_high == [1.0]
