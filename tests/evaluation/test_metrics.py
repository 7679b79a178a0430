import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax
from sklearn import metrics as reference
from sklearn.calibration import calibration_curve
from sklearn.utils.class_weight import compute_sample_weight

from neurogait.evaluation import metrics
from neurogait.evaluation.intervals import estimate
from neurogait.evaluation.predictions import Predictions


def out_of_fold(y, probabilities):
    repeats, people, classes = np.shape(probabilities)
    names = [str(i) for i in range(people)]
    return Predictions(
        names, "abcd"[:classes], np.array(y), np.zeros((repeats, people)), np.array(probabilities)
    )


def noisy(sizes, repeats=3):
    y = np.repeat(np.arange(len(sizes)), sizes)
    logits = 1.5 * np.eye(len(sizes))[y] + np.random.default_rng(0).normal(size=(repeats, len(y), len(sizes)))
    return out_of_fold(y, softmax(logits, axis=-1))


@pytest.fixture(scope="module")
def scored():
    return noisy([13, 16, 20, 15])


def test_the_headline_is_scikit_learns_mean_over_repeats(scored):
    y, weights = scored.y, compute_sample_weight("balanced", scored.y)
    scorers = {
        "balanced_accuracy": lambda p: reference.balanced_accuracy_score(y, p.argmax(axis=1)),
        "macro_f1": lambda p: reference.f1_score(y, p.argmax(axis=1), average="macro"),
        "auc": lambda p: reference.roc_auc_score(y, p, multi_class="ovr"),
        "log_loss": lambda p: reference.log_loss(y, p, sample_weight=weights),
    }
    expected = {name: [score(p) for p in scored.answers] for name, score in scorers.items()}
    found = metrics.headline(scored)
    assert [found[name] for name in expected] == pytest.approx([np.mean(v) for v in expected.values()])
    assert metrics.per_repeat(scored) == pytest.approx(expected["balanced_accuracy"])


def test_each_class_is_scored_against_the_rest_even_if_it_is_never_called():
    scored = out_of_fold([0, 0, 0, 1, 1, 2], [np.eye(3)[[0, 0, 1, 1, 0, 0]]])
    keys = ("people", "precision", "recall", "specificity")
    found = [[getattr(row, key) for key in keys] for row in metrics.per_class(scored)]
    np.testing.assert_allclose(found, [[3, 1 / 2, 2 / 3, 1 / 3], [2, 1 / 2, 1 / 2, 3 / 4], [1, 0, 0, 1]])
    assert metrics.confusion(scored) == [[2, 1, 0], [1, 1, 0], [1, 0, 0]]


def test_the_figures_count_people_once_and_predictions_in_full(scored):
    assert np.sum(metrics.confusion(scored), axis=1) == pytest.approx([13, 16, 20, 15])
    assert sum(metrics.error_histogram(scored).counts) == scored.answers.size
    curve = metrics.roc(scored)["c"]
    area = reference.roc_auc_score(np.tile(scored.y == 2, 3), scored.answers[..., 2].ravel())
    assert reference.auc(curve.fpr, curve.tpr) == pytest.approx(area)


def test_calibration_of_even_classes_is_scikit_learns():
    scored = noisy([25, 25, 25, 25], repeats=1)
    p = scored.answers[0]
    accuracy, confidence = calibration_curve(
        scored.person_scores, p.max(axis=1), n_bins=5, strategy="quantile"
    )
    bins = metrics.calibration(scored)
    assert [row.accuracy for row in bins] == pytest.approx(accuracy)
    assert [row.confidence for row in bins] == pytest.approx(confidence)
    assert metrics.headline(scored)["calibration_error"] == pytest.approx(abs(accuracy - confidence).mean())


def test_coverage_weighs_classes_equally():
    scored = out_of_fold([0, 0, 1], [[[0.9, 0.1], [0.45, 0.55], [0.8, 0.2]]])
    expected = {"lead": 0.2, "coverage": 0.75, "accuracy": 1 / 3, "accuracy_of_rest": 0}
    assert dict(metrics.coverage(scored, 0.2)) == pytest.approx(expected)
    assert metrics.coverage(scored, 0.9).accuracy is None


def test_the_interval_is_scipys_bootstrap_within_classes(scored):
    expected = stats.bootstrap(
        [scored.person_scores[scored.y == k] for k in range(4)],
        lambda *groups, axis: np.mean([group.mean(axis=axis) for group in groups], axis=0),
        method="percentile",
        random_state=np.random.default_rng(1),
    ).confidence_interval
    found = estimate(scored.person_scores, scored.y)
    assert (found.low, found.high) == pytest.approx(tuple(expected), abs=0.006)


def test_repeating_the_same_calls_does_not_narrow_the_interval(scored):
    once, often = (out_of_fold(scored.y, scored.answers[[0] * count]) for count in (1, 10))
    assert estimate(often.person_scores, often.y) == estimate(once.person_scores, once.y)
