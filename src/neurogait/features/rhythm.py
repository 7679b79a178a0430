"""Level, variability and asymmetry of the phases of a stride.

Most statistics are robust ones, because a turn that cleaning lets through would swamp a plain variance.
"""

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from neurogait.data.cleaning import MAD_TO_SD
from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.features.representation import Feature, Representation, Windows
from neurogait.features.windows import autocorrelation, slide, sorted_median

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

PHASES = {
    "stride_s": "stride time",
    "swing_s": "swing time",
    "swing_pct": "swing share",
    "stance_s": "stance time",
    "double_support_pct": "double-support share",
}
FLOOR = 1e-3  # times are measured in ticks of 1/300 s, so a spread can be exactly 0
TRIMMED_SHARE = 0.1  # at each end
OUTLIER_SD = 3.0


class RhythmFeatures(Representation):
    """Statistics of the phases of a stride, over sliding windows of strides."""

    window: int = Field(60, ge=10)
    step: int = Field(10, ge=1)
    inputs: Literal["all", "stride"] = "all"

    @property
    def strides_per_window(self) -> int:
        return self.window

    def columns(self) -> tuple[str, ...]:
        used = {"elapsed_s", *(column for phase in self._phases() for column in _sides(phase))}
        return BASIC_COLUMNS if self.inputs == "stride" else tuple(c for c in STRIDE_COLUMNS if c in used)

    def features(self) -> tuple[Feature, ...]:
        found = []
        for phase in self._phases():
            words, (name, _, unit) = PHASES[phase], phase.rpartition("_")
            name += "_share" if unit == "pct" else ""
            found += [
                Feature(f"{name}_median", f"Typical {words}", "s" if unit == "s" else "%", True),
                Feature(f"{name}_robust_cv", f"Usual spread of {words}", "%", True, 100),
                Feature(f"{name}_trimmed_cv", f"Variation of {words}", "%", True, 100),
                Feature(f"{name}_change", f"Stride-to-stride change in {words}", "%", True, 100),
                Feature(f"{name}_autocorrelation", f"Persistence of {words} between strides"),
                Feature(f"{name}_outliers", f"Strides with an unusual {words}", "%", False, 100),
            ]
            if len(_sides(phase)) == 2:
                found.append(Feature(f"{name}_asymmetry", f"Left-right gap in {words}", "%", True, 100))
        return tuple(found)

    def windows(self, walk: "Walk") -> Windows:
        table = dict(zip(walk.strides.columns, walk.strides.to_numpy().T, strict=True))
        times = slide(table["elapsed_s"], self.window, self.step)
        missing = np.full(len(times), np.nan)
        values: list[np.ndarray] = []
        for phase in self._phases():
            # Cleaning drops a broken sensor: the other foot then stands for both.
            feet = [table[column] for column in _sides(phase) if column in table]
            stack = slide(np.array(feet), self.window, self.step) if feet else np.empty(0)
            values += list(statistics(stack).mean(axis=1)) if feet else [missing] * 6
            if len(_sides(phase)) == 2:
                values.append(asymmetry(stack[0], stack[1]) if len(feet) == 2 else missing)
        return Windows(np.column_stack(values).astype(np.float32), times[:, 0], times[:, -1])

    def _phases(self) -> list[str]:
        return ["stride_s"] if self.inputs == "stride" else list(PHASES)


def statistics(windows: np.ndarray) -> np.ndarray:
    """Return the six statistics of each window, on a new first axis."""
    ordered = np.sort(windows, axis=-1)
    median = sorted_median(ordered)
    level = np.maximum(median, FLOOR)
    distance = np.abs(windows - median[..., None])
    robust_cv = MAD_TO_SD * sorted_median(np.sort(distance, axis=-1)) / level + FLOOR
    cut = int(TRIMMED_SHARE * windows.shape[-1])
    trimmed_cv = ordered[..., cut : windows.shape[-1] - cut].std(axis=-1) / level + FLOOR
    change = np.abs(np.diff(windows, axis=-1)).mean(axis=-1) / level + FLOOR
    outliers = (distance > (OUTLIER_SD * robust_cv * level)[..., None]).mean(axis=-1)
    return np.stack([*np.log([level, robust_cv, trimmed_cv, change]), autocorrelation(windows), outliers])


def asymmetry(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return the log of the typical relative gap between the feet within a stride."""
    gap = np.abs(left - right) / ((left + right) / 2)
    return np.log(sorted_median(np.sort(gap, axis=-1)) + FLOOR)


def _sides(phase: str) -> list[str]:
    return [phase] if phase.startswith("double") else [f"left_{phase}", f"right_{phase}"]
