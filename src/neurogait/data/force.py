"""The force under each foot during a walk: how it is stored, and whether it rises or falls with the load.

Only its shape tells the sign. Force rests in the swing, so its floor is stiller than its top. A sensor that
saturates is still at both, but a walking foot is loaded for over half of each stride, and mostly lands more
abruptly than it lifts. And the feet take turns, so each vouches for the other.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import compress, pairwise
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from neurogait.data.schema import SIDES

INVALID_COUNT = -2048  # format 212 keeps its lowest value for "no sample"
PACKED_INVALID = -(2**15)
# In hundredths: a 12-bit record holds whole counts, and every value of gaitpdb is a multiple of 0.11 N.
WHOLE = 100
STEPS = (WHOLE, 11)

# For telling the sign.
COARSE_HZ = 50
STRETCH_S = (1.0, 4.0)  # the shortest that is judged, and the usual length, which holds a whole stride
MOST_STRETCHES = (5, 40)  # the second number only if the first leaves a doubt
REST_S = 0.24  # fits into a swing
STILL = 0.03  # of the range: less motion is as good as none
NEAR, LEAST_REST = 0.15, 0.25  # in a walk, force is so near one end of its range for this share of the time
LOADED_WEIGHT = 8.0  # so that a foot which is loaded for 62.5% of its stride has the full evidence of 1
ABRUPT_WEIGHT = 0.5
LEAST_EVIDENCE = 0.8  # from one stretch. It falls with the square root of their number

Stretch = tuple[np.ndarray, np.ndarray]  # both feet's force, and under which of them it changes much


@dataclass(frozen=True, eq=False)
class Force:
    """The force under each foot, sampled at a steady rate.

    Attributes:
        counts: A float32 array of the shape (samples, 2), with the left foot first and NaN for an invalid
            sample. It rises with the load, in any unit. gaitndd's are the raw counts, because the gain in its
            headers follows the diagnosis. gaitpdb has no gain, and its counts are newtons.
        sampling_rate_hz: The number of samples a second.
        sensors: The single sensors of a pair of insoles, if there are eight under each foot: a float32 array
            of the shape (samples, 16), in newtons and in the order of SENSOR_COLUMNS.
        seams: The samples at which a new pass begins, in rising order. No stride is detected across one.
    """

    counts: np.ndarray
    sampling_rate_hz: float
    sensors: np.ndarray | None = None
    seams: tuple[int, ...] = ()

    @property
    def duration_s(self) -> float:
        return len(self.counts) / self.sampling_rate_hz

    def passes(self) -> list[tuple[float, "Force"]]:
        """Return each unbroken stretch, after the time in seconds at which it starts."""
        rate, sensors = self.sampling_rate_hz, self.sensors
        return [
            (a / rate, Force(self.counts[a:b], rate, None if sensors is None else sensors[a:b]))
            for a, b in pairwise((0, *self.seams, len(self.counts)))
        ]

    def unbroken(self, start_s: np.ndarray, length_s: float) -> np.ndarray:
        """Mark the windows that hold no seam, or all of them if each holds one."""
        seams = np.array(self.seams) / self.sampling_rate_hz
        whole = np.searchsorted(seams, start_s, "right") >= np.searchsorted(seams, start_s + length_s)
        return np.asarray(whole if whole.any() else ~whole)

    def fingerprint(self) -> str:
        return hashlib.sha256(np.nan_to_num(self.counts).tobytes()).hexdigest()[:20]

    def packed(self, prefix: str = "") -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        """Return the arrays to store, with names that start with `prefix`, and what else `unpacked` needs."""
        arrays = {}
        about: dict[str, Any] = {"force_hz": self.sampling_rate_hz}
        if self.seams:
            about["force_seams"] = list(self.seams)
        for name, signals in {"force": self.counts, "sensors": self.sensors}.items():
            if signals is not None:
                arrays[prefix + name], step = _pack(signals)
                if step != WHOLE:
                    about[f"{name}_step"] = step
        return arrays, about

    @classmethod
    def unpacked(
        cls, arrays: Mapping[str, np.ndarray], about: Mapping[str, Any], prefix: str = ""
    ) -> "Force":
        def signals(name: str) -> np.ndarray:
            return _unpack(arrays[prefix + name], about.get(f"{name}_step", WHOLE))

        sensors = signals("sensors") if f"{prefix}sensors" in arrays else None
        return cls(signals("force"), about["force_hz"], sensors, tuple(about.get("force_seams", ())))


def _pack(signals: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the signal in 16 bits a sample if that loses nothing, and the step that it counts in."""
    for step in STEPS:
        steps = np.rint(signals * np.float32(WHOLE / step)).clip(PACKED_INVALID + 1, -PACKED_INVALID - 1)
        small = np.where(np.isnan(steps), PACKED_INVALID, steps).astype(np.int16)
        if ((_unpack(small, step) == signals) | np.isnan(signals)).all():
            return small, step
    return signals, WHOLE


def _unpack(stored: np.ndarray, step: int) -> np.ndarray:
    signals = stored.astype(np.float32)
    if step != WHOLE:
        signals *= step  # exact, so the division rounds once, as reading the decimal text does
        signals /= WHOLE
    if stored.dtype == np.int16:
        signals[stored == PACKED_INVALID] = np.nan
    return signals


def averaged(signal: np.ndarray, block: int) -> np.ndarray:
    """Return the mean of each `block` samples. Invalid ones are bridged; if all are, it is empty."""
    signal = signal[: len(signal) // block * block]
    valid = np.isfinite(signal)

    def total(values: np.ndarray) -> np.ndarray:
        return np.asarray(values.reshape(-1, block) @ np.ones(block, np.float32) if block > 1 else values)

    if valid.all():
        return total(signal) / np.float32(block)
    if not valid.any():
        return np.empty(0)
    sums, counts = total(np.where(valid, signal, 0)), total(valid).astype(np.float32)
    known = np.flatnonzero(counts)
    means = sums / counts.clip(1)
    means[counts == 0] = np.interp(np.flatnonzero(counts == 0), known, means[known])
    return np.asarray(means)


def upright(force: Force) -> tuple[Force, list[str]]:
    """Return the force so that it rises with the load, and a note if a foot's sign had to be reversed.

    Force whose sign cannot be told is left as it is.
    """
    reverse = _upside_down(force)
    if not reverse.any():
        return force, []
    signs, sensors = np.where(reverse, -1, 1).astype(np.float32), force.sensors
    if sensors is not None:
        sensors = sensors * np.repeat(signs, sensors.shape[1] // 2)
    feet = "both feet" if reverse.all() else f"the {next(compress(SIDES, reverse))} foot"
    note = f"The force under {feet} falls with the load, so its sign is reversed."
    return replace(force, counts=force.counts * signs, sensors=sensors), [note]


def _upside_down(force: Force) -> np.ndarray:
    busy = _busy_stretches(force) if force.sampling_rate_hz >= COARSE_HZ / 2 else []
    for most in MOST_STRETCHES:
        chosen = busy[:: len(busy) // most + 1]
        own, stretches, correlation = _judged(chosen, force.sampling_rate_hz)
        evidence = own - correlation * own[::-1].clip(-1, 1)
        if (np.abs(evidence) > LEAST_EVIDENCE).all() and (stretches > len(chosen) / 2).all():
            break
    # Feet that have nothing to do with each other may be no walk, so they need as much as a single stretch.
    needed = LEAST_EVIDENCE * np.maximum(stretches.clip(1) ** -0.5, 1 - correlation**2)
    # Nor may feet that move together, so one of the two must look upside down by itself.
    return np.asarray((stretches > len(chosen) / 4) & (evidence < -needed) & (own.min() < 0))


def _judged(chosen: list[Stretch], rate_hz: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Return each foot's median evidence, how many stretches give any, and the correlation of the feet."""
    block = max(round(rate_hz / COARSE_HZ), 1)
    found: tuple[list[float], list[float]] = ([], [])
    alike = []
    for stretch, busy in chosen:
        feet = [averaged(signal, block) for signal in stretch.T]
        for foot in np.flatnonzero(busy):
            if (evidence := _evidence(feet[foot], rate_hz / block)) is not None:
                found[foot].append(evidence)
        if busy.all() and all(len(values) and np.ptp(values) for values in feet):
            alike.append(np.corrcoef(feet)[0, 1])
    own, stretches = np.array([(np.median(each or [0]), len(each)) for each in found]).T
    return own, stretches, float(np.median(alike or [0]))


def _busy_stretches(force: Force) -> list[Stretch]:
    """Return the stretches in which force changes much. None holds a seam."""
    shortest, usual = (seconds * force.sampling_rate_hz for seconds in STRETCH_S)
    stretches, ranges = [], []
    for start, end in pairwise((0, *force.seams, len(force.counts))):
        if end - start >= shortest:
            cuts = np.linspace(start, end, max(int((end - start) / usual), 1) + 1).astype(int)
            stretches += [force.counts[a:b] for a, b in pairwise(cuts)]
            high, low = (f.reduceat(force.counts[:end], cuts[:-1]) for f in (np.fmax, np.fmin))
            ranges.append(np.nan_to_num(high - low, posinf=0))
    if not stretches:
        return []
    spans = np.concatenate(ranges)
    busy = spans > np.percentile(spans, 90, axis=0) / 2
    return [(stretches[i], busy[i]) for i in np.flatnonzero(busy.any(axis=1))]


def _evidence(values: np.ndarray, rate_hz: float) -> float | None:
    """Return a positive number if a stretch looks upright, a negative one if not, and None without a step."""
    if not len(values):
        return None
    smooth = np.convolve(values, np.ones(3) / 3, "valid")
    if not (span := np.ptp(smooth)):
        return None
    level = (smooth - smooth.min()) / span
    sure = np.flatnonzero(np.abs(level - 0.5) > 0.15)
    turns = sure[1:][np.diff(level[sure] > 0.5)]
    if len(turns) < 2 or max(np.mean(level < NEAR), np.mean(level > 1 - NEAR)) < LEAST_REST:
        return None
    windows = sliding_window_view(level, round(REST_S * rate_hz)).T.copy()
    motion, high = np.ptp(windows, axis=0), windows.mean(axis=0) > 0.5
    if high.all() or not high.any():  # spikes
        return None
    top, floor = motion[high].min(), motion[~high].min()
    strides = turns[::2]
    loaded = np.mean(level[strides[0] : strides[-1]] > 0.5) - 0.5 if len(strides) > 1 else 0.0
    # A switch that feels only the heel is loaded briefly, too. It is believed if it rests at zero.
    least = 0 if abs(smooth.min()) < span / 100 and floor < STILL else -1
    cubes = np.diff(level) * np.diff(level) ** 2
    abrupt = ABRUPT_WEIGHT * cubes.sum() / np.abs(cubes).sum()
    return float(np.log((top + STILL) / (floor + STILL)) + np.clip(LOADED_WEIGHT * loaded, least, 1) + abrupt)
