"""A person counts once, however many walks they have, and a staging task is summarised in full."""

from dataclasses import replace

import numpy as np
import pytest

from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation import baselines, people
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.summary import SCORES
from neurogait.features.samples import Samples
from neurogait.training.fit import View
from neurogait.training.plan import Plan
from training.toy import staged_plan, toy_params, toy_samples

SIZES = (4, 2, 4, 4, 4)
Y = np.repeat(np.arange(5), SIZES)


def with_more_walks(samples, person=7, copies=6):
    own = np.tile(samples.rows_of([person]), copies)
    walks = samples.walk.max() + 1 + np.arange(len(own)) // (len(own) // copies)
    rows = np.concatenate([np.arange(len(samples.x)), own])
    return Samples(samples.x[rows], samples.person[rows], np.concatenate([samples.walk, walks]))


def test_more_walks_give_a_person_no_more_weight_in_training():
    samples = with_more_walks(toy_samples(Y))
    data = View(samples, Y, 5).training_set(np.arange(len(samples.x)))
    assert np.bincount(data.person, data.weights) == pytest.approx(1 / 5 / np.array(SIZES)[Y])


def test_more_walks_give_a_person_no_more_votes_in_the_trees():
    """Where features say nothing, a tree answers with the weighted shares of the classes."""
    plan, samples = staged_plan(SIZES), with_more_walks(toy_samples(Y))
    for found in baselines.extra_trees(replace(samples, x=0 * samples.x), plan).values():
        assert found == pytest.approx(np.full(found.shape, 0.2))


def test_more_walks_move_neither_the_principal_components_nor_the_radar():
    samples = toy_samples(Y)
    once, often = (
        people.principal_components(s.per_person(), list(map(str, Y)))
        for s in (samples, with_more_walks(samples))
    )
    assert np.array(often.points) == pytest.approx(np.array(once.points), abs=1e-3)

    subjects = tuple(Subject(f"p{i}", "parkinson" if i > 1 else "control", "d") for i in range(5))
    walks = tuple(Walk("", simulate_strides(s.diagnosis, i, 40), s.id) for i, s in enumerate(subjects))
    once, often = (
        people.radar(subjects, own, STRIDE_COLUMNS).relative_to_control["parkinson"]
        for own in (walks, walks + walks[-1:] * 4)
    )
    assert often == pytest.approx(once)


def test_baselines_keep_a_column_for_a_class_that_the_training_side_lacks():
    plan = staged_plan(SIZES)
    split, samples = plan.splits[0], plan.views["plain"].samples
    split = replace(split, train=split.train[plan.y[split.train] != 1])
    plan = replace(plan, splits=[split, plan.splits[-1]])
    for found in (baselines.extra_trees(samples, plan), baselines.logistic(samples.per_person(), Y, [split])):
        assert (found[split.name].max(axis=0) > 0).tolist() == [True, False, True, True, True]


def test_a_staging_summary_counts_people_and_names_what_the_data_has():
    subjects = [
        Subject(f"p{i}", "parkinson" if k else "control", "d", study="Ju" if k else "Ga", updrs=10.0 * k)
        for i, k in enumerate(Y)
    ]
    subjects.append(Subject("unrated", "parkinson", "d", age=60, study="Si"))
    table = simulate_strides("control", 0, 40)
    cohort = Cohort(tuple(subjects), tuple(Walk("", table, s.id) for s in [*subjects, *subjects[4:5] * 3]))
    views = {"plain": toy_samples(np.append(Y, 0))}
    diagnoses, ratings = zip(*((s.diagnosis, s.updrs) for s in subjects), strict=True)
    plan = Plan.from_params(toy_params(task="updrs"), "toy", diagnoses, views, ratings)
    called = np.where(plan.y == 1, 2, plan.y)
    answers = {split.name: np.eye(5)[called[split.test]] for split in plan.splits}
    scored = Predictions.from_plan([s.id for s in subjects], plan, answers)
    found = SCORES["staging"](cohort, plan, scored)

    staging, scores = found["staging"].as_json(), found["subject"]
    assert (staging["patients"], staging["unrated"], staging["rare"]) == (14, 1, {"updrs-05-14": 2})
    names = ("balanced_accuracy", "balanced_accuracy_without_rare", "accuracy", "patients_class_error")
    assert [scores[name] for name in names] == pytest.approx([0.8, 1, 16 / 18, 2 / 14])
    assert found["baselines"][0].label == "No gait: number of walks, study"
    assert baselines.facts_without_gait(cohort)[[0, 5], -3:].tolist() == [[1, 0, 0], [0, 1, 0]]
    walks = people.walk_counts(subjects[:-1], cohort.walks)
    assert (walks.total, walks.most) == (21, 4)
    groups = {row.group: (row.people, row.accuracy) for row in found["subgroups"]}
    assert groups["Ju"] == (14, pytest.approx(12 / 14))
    assert (groups["UPDRS 5 to 14"], groups["UPDRS 35 and over"]) == ((2, 0), (4, 1))
