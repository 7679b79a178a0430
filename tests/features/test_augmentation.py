import numpy as np
import pytest
from scipy import stats
from sklearn.preprocessing import StandardScaler

from neurogait.features.augmentation import RankScaler, Scaler, balancing_weights, noisy_draw, swap_values


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_standard_scaler_is_scikit_learns_with_a_clip(rng):
    train, test = rng.normal(5, 3, (50, 4)), rng.normal(7, 3, (9, 4))
    scaler = Scaler.fit(train)
    np.testing.assert_allclose(scaler(test), StandardScaler().fit(train).transform(test), atol=1e-6)
    assert scaler(np.array([[1e9, -1e9, np.nan, np.nan]])).tolist() == [[6, -6, 0, 0]]


def test_the_rank_scaler_follows_ranks_and_not_values(rng):
    x = rng.lognormal(0, 2, (2000, 2))
    scaler = RankScaler.fit(x)
    ranks = np.sqrt(3) * (2 * stats.rankdata(x, axis=0) / len(x) - 1)
    np.testing.assert_allclose(scaler(x), ranks, atol=2 * np.sqrt(3) / 20)  # one step of its quantiles
    np.testing.assert_allclose(scaler(np.array([[1e9, np.nan]])), [[np.sqrt(3), 0]])


@pytest.mark.parametrize("kind", [Scaler, RankScaler])
@pytest.mark.filterwarnings("error")
def test_a_scaled_row_is_finite_and_depends_on_no_other_row(kind, rng):
    train = np.column_stack([rng.normal(size=20), np.ones(20), np.full(20, np.nan)])
    test = rng.normal(size=(5, 3))
    scaler = kind.fit(train)
    assert np.isfinite(scaler(np.vstack([train, test]))).all()
    np.testing.assert_array_equal(scaler(test)[:1], scaler(test[:1]))


def test_weights_balance_the_classes_and_keep_shares_within_one():
    weights = balancing_weights(np.array([0, 2, 2, 2]), np.array([1, 1, 0.5, 0.5]))
    assert weights.tolist() == [0.5, 0.25, 0.125, 0.125]


@pytest.mark.parametrize("seed", range(3))
def test_a_draw_gives_each_class_and_row_its_due(seed):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat([0, 1, 2], [3, 10, 50]))
    weights = balancing_weights(y, rng.uniform(0.2, 1, len(y)))
    x, drawn = noisy_draw(np.arange(len(y), dtype="f4")[:, None], y, weights, 300, 0, rng)
    rows = x[:, 0].astype(int)
    assert (drawn == y[rows]).all()
    assert np.bincount(drawn).tolist() == [100, 100, 100]
    assert (abs(np.bincount(rows, minlength=len(y)) - 300 * weights) < 1).all()
    assert set(drawn[:30]) == {0, 1, 2}


def test_noise_is_gaussian_and_leaves_the_source_alone(rng):
    x = np.zeros((2, 5), dtype=np.float32)
    noisy, _ = noisy_draw(x, np.array([0, 1]), np.array([0.5, 0.5]), 1000, 0.4, rng)
    assert noisy.dtype == np.float32
    assert stats.kstest(noisy.ravel(), stats.norm(0, 0.4).cdf).pvalue > 0.01
    assert not x.any()


def test_swapped_values_stay_in_their_column(rng):
    x = np.arange(4000).reshape(1000, 4)
    swapped = swap_values(x, 0.3, rng)
    assert (swapped % 4 == x % 4).all()
    assert (swapped != x).mean() == pytest.approx(0.3, abs=0.03)
    assert (swap_values(x, 0, rng) == x).all()
