"""The rhythm of steady walking, without what marks the place where it was recorded.

The length of a corridor decides how many strides are turns, so those go, with the share of outliers. A
treadmill, a seam between passes and the noise of a sensor all change how a stride follows from the last, so
the autocorrelations go too. The pace stays, since it is the main sign of ALS, and gets a variation instead.
"""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from pydantic import Field

from neurogait.data.cleaning import FEWEST_STEADY, is_steady, is_turn
from neurogait.features.representation import Feature, Variation, Windows
from neurogait.features.rhythm import RhythmFeatures

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

USUAL_STRIDE_S = 1.1  # of a healthy adult at their own pace
TIMES = ("stride_median", "swing_median", "stance_median")
SPREADS = ("_cv", "_change", "_asymmetry")
SLOW_PACE = (
    "This walk is unlike the healthy ones in training mainly by its slow pace: at a usual pace it would be "
    "called healthy. A treadmill or a set pace can cause that, so the result may be wrong."
)


class SteadyFeatures(RhythmFeatures):
    """The level, variability and asymmetry of the phases, over the strides between turns and pauses."""

    version: ClassVar[int] = 2
    # The factor by which another instrument may measure more or less variability in the same walk.
    timing_margin: float = Field(1.0, ge=1, le=2)

    def features(self) -> tuple[Feature, ...]:
        return tuple(feature for feature in super().features() if _travels(feature))

    def windows(self, walk: "Walk") -> Windows:
        strides = walk.strides.filter(like="stride_s").to_numpy()
        if (steady := is_steady(strides)).sum() < FEWEST_STEADY:
            # Prediction refuses this walk. In training everyone counts, so only the turns themselves go.
            steady = ~is_turn(strides)
        found = super().windows(replace(walk, strides=walk.strides[steady]))
        return replace(found, x=found.x[:, [_travels(feature) for feature in super().features()]])

    def variations(self) -> tuple[Variation, ...]:
        factors = (self.timing_margin, 1 / self.timing_margin) if self.timing_margin > 1 else ()
        timings = (Variation(partial(self._scaled, SPREADS, factor)) for factor in factors)
        return Variation(self._at_usual_pace, SLOW_PACE), *timings

    def _at_usual_pace(self, x: np.ndarray) -> np.ndarray:
        """Speed up a slow walk. Walking slowly also makes a healthy person vary more, about in proportion."""
        stride_s = float(np.exp(x[:, 0].mean()))
        return self._scaled((*TIMES, *SPREADS), min(USUAL_STRIDE_S / stride_s, 1.0), x)

    def _scaled(self, endings: tuple[str, ...], factor: float, x: np.ndarray) -> np.ndarray:
        """Multiply the measures whose names have these endings. The samples hold their logarithms."""
        chosen = np.array([feature.name.endswith(endings) for feature in self.features()])
        return np.asarray(x + np.log(factor) * chosen, dtype=np.float32)


def _travels(feature: Feature) -> bool:
    return not feature.name.endswith(("_outliers", "_autocorrelation"))
