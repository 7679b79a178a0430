"""The fast Walsh-Hadamard transform, and the five statistics of it in Mariathangam et al., section 3.5."""

import numpy as np


def transform(x: np.ndarray) -> np.ndarray:
    """Return the Walsh-Hadamard transform of each row, whose length is a power of two.

    It is orthonormal and in natural order, as in equation 2.
    """
    rows, length = x.shape
    if length.bit_count() != 1:
        raise ValueError(f"the length must be a power of two, not {length}")
    for level in range(length.bit_length() - 1):
        halves = x.reshape(rows, length >> (level + 1), 2, 1 << level)
        x = np.stack([halves[:, :, 0] + halves[:, :, 1], halves[:, :, 0] - halves[:, :, 1]], axis=2)
    return x.reshape(rows, length) / length**0.5


def with_statistics(x: np.ndarray) -> np.ndarray:
    """Return each row, then its transform's energy, standard deviation, variance, mean and covariance.

    The paper does not say between what the covariance is. Here it is between the row and its transform.
    """
    wide = x.astype(float)
    spectrum = transform(wide)
    mean, variance = spectrum.mean(axis=1), spectrum.var(axis=1, ddof=1)
    covariance = (wide * (spectrum - mean[:, None])).sum(axis=1) / (x.shape[1] - 1)
    energy = (spectrum * spectrum).sum(axis=1)
    return np.column_stack([x, energy, np.sqrt(variance), variance, mean, covariance]).astype(np.float32)
