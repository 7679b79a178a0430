"""The force under each foot during a walk."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

INVALID_COUNT = -2048  # format 212 keeps its lowest value for "no sample"
PACKED_INVALID = -(2**15)
# In hundredths: a 12-bit record holds whole counts, and every value of gaitpdb is a multiple of 0.11 N.
WHOLE = 100
STEPS = (WHOLE, 11)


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
