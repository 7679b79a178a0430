"""Rhythm and the force cycle, from force alone: the strides are detected, also where a table is published."""

import warnings
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from neurogait.core.errors import DataError
from neurogait.data.force import Force
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.features.representation import Feature, Representation, Windows
from neurogait.features.rhythm import RhythmFeatures

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

LEAST_STRIDES = 10
GAP = Feature("force_asymmetry", "Left-right gap in the shape of the stance", "%", True, 100)


class CycleFeatures(Representation):
    """The rhythm of the detected strides, and the shape of the force in a typical stance."""

    window: int = Field(60, ge=10)
    step: int = Field(20, ge=1)
    sensors: bool = False  # adds where the foot presses, which needs insoles such as gaitpdb's

    @property
    def strides_per_window(self) -> int:
        return self.window

    def columns(self) -> tuple[str, ...]:
        return (*FORCE_COLUMNS, *SENSOR_COLUMNS) if self.sensors else FORCE_COLUMNS

    def features(self) -> tuple[Feature, ...]:
        return (*self.stride_representation().features(), GAP, *SHAPE, *(PRESSURE if self.sensors else ()))

    def windows(self, walk: "Walk") -> Windows:
        from neurogait.data.events import with_strides

        force = walk.force
        if force is None or (self.sensors and force.sensors is None):
            cause = (
                f"has no {'signals of single sensors' if force else 'force signal'}, which {self.kind} needs"
            )
            raise DataError(cause, file=walk.source, remedy="Give a recording such as gaitpdb's.")
        cleaned = self.stride_representation().cleaned(with_strides(walk))
        if len(cleaned.strides) < LEAST_STRIDES or len(cleaned.strides.columns) < 2:
            cause = f"has fewer than {LEAST_STRIDES} usable strides in its force"
            raise DataError(cause, file=walk.source, remedy="Check the sensors, or record a longer walk.")
        found = self.stride_representation().windows(cleaned)
        insoles = np.hsplit(force.sensors, 2) if self.sensors and force.sensors is not None else [None] * 2
        left, right = (
            Stances.from_force(force, foot, insole).typical(found.start_s, found.end_s)
            for foot, insole in enumerate(insoles)
        )
        gap = np.log(np.abs(left - right)[:, : len(PROFILE_AT)].mean(axis=1) + FLOOR)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # a foot without stances
            both = np.nanmean([left, right], axis=0)
        return replace(found, x=np.column_stack([found.x, gap, both]).astype(np.float32))

    def stride_representation(self) -> RhythmFeatures:
        return RhythmFeatures(kind="rhythm", window=self.window, step=self.step)


STEPS = 40  # that a stance is divided into
STANCE_RANGE_S = (0.3, 2.0)  # others are shuffles and pauses
FLOOR = 1e-3
PROFILE_AT = (2, 4, 7, 11, 15, 20, 25, 29, 33, 36, 38)
HARMONICS = 8
PHASES = ("loading", "early stance", "mid-stance", "late stance", "push-off")
CENTRE_AT = (2, 4, 8, 14, 20, 26, 32, 36, 38)
# Along the insole, from the heel at 0 to the toes at 1, as gaitpdb's format.txt places the sensors.
SENSOR_PLACES = np.array([0, 0.25, 0.25, 0.5, 0.5, 0.75, 0.75, 1])
SENSOR_NAMES = (
    "heel",
    *(f"{side} {row}" for row in ("rearfoot", "midfoot", "forefoot") for side in ("outer", "inner")),
    "toes",
)


def _at(step: int) -> str:
    return f"{100 * step / STEPS:g}% of the stance"


SHAPE = (
    *(Feature(f"force_{i}", f"Force at {_at(i)}, against its mean", "%", False, 100) for i in PROFILE_AT),
    Feature("valley", "Mid-stance force, against the two peaks", "%", False, 100),
    Feature("push_off", "Push-off peak, against the loading peak", "%", False, 100),
    Feature("loading_rate", "Fastest loading", "ranges a second", True),
    Feature("unloading_rate", "Fastest unloading", "ranges a second", True),
    *(
        Feature(f"harmonic_{k + 1}", f"Harmonic {k + 1} of the stance", "%", True, 100)
        for k in range(HARMONICS)
    ),
    *(
        Feature(f"change_{k}", f"Step-to-step change in {p} force", "%", True, 100)
        for k, p in enumerate(PHASES)
    ),
)
PRESSURE = (
    *(
        Feature(f"centre_{i}", f"Centre of pressure from the heel at {_at(i)}", "%", False, 100)
        for i in CENTRE_AT
    ),
    *(Feature(f"share_{k}", f"Load on the {name}", "%", False, 100) for k, name in enumerate(SENSOR_NAMES)),
)


@dataclass(frozen=True)
class Stances:
    """The force under one foot, stance by stance: how it is loaded, how it pushes off, and where it presses.

    Force counts as a share of the foot's own range, so neither the unit nor the walker's weight is in it.
    """

    end_s: np.ndarray
    values: np.ndarray

    @classmethod
    def from_force(cls, recorded: Force, foot: int, sensors: np.ndarray | None = None) -> "Stances":
        """Return the stances of the left foot (0) or the right (1). `sensors` are that foot's eight."""
        from neurogait.data.events import contacts_in

        force, rate_hz = recorded.counts[:, foot], recorded.sampling_rate_hz
        strikes, offs = contacts_in(recorded, foot)
        usual = (offs - strikes > STANCE_RANGE_S[0]) & (offs - strikes < STANCE_RANGE_S[1])
        strikes, offs = strikes[usual], offs[usual]
        if len(strikes) < 2:
            return cls(np.zeros(1), np.full((1, len(SHAPE) + (sensors is not None) * len(PRESSURE)), np.nan))
        places = rate_hz * np.linspace(strikes, offs, STEPS + 1, axis=1)
        low, high = np.nanpercentile(force, [5, 95])
        values = shape((_read(force, places) - low) / (high - low), offs - strikes)
        if sensors is not None:
            values += pressure(np.stack([_read(sensor, places) for sensor in sensors.T], axis=-1))
        return cls(offs, np.column_stack(values))

    def typical(self, start_s: np.ndarray, end_s: np.ndarray) -> np.ndarray:
        """Return the median stance of each stretch, or the nearest stance if none ends in it."""
        first = np.searchsorted(self.end_s, start_s).clip(max=len(self.end_s) - 1)
        last = np.maximum(np.searchsorted(self.end_s, end_s), first + 1)
        return np.array([np.median(self.values[a:b], axis=0) for a, b in zip(first, last, strict=True)])


def shape(curves: np.ndarray, duration_s: np.ndarray) -> list[np.ndarray]:
    """Return the measures of each stance's curve, from an array of (stances, STEPS + 1)."""
    loading, push_off = (part.max(axis=1).clip(FLOOR) for part in (curves[:, :18], curves[:, 23:]))
    rates = np.diff(curves) * STEPS / duration_s[:, None]
    spectrum = np.abs(np.fft.rfft(curves[:, :STEPS]))
    change = np.abs(np.diff(curves, axis=0, prepend=curves[1:2]))  # the first is set against the second
    return [
        curves[:, PROFILE_AT] / curves.mean(axis=1, keepdims=True).clip(FLOOR),
        2 * curves[:, 14:27].min(axis=1) / (loading + push_off),
        push_off / loading,
        np.log(rates.max(axis=1).clip(FLOOR)),
        np.log((-rates).max(axis=1).clip(FLOOR)),
        np.log(spectrum[:, 1 : HARMONICS + 1] / spectrum[:, :1].clip(FLOOR) + FLOOR),
        *(np.log(part.mean(axis=1) + FLOOR) for part in np.array_split(change, len(PHASES), axis=1)),
    ]


def pressure(loads: np.ndarray) -> list[np.ndarray]:
    """Return the measures of where the foot presses, from an array of (stances, STEPS + 1, sensors)."""
    loads = loads.clip(0) + 1e-9  # with no load at all, the centre is the middle of the foot
    whole = loads.sum(axis=1)
    centre = loads[:, CENTRE_AT] @ SENSOR_PLACES / loads[:, CENTRE_AT].sum(axis=-1)
    return [centre, whole / whole.sum(axis=1, keepdims=True)]


def _read(signal: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return the signal between samples, and across invalid ones. A dead sensor bears no load."""
    valid = np.flatnonzero(np.isfinite(signal))
    return np.interp(places, valid, signal[valid]) if len(valid) else np.zeros_like(places)
