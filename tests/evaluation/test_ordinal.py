import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import accuracy_score, cohen_kappa_score, mean_absolute_error, recall_score

from neurogait.evaluation import metrics, ordinal
from neurogait.evaluation.predictions import Predictions

Y = np.repeat(np.arange(5), [30, 2, 14, 15, 16])
CALLED = np.clip(Y + np.random.default_rng(0).integers(-2, 3, (3, len(Y))), 0, 4)
REFERENCES = {
    "kappa": lambda y, called: cohen_kappa_score(y, called, labels=range(5), weights="quadratic"),
    "class_error": mean_absolute_error,
    "within_one": lambda y, called: np.mean(np.abs(y - called) <= 1),
    "spearman": lambda y, called: stats.spearmanr(y, called).statistic,
}


def scored_as(called):
    return Predictions([str(i) for i in range(len(Y))], "abcde", Y, 0 * called, np.eye(5)[called])


@pytest.mark.parametrize("name", REFERENCES)
def test_measures_agree_with_scikit_learn_and_scipy(name):
    found = ordinal.scores(scored_as(CALLED), Y > 0)
    for key, who in ((name, Y >= 0), (f"patients_{name}", Y > 0)):
        assert found[key] == pytest.approx(np.mean([REFERENCES[name](Y[who], own[who]) for own in CALLED]))
        assert found[f"{key}_low"] < found[key] < found[f"{key}_high"]


def test_the_interval_resamples_people_and_not_repeats():
    found = ordinal.scores(scored_as(CALLED[[0, 0, 0]]), Y > 0)
    errors = np.abs(CALLED[0] - Y)
    reference = stats.bootstrap((errors,), np.mean, method="percentile", rng=np.random.default_rng(1))
    ends = found["class_error_low"], found["class_error_high"]
    assert ends == pytest.approx(tuple(reference.confidence_interval), abs=0.02)


def test_telling_patients_from_controls_earns_nothing_among_patients():
    found = ordinal.scores(scored_as(np.where(Y > 0, 3, 0)[None]), Y > 0)
    assert min(found["kappa"], found["spearman"]) > 0.8
    among = [value for key, value in found.items() if key.startswith(("patients_kappa", "patients_spear"))]
    assert among == pytest.approx([0] * 6, abs=1e-6)


def test_plain_accuracy_and_the_score_without_a_class_agree_with_scikit_learn():
    scored = scored_as(CALLED)
    rest = np.mean([recall_score(Y, own, labels=[0, 2, 3, 4], average="macro") for own in CALLED])
    assert ordinal.without_classes(scored, [1]).value == pytest.approx(rest)
    plain = np.mean([accuracy_score(Y, own) for own in CALLED])
    assert metrics.headline(scored)["accuracy"] == pytest.approx(plain)
