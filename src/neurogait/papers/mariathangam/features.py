"""The network's input, and the Walsh-Hadamard statistics that join its output (section 3.5)."""

from typing import TYPE_CHECKING

import numpy as np

from neurogait.features.representation import Representation, Windows

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

PHASES = ("stride", "swing", "stance")
POINTS = 620


class DifferenceSeries(Representation):
    """The "intermediate difference" of Mariathangam et al., equation 1: 1 - |left - right|, in seconds.

    The paper takes it of the stride, swing and stance times, and gives the network 1 x 1860 values. Where it
    is silent: each of the three series is stretched to 620 values by linear interpolation over its strides,
    and they are joined. A walk with one working foot has no difference between the feet, and a constant would
    pass for perfect symmetry, so each of its strides is compared with the next instead. Unlike the paper, the
    walk is cleaned of turns and pauses first.
    """

    def columns(self) -> tuple[str, ...]:
        return ("elapsed_s", *(f"{side}_{phase}_s" for phase in PHASES for side in ("left", "right")))

    def windows(self, walk: "Walk") -> Windows:
        parts = []
        for phase in PHASES:
            feet = walk.strides.filter([f"left_{phase}_s", f"right_{phase}_s"]).to_numpy().T
            gap = np.abs(feet[0] - feet[1] if len(feet) == 2 else np.diff(feet[0]))
            parts.append(1 - np.interp(np.linspace(0, len(gap) - 1, POINTS), np.arange(len(gap)), gap))
        time = walk.strides["elapsed_s"].to_numpy()
        return Windows(np.concatenate(parts, dtype=np.float32)[None], time[:1], time[-1:])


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
