"""Each reading of a paper's protocol makes its own samples, and leaves those of new people alone."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from neurogait.core.errors import NeurogaitError
from neurogait.core.params import Paper
from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.data.diagnoses import FOUR_CLASSES
from neurogait.data.force import Force
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation
from neurogait.features.samples import Samples
from neurogait.papers.protocol import PaperProtocol
from neurogait.papers.readings import class_tables, doubled_windows, overlapping_windows
from neurogait.reporting import published
from neurogait.training.chosen import prepare_experiments
from neurogait.training.fit import Outcome
from neurogait.training.plan import Plan
from support import SHIPPED_PARAMS, shipped_params
from training.toy import run_here, toy_params, toy_plan, toy_samples

KNN = {"learner": "knn", "settings": {"neighbours": 1}}


def cohort_of(walks):
    subjects = tuple(Subject(f"p{i}", FOUR_CLASSES[i // 6]) for i in range(24))
    return Cohort(subjects, tuple(replace(walk, subject=f"p{i}") for i, walk in enumerate(walks)))


def paper(*splits, folds=3, **settings):
    return Paper(source="", splits=list(splits), folds=folds, **settings)


def scores_and_fits(plan, chosen, cohort=None):
    protocol, fits = PaperProtocol(cohort, plan, chosen), []
    return protocol.score(lambda wanted: fits.extend(wanted) or run_here(protocol.views)(wanted)), fits


@pytest.fixture(scope="module")
def strides():
    tables = [simulate_strides(FOUR_CLASSES[i // 6], i, 60) for i in range(24)]
    tables[0].iloc[0, 1] = 20.0  # a pause, which cleaning would drop
    tables[1].iloc[0, 0] = 0.0
    tables[2].iloc[5, 2] = np.nan
    return cohort_of(Walk("", table) for table in tables)


def test_a_class_table_has_its_peoples_uncleaned_rows_in_the_order_of_time(strides):
    plan = toy_plan(**KNN)
    made = class_tables(strides, plan, "plain")
    rows = pd.concat(walk.strides for walk in strides.walks[:6]).iloc[:, :3]
    rows["right_stride_s"] = rows["right_stride_s"].where(
        rows["right_stride_s"].notna(), rows["left_stride_s"]
    )
    feet = rows[rows["elapsed_s"] > 0].sort_values("elapsed_s").to_numpy()[:, 1:]
    windows = np.array([feet[start : start + 114] for start in range(0, len(feet) - 113, 19)])
    first = made.view.samples.x[made.view.y == 0]
    np.testing.assert_allclose(first[:, 2], stats.skew(windows, axis=1).mean(axis=1), rtol=1e-4)
    np.testing.assert_allclose(first[:, 5], np.ptp(windows, axis=1).mean(axis=1), rtol=1e-4)
    assert first[0, 5] > 9
    assert not made.view.samples.x[:, :2].any()  # without detrending, both peaks are at 0
    np.testing.assert_array_equal(plan.y[made.owner], made.view.y)


def test_class_tables_keep_people_with_one_foot_and_give_way_when_they_are_too_short(strides):
    plan = toy_plan(**KNN)
    one_foot = cohort_of(Walk("", walk.strides.assign(right_stride_s=np.nan)) for walk in strides.walks)
    assert len(class_tables(one_foot, plan, "plain").owner) == len(class_tables(strides, plan, "plain").owner)
    short = cohort_of(Walk("", walk.strides[:22]) for walk in strides.walks)
    assert [run.name for run in scores_and_fits(plan, paper("class-tables", "windows"), short)[0].runs] == [
        "windows"
    ]
    with pytest.raises(NeurogaitError, match="fewer windows than the paper's 3 folds"):
        PaperProtocol(short, plan, paper("class-tables"))


def test_no_reading_changes_the_samples_or_splits_of_new_people(strides):
    plan, untouched = toy_plan(**KNN), toy_plan(**KNN)
    result, _ = scores_and_fits(plan, paper("class-tables", "windows", "noisy-windows"), strides)
    assert [run.name for run in result.runs] == ["class-tables", "windows", "noisy-windows"]
    np.testing.assert_array_equal(plan.views["plain"].samples.x, untouched.views["plain"].samples.x)
    assert [s.test.tolist() for s in plan.splits] == [s.test.tolist() for s in untouched.splits]


def test_a_walk_of_five_minutes_gives_18_samples_in_both_readings_even_with_a_dead_foot():
    counts = np.random.default_rng(0).normal(size=(90000, 2)).astype(np.float32)
    counts[45000:] = 0
    cohort = cohort_of([Walk("a.hea", pd.DataFrame(), force=Force(counts, 300))])
    plan = toy_plan(features={"plain": {"kind": "moments"}})
    doubled, overlapping = (
        r(cohort, plan, "plain").view.samples.x for r in (doubled_windows, overlapping_windows)
    )
    assert (len(doubled), len(overlapping)) == (18, 18)
    np.testing.assert_array_equal(doubled[::2], doubled[1::2])
    np.testing.assert_array_equal(doubled[::2], overlapping[::2])
    assert len(Samples.from_cohort(cohort, representation({"kind": "moments"})).x) == 5


def test_segments_and_walks_share_their_fits_and_differ_in_what_they_count():
    result, fits = scores_and_fits(toy_plan(**KNN), paper("segments", "walks"))
    assert [(run.unit, run.tested) for run in result.runs] == [("windows", 96), ("walks", 24)]
    assert len({fit.key() for fit in fits}) == 3


def test_17_of_gaitndds_64_people_are_tested_and_13_right_is_the_papers_88_percent():
    shipped = shipped_params().experiments["tlcnn"].paper
    y = np.repeat(np.arange(4), (13, 16, 20, 15))
    plan = Plan.from_params(toy_params(), "toy", [FOUR_CLASSES[k] for k in y], {"plain": toy_samples(y, 1)})

    def four_wrong(fits):
        called = [(y[fit.test] + (np.arange(len(fit.test)) < 4)) % 4 for fit in fits]
        return [Outcome(np.empty(0), np.empty(0), np.eye(4)[own], {}) for own in called]

    result = PaperProtocol(None, plan, shipped).score(four_wrong)
    assert published.tested(result.runs[0]) == "17 people a draw, in 3 of 3 draws"
    assert result.score == pytest.approx(result.published, abs=5e-5)
    assert result.runs[0].scores["accuracy"] == pytest.approx(13 / 17)


def test_controls_have_the_papers_rating_in_its_protocol_alone():
    y = np.repeat([0, 1], 6)
    ratings = [None] * 6 + [3.0, 5, 6, 8, 9, 12]
    params = toy_params(task="huntington-severity", **KNN)
    diagnoses = ["control"] * 6 + ["huntington"] * 6
    plan = Plan.from_params(params, "toy", diagnoses, {"plain": toy_samples(y, spread=0.01)}, ratings)
    protocol = PaperProtocol(None, plan, paper("class-tables", "windows", control_severity=0.0))
    (view,) = protocol.views.values()  # windows that mix people have no severity
    np.testing.assert_allclose(plan.task.answer(view.target, 1), [0] * 6 + ratings[6:], atol=1e-9)
    assert protocol.score(run_here(protocol.views)).runs[0].scores["mae"] < 0.5
    assert plan.severity[:6].tolist() == [13] * 6


def test_the_compared_features_get_the_first_reading_on_the_papers_task_alone():
    figures = {"four-class": {"left": 0.7, "right": 0.75}}
    chosen = paper("windows", "noisy-windows", by_features=figures)
    result, fits = scores_and_fits(toy_plan(views=("right", "left", "sum"), **KNN), chosen)
    assert [(one.features, one.published) for one in result.by_features] == [("right", 0.75), ("left", 0.7)]
    assert result.by_features[0].run == result.runs[0]
    assert len(fits) == 9
    other = toy_plan(views=("right", "left"), task="als-vs-control", **KNN)
    assert not scores_and_fits(other, chosen)[0].by_features


def test_the_spread_is_over_the_folds_and_a_held_fold_can_be_kept_from_stopping():
    plan = toy_plan(**KNN)
    plan = replace(plan, views={"plain": replace(plan.views["plain"], samples=toy_samples(plan.y, 8, 1, 2))})
    result, fits = scores_and_fits(plan, paper("windows", validation=True, stops_early=False))
    y = plan.y[plan.views["plain"].samples.person]
    outcomes = run_here({fits[0].view: plan.views["plain"]})(fits)
    right = [np.mean(own.test.argmax(axis=1) == y[fit.test]) for fit, own in zip(fits, outcomes, strict=True)]
    spread = result.runs[0].over_folds["accuracy"]
    assert (spread.mean, spread.sd) == pytest.approx((np.mean(right), stats.tstd(right)))
    assert {(len(fit.train), len(fit.validation), len(fit.test)) for fit in fits} == {(64, 0, 64)}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["bilstm.paper.splits=[class-tables]"], "needs `thesis`, not moments"),
        (["svm.paper.splits=[doubled-windows]"], "needs windows of force, not thesis"),
        (["svm.paper.splits=[class-tables]", "svm.task=als-severity"], "have no severity"),
        (["bilstm.paper.by_features={four-class: {lefft: 0.7}}"], "Did you mean 'left'"),
        (["spectrogram-cnn.features.left.backbone=vgg16"], "bands needs a ResNet"),
    ],
)
def test_a_reading_that_cannot_be_made_is_refused_before_any_training(changes, words, tmp_path):
    (tmp_path / "params.yaml").write_bytes(SHIPPED_PARAMS.read_bytes())
    with pytest.raises(NeurogaitError, match=words):
        prepare_experiments(
            tmp_path / "params.yaml", overrides=[f"experiments.{change}" for change in changes]
        )
