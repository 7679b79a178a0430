import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

from neurogait.papers.audit import is_the_thesis
from neurogait.papers.mohamed.leakage import COPIES, audit, split_variants
from neurogait.training.fit import Outcome, View
from training.toy import toy_plan, toy_samples


def test_a_learner_that_only_memorises_shines_until_people_are_kept_whole():
    y = np.arange(65) % 5 - 1  # a fifth take no part
    cases = split_variants(View(toy_samples(y, windows=6, separation=0, spread=0.1), y, 4), seed=0)

    def memorise(fit):
        view = cases[fit.view].view
        x, labels = view.samples.x, view.y[view.samples.person]
        assert not set(view.samples.person[fit.train]) & set(view.samples.person[fit.validation])
        called = KNeighborsClassifier(1).fit(x[fit.train], labels[fit.train]).predict_proba(x[fit.test])
        return Outcome(np.empty(0), np.empty(0), called, {})

    rows = audit(cases, 1, 0, lambda fits: [memorise(fit) for fit in fits])
    assert [row.protocol for row in rows] == ["paper", "paper", "subject"]
    assert [row.windows for row in rows] == [COPIES * 52 * 6, 52 * 6, 52 * 6]
    assert [row.share_from_training_people for row in rows] == pytest.approx([1, 1, 0], abs=0.02)
    assert rows[-1].share_from_training_people == 0
    assert [row.window_accuracy for row in rows] == pytest.approx([1, 1, 0.25], abs=0.15)


@pytest.mark.parametrize(
    ("change", "audited"),
    [
        ({}, True),
        ({"datasets": ["gaitndd", "clinic"]}, False),
        ({"learner": "svm", "settings": {}}, False),
        ({"features": {"plain": {"kind": "steady"}}}, False),
    ],
)
def test_only_the_thesis_is_audited_and_only_on_published_data(change, audited):
    assert is_the_thesis(toy_plan(**{"datasets": ["gaitndd"]} | change)) is audited
