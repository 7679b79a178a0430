import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neurogait.core.errors import DataError
from neurogait.core.params import Budget
from neurogait.training.splits import FINAL, derive_seed, nested_splits
from training.toy import BUDGET, toy_plan

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)


@st.composite
def studies(draw):
    """Labels in any order, with bystanders (-1), and a budget that the smallest class can fill."""
    folds, inner = draw(st.integers(2, 6)), draw(st.integers(2, 4))
    sizes = draw(st.lists(st.integers(max(folds, 2 * inner), 20), min_size=2, max_size=4))
    labels = [*np.repeat(np.arange(len(sizes)), sizes), *[-1] * draw(st.integers(0, 5))]
    budget = Budget(**BUDGET | {"repeats": draw(st.integers(1, 3)), "folds": folds, "inner_folds": inner})
    y = np.random.default_rng(draw(st.integers(0, 999))).permutation(labels)
    return y, budget, nested_splits(y, budget, draw(st.integers(0, 2**40)))


@seeded
@given(studies())
def test_no_person_is_on_both_sides_of_any_split(study):
    y, budget, splits = study
    for split in splits:
        assert sorted([*split.train, *split.test]) == list(np.flatnonzero(y >= 0))
        assert len(split.inner()) == budget.inner_folds
        for train, held in split.inner():
            assert sorted([*train, *held]) == list(split.train)
            assert set(y[train]) == set(y[held]) == set(y[y >= 0])
        assert sorted(np.concatenate([held for _, held in split.inner()])) == list(split.train)


@seeded
@given(studies())
def test_everyone_is_tested_once_a_repeat_in_even_folds(study):
    y, budget, splits = study
    assert (splits[-1].name, len(splits[-1].test)) == (FINAL, 0)
    for repeat in range(budget.repeats):
        tests = [split.test for split in splits if split.repeat == repeat]
        assert sorted(np.concatenate(tests)) == list(np.flatnonzero(y >= 0))
        counts = np.array([np.bincount(y[test], minlength=y.max() + 1) for test in tests])
        assert len(counts) == budget.folds
        assert max(*np.ptp(counts, axis=0), np.ptp(counts.sum(axis=1))) <= 1


def test_splits_change_with_the_seed_and_the_repeat_and_with_nothing_else():
    def tests(seed, repeats):
        splits = nested_splits(np.arange(40) % 4, Budget(**BUDGET | {"repeats": repeats}), seed)
        return [split.test.tolist() for split in splits[:-1]]

    assert tests(0, 2)[:2] == tests(0, 1) != tests(1, 1)
    assert tests(0, 2)[:2] != tests(0, 2)[2:]


def test_each_purpose_has_a_seed_of_its_own():
    seeds = {derive_seed(seed, what, k) for seed in (0, 1) for what in ("a", "b") for k in range(5)}
    assert len(seeds) == 20
    assert max(seeds) < 2**31


@pytest.mark.parametrize("budget", [{"folds": 7}, {"inner_folds": 4}])
def test_too_few_people_for_the_folds_are_refused(budget):
    with pytest.raises(DataError, match="has 6 people: too few"):
        toy_plan(budget=budget)


@pytest.mark.parametrize(
    ("task", "classes", "labels"),
    [
        ("patient-vs-control", ("control", "patient"), [1, 0, 1, 1]),
        ("parkinson-vs-control", ("control", "parkinson"), [-1, 0, -1, 1]),
    ],
)
def test_a_task_relabels_people_or_leaves_them_out(task, classes, labels):
    plan = toy_plan(task=task)
    assert (plan.classes, plan.y[::6].tolist()) == (classes, labels)


def test_shuffling_moves_labels_only_among_the_people_of_the_task():
    true, shuffled = (toy_plan(task="als-vs-control", shuffle_labels=on).y for on in (False, True))
    assert sorted(shuffled[:12]) == sorted(true[:12]) != list(shuffled[:12])
    assert (shuffled[12:] == -1).all()
