"""The inputs of the thesis's two networks."""

from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from neurogait.data.schema import BASIC_COLUMNS, STRIDE_COLUMNS
from neurogait.features.representation import Feature, Representation, Windows
from neurogait.features.windows import autocorrelation, ratio, slide

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

SAMPLING_RATE_HZ = 19.0


class ThesisFeatures(Representation):
    """The six features of Mohamed (2024), section 3.1.

    The thesis asks for windows of "6 s at 19 Hz, 114 samples, step 19", but the files hold about one row a
    second. `reading: strides` takes 114 strides; `reading: resampled` interpolates the intervals to 19 Hz.

    Where the thesis is silent: the four statistics are averaged over the feet, the autocorrelation's lag is
    1, and Welch's method uses Hann segments of half a window that overlap by half. Unlike the thesis, the
    walk is cleaned of turns and pauses first.
    """

    reading: Literal["strides", "resampled"] = "strides"
    window: int = Field(114, ge=16)
    step: int = Field(19, ge=1)
    detrend: bool = True  # MATLAB's `pwelch` does not, and the mean then puts nearly every peak at 0

    @property
    def strides_per_window(self) -> int:
        return self.window

    @property
    def needs_unbroken_clock(self) -> bool:
        return self.reading == "resampled"

    def columns(self) -> tuple[str, ...]:
        return BASIC_COLUMNS

    def features(self) -> tuple[Feature, ...]:
        unit, factor = ("per stride", 1.0) if self.reading == "strides" else ("Hz", SAMPLING_RATE_HZ)
        return (
            Feature("left_peak_frequency", "Main fluctuation of the left stride", unit, False, factor),
            Feature("right_peak_frequency", "Main fluctuation of the right stride", unit, False, factor),
            Feature("skewness", "Lean towards long strides (skewness)"),
            Feature("kurtosis", "Weight of extreme strides (kurtosis)"),
            Feature("autocorrelation", "Persistence of stride time"),
            Feature("range", "Longest minus shortest stride", "s"),
        )

    def windows(self, walk: "Walk") -> Windows:
        time = walk.strides["elapsed_s"].to_numpy()
        present = [column for column in BASIC_COLUMNS[1:] if column in walk.strides]
        feet = walk.strides[present].to_numpy().T
        if self.reading == "resampled":
            # A pause is closed up: interpolating across it would invent a perfectly smooth stretch.
            walked = np.concatenate([[0], np.cumsum(np.minimum(np.diff(time), 2 * feet[0, 1:]))])
            grid = np.arange(0, walked[-1], 1 / SAMPLING_RATE_HZ)
            feet = np.array([np.interp(grid, walked, foot) for foot in feet])
            time = np.interp(grid, walked, time)
        stack, times = slide(feet, self.window, self.step), slide(time, self.window, self.step)

        peaks = dict(zip(present, peak_frequency(stack, self.detrend), strict=True))
        centred = stack - stack.mean(axis=-1, keepdims=True)
        squared = centred * centred
        variance = squared.mean(axis=-1)
        shape = [
            ratio((squared * centred).mean(axis=-1), variance**1.5),
            ratio((squared * squared).mean(axis=-1), variance**2) - 3,
            autocorrelation(stack),
            np.ptp(stack, axis=-1),
        ]
        values = [peaks.get(column, np.full(len(times), np.nan)) for column in BASIC_COLUMNS[1:]]
        values += [statistic.mean(axis=0) for statistic in shape]
        return Windows(np.column_stack(values).astype(np.float32), times[:, 0], times[:, -1])


def peak_frequency(windows: np.ndarray, detrend: bool = True) -> np.ndarray:
    """Return the strongest frequency in cycles per sample, by Welch's method.

    SciPy's gives the same, but is slow to import and to call.
    """
    length = windows.shape[-1] // 2
    segments = slide(windows, length, length - length // 2)
    if detrend:
        segments = segments - segments.mean(axis=-1, keepdims=True)
    tapered = segments * np.hanning(length + 1)[:-1]
    power = (np.abs(np.fft.rfft(tapered)) ** 2).mean(axis=-2)
    power[..., 1 : (length + 1) // 2] *= 2  # these also stand for their negative frequency
    return np.asarray(power.argmax(axis=-1) / length)


UNITS = {"s": ("time", "s"), "pct": ("as a share of the stride", "%")}


class StrideRows(Representation):
    """Each stride's row of the file as it stands: the input of the initial network of Mohamed (2024), 5.7.

    The thesis speaks of "13 gait features", which include stride, stance and swing times. Only the 13 columns
    of PhysioNet's files fit that, so the elapsed time is one of them, although it says little about gait.
    Unlike the thesis, the walk is cleaned of turns and pauses first.
    """

    def columns(self) -> tuple[str, ...]:
        return STRIDE_COLUMNS

    def features(self) -> tuple[Feature, ...]:
        return tuple(_feature(column) for column in STRIDE_COLUMNS)

    def windows(self, walk: "Walk") -> Windows:
        table = walk.strides.reindex(columns=STRIDE_COLUMNS).to_numpy()
        end_s = table[:, 0]
        return Windows(table.astype(np.float32), end_s - np.fmax(table[:, 1], table[:, 2]), end_s)


def _feature(column: str) -> Feature:
    *words, suffix = column.split("_")
    measure, unit = UNITS[suffix]
    return Feature(column, " ".join([*words, measure]).capitalize(), unit)
