from dataclasses import replace

import numpy as np
import pytest

from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.evaluation import baselines, people
from neurogait.evaluation.predictions import Predictions
from neurogait.evaluation.summary import SCORES
from training.toy import toy_plan


def always_right(dataset_of, **experiment):
    """Return a cohort of whom only the data set is known, its plan, and predictions that are all right."""
    plan, table = toy_plan(per_class=10, **experiment), simulate_strides("control", 0, 40)
    subjects = tuple(Subject(f"p{i}", FOUR_CLASSES[i // 10], dataset_of(i)) for i in range(40))
    cohort = Cohort(subjects, tuple(Walk("", table, subject.id) for subject in subjects))
    right = {split.name: np.eye(len(plan.classes))[plan.y[split.test]] for split in plan.splits}
    return cohort, plan, Predictions.from_plan([s.id for s in subjects], plan, right)


def test_baselines_are_paired_with_the_model_on_the_people_of_the_task():
    found = SCORES["classification"](*always_right(lambda i: "one", task="als-vs-control"))
    no_gait, trees = found["baselines"]
    assert [found["chance"], no_gait.balanced_accuracy.value] == pytest.approx([0.5, 0.5])
    assert trees.balanced_accuracy.value > 0.8
    assert trees.model_minus_baseline.value == pytest.approx(1 - trees.balanced_accuracy.value)
    assert found["source"] is None


def test_the_radar_has_only_the_people_who_take_part_and_needs_no_controls():
    cohort, _, _ = always_right(lambda i: "one")
    radar = people.radar([*cohort.subjects[:3], *cohort.subjects[-3:]], cohort.walks, STRIDE_COLUMNS)
    assert (list(radar.relative_to_control), radar.relative_to) == (["als", "parkinson"], "everyone")


def test_a_source_that_gives_the_diagnosis_away_is_flagged():
    source = baselines.source_check(*always_right(lambda i: "clinic" if i >= 30 else "lab"))
    assert source.confounded
    assert source.people_per_class == {"clinic": [0, 0, 0, 10], "lab": [10, 10, 10, 0]}


def test_sources_with_the_same_mix_are_not_flagged():
    assert not baselines.source_check(*always_right(lambda i: "clinic" if i % 2 else "lab")).confounded


def test_baselines_learn_nothing_from_a_held_out_person():
    plan = toy_plan()
    split, samples = plan.splits[0], plan.views["plain"].samples
    plan = replace(plan, splits=[split, plan.splits[-1]])
    wild = replace(
        samples, x=np.where((samples.person == split.test[0])[:, None], 1e3, samples.x).astype("f4")
    )
    for fit in (baselines.extra_trees, lambda own, _: baselines.logistic(own.per_person(), plan.y, [split])):
        before, after = (fit(own, plan)[split.name] for own in (samples, wild))
        np.testing.assert_array_equal(after[1:], before[1:])
        assert (after[0] != before[0]).any()


def test_subgroups_hold_only_people_whose_facts_are_known():
    subjects = [
        Subject("a", "parkinson", "one", 44.9, "f", 1),
        Subject("b", "parkinson", "one", 65, "f", 3),
        Subject("c", "parkinson", "one"),
    ]
    scored = Predictions("abc", "xy", np.zeros(3, int), np.zeros((1, 3)), np.eye(2)[[[0, 1, 1]]])
    assert {row.group: (row.people, row.accuracy) for row in people.subgroups(subjects, scored)} == {
        "female": (2, 0.5),
        "under 45": (1, 1),
        "65 and over": (1, 0),
        "Hoehn & Yahr stage up to 2": (1, 1),
        "Hoehn & Yahr stage over 2": (1, 0),
    }
