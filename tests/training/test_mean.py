"""Means of learners, their parts, and the reuse of a part's fit."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge

from neurogait.core.params_file import BadParameter
from neurogait.core.workspace import Workspace
from neurogait.features.augmentation import RankScaler
from neurogait.stages.context import Context
from neurogait.stages.fits import fits_name
from neurogait.training.fit import Fit, View, run_fit
from neurogait.training.learner import TrainingSet, learner
from neurogait.training.learners import SOFTENING
from support import shipped_params
from training.toy import SMALL, toy_samples

Y = np.arange(24) % 4
SAMPLES = toy_samples(Y, separation=2)
VIEWS = {"toy": View(SAMPLES, Y, 4)}
FIT = Fit("toy", "blend", SMALL | {"trees": 2}, 2, 0, np.arange(64), np.arange(64, 80), np.arange(80, 96))


def keys(fit):
    return {part.learner: part.key() for part in fit.parts()}


def test_a_blend_is_the_weighted_mean_of_its_parts_in_every_epoch_and_from_its_state():
    found = run_fit(replace(FIT, keep_state=True), VIEWS)
    network, trees, linear = (
        run_fit(replace(FIT, learner=name, settings=settings), VIEWS)
        for name, settings in (("neurogaitnet", SMALL), ("extra-trees", {}), ("discriminant", {}))
    )
    np.testing.assert_allclose(found.test, (network.test + 2 * trees.test + linear.test) / 4, atol=1e-6)
    expected = (network.validation + 2 * trees.validation + linear.validation) / 4
    assert found.validation.shape == expected.shape == (2, 4, 4)
    np.testing.assert_allclose(found.validation, expected, atol=1e-6)
    loaded = learner("blend", FIT.settings).load(found.state)
    np.testing.assert_allclose(loaded(SAMPLES.x[FIT.test]), found.test, atol=1e-6)


def test_another_trial_refits_only_the_parts_that_it_changes():
    assert keys(replace(FIT, settings=SMALL | {"trees": 0.5})) == keys(FIT)
    other = keys(replace(FIT, settings=SMALL | {"noise": 0.9}, stop_after=1))
    assert [name for name, key in keys(FIT).items() if other[name] != key] == ["neurogaitnet"]
    assert not set(keys(replace(FIT, train=FIT.train[1:])).values()) & set(keys(FIT).values())


def test_a_part_without_weight_is_left_out_and_one_must_be_left():
    assert list(keys(replace(FIT, settings={"network": 0, "trees": 0}))) == ["discriminant"]
    with pytest.raises(BadParameter, match="a weight above 0"):
        learner("blend", {"network": 0, "trees": 0, "discriminant": 0})


def test_transconvnet_has_the_fits_of_its_two_experiments_and_they_keep_them(tmp_path):
    params = shipped_params()
    names = ("convnet1d", "transformer", "transconvnet")
    first, second, mean = (
        keys(replace(FIT, learner=name, settings=params.experiments[name].settings)) for name in names
    )
    assert mean == first | second
    assert all(params.budget_of(name) == params.budget_of(names[0]) for name in names)
    contexts = [Context(Workspace(tmp_path), params, name) for name in params.experiments]
    assert {context.name for context in contexts if fits_name(context) != context.name} == set(names)
    assert len({fits_name(context) for context in contexts}) == len(contexts) - 2


def test_the_discriminant_is_scikit_learns_when_rows_weigh_the_same():
    x, y = SAMPLES.x, Y[SAMPLES.person]
    ranks, own = RankScaler.fit(x)(x).astype(float), learner("discriminant", {"shrinkage": 0.3})
    weights = np.full(len(y), 1 / len(y))
    found = own.load(own.fit(TrainingSet(x, y, weights, 4, 24), 1, 0, None))(x) ** SOFTENING
    expected = LinearDiscriminantAnalysis("lsqr", shrinkage=0.3).fit(ranks, y).predict_proba(ranks)
    np.testing.assert_allclose(found / found.sum(axis=1, keepdims=True), expected, atol=1e-5)

    severity = (y + x[:, 5]).astype("f4")
    found = own.load(own.fit(TrainingSet(x, severity, weights, 1, 24), 1, 0, None))(x)[:, 0]
    ridge = Ridge(len(y) * ranks.var(axis=0).mean() * 0.3 / 0.7).fit(ranks, severity)
    np.testing.assert_allclose(
        0.7 * (found - found.mean()), ridge.predict(ranks) - severity.mean(), atol=1e-4
    )


def test_the_discriminant_never_names_a_class_that_it_has_not_seen():
    rows = np.flatnonzero(Y[SAMPLES.person] != 2)
    found = run_fit(Fit("toy", "discriminant", {}, 1, 0, rows, test=np.arange(96)), VIEWS).test
    assert not found[:, 2].any()
