import numpy as np

from neurogait.data.cohort import Cohort, Subject, Walk
from neurogait.datasets.simulated.writer import simulate_strides
from neurogait.features.representation import representation
from neurogait.features.samples import Samples, load_views, save_views

# Person 1 has a walk of three windows and a walk of one; person 0's walk lies between them.
SAMPLES = Samples(
    x=np.array([[1.0], [2], [3], [50], [70], [10]]),
    person=np.array([1, 1, 1, 0, 0, 1]),
    walk=np.array([0, 0, 0, 1, 1, 2]),
)


def test_a_persons_walks_count_equally_whatever_their_length():
    np.testing.assert_allclose(SAMPLES.shares(np.arange(6)), [1 / 6, 1 / 6, 1 / 6, 0.5, 0.5, 0.5])
    np.testing.assert_allclose(SAMPLES.per_person(), [[60], [6]])


def test_pooling_some_rows_gives_only_their_people():
    rows = SAMPLES.rows_of(np.array([1]))
    assert rows.tolist() == [0, 1, 2, 5]
    np.testing.assert_allclose(SAMPLES.pool(rows, SAMPLES.x[rows]), [[6]])


def test_windows_follow_their_person_and_never_span_two_walks():
    table = simulate_strides("control", 0, 120)
    walks = (Walk("", table.iloc[:70], "b"), Walk("", table.iloc[:30], "a"), Walk("", table.iloc[:60], "b"))
    cohort = Cohort((Subject("a", "als", ""), Subject("b", "control", "")), walks)
    samples = Samples.from_cohort(cohort, representation({"kind": "rhythm", "window": 60, "step": 10}))
    assert (samples.person.tolist(), samples.walk.tolist()) == ([1, 1, 0, 1], [0, 0, 1, 2])


def test_views_come_back_in_their_order(tmp_path):
    save_views(tmp_path / "views", {"z": SAMPLES, "a": SAMPLES})
    views = load_views(tmp_path / "views")
    assert list(views) == ["z", "a"]
    np.testing.assert_equal(vars(views["a"]), vars(SAMPLES))
