"""Windows of one second from the 16 sensors in a pair of insoles, and from the two feet's totals."""

from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from neurogait.core.errors import DataError
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.features.representation import Representation, Windows
from neurogait.features.windows import Slices, slide

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

RATE_HZ = 100
LENGTH = 100
STEP = 50
CHANNELS = len(SENSOR_COLUMNS) + 2
MOST_INVALID = 0.5
LIMIT = 50.0  # on scaled values: over three times a person's weight on one sensor


class SensorWindows(Representation):
    """A sample is (100 steps, 18 channels): the left sensors, the right ones, and the left and right total.

    Unlike the thesis, which has no invalid samples, a window that is mostly invalid is left out. Yet every
    walk gets a sample: one with no good window keeps its best, and one shorter than a window is repeated.
    """

    def columns(self) -> tuple[str, ...]:
        return (*FORCE_COLUMNS, *SENSOR_COLUMNS)

    def windows(self, walk: "Walk") -> Windows:
        force = walk.force
        if force is None or force.sensors is None or not len(force.sensors):
            remedy = "Give a recording with eight sensors under each foot, as in gaitpdb."
            cause = f"has no signals of single sensors, which {self.kind} needs"
            raise DataError(cause, file=walk.source, remedy=remedy)
        raw = np.column_stack([force.sensors, force.counts]).astype(float)
        known = np.isfinite(raw)
        signal = _resampled(_scaled(_bridged(raw, known)), force.sampling_rate_hz).clip(-LIMIT, LIMIT)

        # A channel without any valid sample is a dead sensor, and does not spoil the others' windows.
        gaps = (~known & known.any(axis=0)).any(axis=1)
        nearest = (np.arange(len(signal)) * force.sampling_rate_hz / RATE_HZ).astype(int)
        invalid = slide(gaps[nearest.clip(max=len(gaps) - 1)], LENGTH, STEP).mean(axis=-1)
        starts = STEP * np.flatnonzero(invalid <= max(MOST_INVALID, invalid.min()))
        starts = starts[force.unbroken(starts / RATE_HZ, LENGTH / RATE_HZ)]

        # Half precision keeps three digits, and a whole database in about 120 MB.
        stored = signal.astype(np.float16)[np.arange(max(len(signal), LENGTH)) % len(signal)]
        ends = starts + min(len(signal), LENGTH)
        return Windows(Slices(stored, starts, LENGTH).as_samples(), starts / RATE_HZ, ends / RATE_HZ)


def _bridged(raw: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the signals with a straight line across invalid samples. A dead sensor bears no load."""
    steps, filled = np.arange(len(raw)), np.where(known, raw, 0)
    for channel in np.flatnonzero(known.any(axis=0) & ~known.all(axis=0)):
        valid = known[:, channel]
        filled[:, channel] = np.interp(steps, steps[valid], raw[valid, channel])
    return filled


def _scaled(force: np.ndarray) -> np.ndarray:
    """Return the signals with -1 for no load, and 0 for an even share of the person's weight.

    That is a 16th for a sensor, and half for a foot.
    The thesis names no scaling, and SELU needs inputs near 0 with a spread near 1. The weight is the walk's
    own mean load, so nothing is learned from other walks, and neither the unit nor the person's weight
    reaches a model. How the load is spread over the sensors and the feet does.
    """
    groups = np.hsplit(force, [len(SENSOR_COLUMNS)])
    return np.hstack([group / (np.abs(group).mean() or 1.0) - 1 for group in groups])


def _resampled(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    if ratio == 1:
        return signal
    from scipy.signal import resample_poly

    return resample_poly(signal, ratio.numerator, ratio.denominator, window=("kaiser", 10.0), padtype="edge")
