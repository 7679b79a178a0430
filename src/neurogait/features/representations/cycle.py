"""Rhythm and the force cycle, from force alone: the strides are detected, also where a table is published."""

import warnings
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from neurogait.core.errors import DataError
from neurogait.data.schema import FORCE_COLUMNS, SENSOR_COLUMNS
from neurogait.features.representation import Feature, Representation, Windows
from neurogait.features.representations.rhythm import RhythmFeatures
from neurogait.features.stances import FLOOR, PRESSURE, PROFILE_AT, SHAPE, Stances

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
        from neurogait.data.derived import with_strides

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
