"""Instantaneous frequency and spectral entropy of the force, frame by frame: Modaresnia et al. (2024)."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from neurogait.features.force_windows import ForceWindows, frequencies_hz, power_spectra
from neurogait.features.representation import Windows
from neurogait.features.windows import ratio

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk


class SpectralMoments(ForceWindows):
    """A sample is (frames, 2): the frequency in Hz, and the entropy in bits."""

    def windows(self, walk: "Walk") -> Windows:
        signals = self.signals(walk)
        return replace(signals, x=np.array([moments(signal) for signal in signals.x], dtype=np.float32))


def moments(signal: np.ndarray) -> np.ndarray:
    """Return each frame's frequency and entropy, by the paper's equations 1 and 2.

    A frame without any power has 0 for both.
    Equation 1 is printed upside down: the frequency is the mean of the frequencies, weighted by power. The
    text averages the spectra before equation 2, which would leave one number; its network reads a series.
    """
    power = power_spectra(signal)
    shares = ratio(power, power.sum(axis=1, keepdims=True))
    bits = np.log2(shares, out=np.zeros_like(shares), where=shares > 0)
    return np.column_stack([(shares * frequencies_hz()).sum(axis=1), -(shares * bits).sum(axis=1)])
