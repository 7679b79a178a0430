import statistics

import numpy as np
import pytest
from scipy.linalg import hadamard

from neurogait.papers.mariathangam.features import transform, with_statistics


@pytest.mark.parametrize("length", [1, 2, 8, 1024])
def test_the_transform_is_a_product_with_the_hadamard_matrix(length):
    x = np.random.default_rng(0).normal(size=(3, length))
    np.testing.assert_allclose(transform(x), x @ hadamard(length) / length**0.5, atol=1e-12)


def test_another_length_is_refused():
    with pytest.raises(ValueError, match="power of two, not 12"):
        transform(np.ones((1, 12)))


def test_the_five_statistics_follow_the_features():
    x = np.random.default_rng(0).normal(1, 2, size=(2, 16))
    for row, spectrum, found in zip(x, x @ hadamard(16) / 4, with_statistics(x), strict=True):
        spread = [f(spectrum) for f in (statistics.stdev, statistics.variance, statistics.fmean)]
        expected = [*row, row @ row, *spread, statistics.covariance(row, spectrum)]
        np.testing.assert_allclose(found, expected, rtol=1e-6)
