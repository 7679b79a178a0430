"""The "intermediate difference" of Mariathangam et al., equation 1: 1 - |left - right|, in seconds.

The paper takes it of the stride, swing and stance times, and gives the network 1 x 1860 values. Where it
is silent: each of the three series is stretched to 620 values by linear interpolation over its strides,
and they are joined. A walk with one working foot has no difference between the feet, and a constant would
pass for perfect symmetry, so each of its strides is compared with the next instead. Unlike the paper, the
walk is cleaned of turns and pauses first.
"""

from typing import TYPE_CHECKING

import numpy as np

from neurogait.features.representation import Representation, Windows

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

PHASES = ("stride", "swing", "stance")
POINTS = 620


class DifferenceSeries(Representation):
    """A walk is one sample."""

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
