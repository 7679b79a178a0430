"""A simulated person's footfalls, and the stride table and force signals that follow from them.

The classes differ in the directions seen in gaitndd, but more clearly. The numbers are invented:
a score on these people says that the pipeline works, and nothing about any disease.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neurogait.data.schema import STRIDE_COLUMNS

SAMPLING_RATE_HZ = 300
PAUSE_SHARE = 0.004  # of strides


@dataclass(frozen=True)
class Gait:
    """The typical walk of a class. Each person is drawn around it."""

    stride_s: float
    cv: float  # coefficient of variation of the stride time
    memory: float  # lag-1 autocorrelation of the stride time
    swing: float  # as a share of the stride; double support is what the two swings leave
    asymmetry: float  # difference between the feet's swing shares
    jitter: float  # of the swing shares, from stride to stride


GAITS = {
    "als": Gait(stride_s=1.36, cv=0.042, memory=0.45, swing=0.320, asymmetry=0.016, jitter=0.012),
    "control": Gait(stride_s=1.07, cv=0.022, memory=0.60, swing=0.365, asymmetry=0.007, jitter=0.008),
    "huntington": Gait(stride_s=1.12, cv=0.068, memory=0.12, swing=0.352, asymmetry=0.016, jitter=0.020),
    "parkinson": Gait(stride_s=1.10, cv=0.038, memory=0.35, swing=0.330, asymmetry=0.028, jitter=0.014),
}


@dataclass(frozen=True, eq=False)
class Footfalls:
    """The sample at which each event of each stride happens, in their order within a stride."""

    left_strike: np.ndarray
    right_off: np.ndarray
    right_strike: np.ndarray
    left_off: np.ndarray
    samples: int  # the length of the recording; the events run past it


def draw_footfalls(diagnosis: str, rng: np.random.Generator, walk_s: float) -> Footfalls:
    """Draw a new person of a class, and return the gait events of one walk of theirs."""
    gait = _draw_person(GAITS[diagnosis], rng)
    count = int(walk_s / 0.7) + 4  # enough even if every stride is the shortest
    kernel = gait.memory ** np.arange(40)
    drift = np.convolve(rng.normal(size=count + 39), kernel / np.linalg.norm(kernel), mode="valid")
    stride_s = np.clip(gait.stride_s * np.exp(gait.cv * drift), 0.7, 2.4)

    sides = np.array([[0.5], [-0.5]])
    swings = gait.swing + sides * gait.asymmetry + rng.normal(0, gait.jitter, (2, count))
    left_swing, right_swing = np.clip(swings, 0.2, 0.45)
    double = 1 - left_swing - right_swing
    loading = double * np.clip(rng.normal(0.5, 2 * gait.jitter, count), 0.3, 0.7)
    phases_s = np.column_stack([loading, right_swing, double - loading, left_swing]) * stride_s[:, None]
    phases_s[:, 2] += (rng.random(count) < PAUSE_SHARE) * rng.uniform(2.6, 5.0, count)  # on both feet

    lengths = np.rint(phases_s * SAMPLING_RATE_HZ).astype(np.int64).ravel()
    left_strike, right_off, right_strike, left_off = (np.cumsum(lengths) - lengths).reshape(count, 4).T
    return Footfalls(left_strike, right_off, right_strike, left_off, round(walk_s * SAMPLING_RATE_HZ))


def stride_table(steps: Footfalls) -> pd.DataFrame:
    """Return a row for each left stride as in a .ts file: rounded, without the first 20 s of 5 minutes."""
    start, end = steps.left_strike[1:-1], steps.left_strike[2:]
    right_strike = steps.right_strike[1:-1]
    stride = np.column_stack([end - start, right_strike - steps.right_strike[:-2]])
    swing = np.column_stack([end - steps.left_off[1:-1], right_strike - steps.right_off[1:-1]])
    stance = stride - swing
    double = stride[:, 0] - swing.sum(axis=1)

    def seconds(samples: np.ndarray) -> np.ndarray:
        return (samples / SAMPLING_RATE_HZ).round(4)

    def percent(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
        return (100 * part / whole).round(2)

    values = np.column_stack(
        [
            seconds(end),
            seconds(stride),
            seconds(swing),
            percent(swing, stride),
            seconds(stance),
            percent(stance, stride),
            seconds(double),
            percent(double, stride[:, 0]),
        ]
    )
    recorded = values[(start >= min(steps.samples / 15, 20 * SAMPLING_RATE_HZ)) & (end < steps.samples)]
    return pd.DataFrame(recorded, index=np.arange(1, len(recorded) + 1), columns=list(STRIDE_COLUMNS))


def force_counts(steps: Footfalls, rng: np.random.Generator) -> np.ndarray:
    """Return raw counts of shape (samples, 2), with two humps in each stance and the floor in each swing."""
    first_right = np.concatenate([[-SAMPLING_RATE_HZ // 2], steps.right_strike[:-1]])
    stance_share = np.array([0.0, 0.05, 0.2, 0.5, 0.8, 0.95, 1.0])
    dip = rng.uniform(0.6, 0.85)
    load = np.array([0.0, 0.7, 1.0, dip, 0.95, 0.6, 0.0])
    feet = []
    for strike, off in [(steps.left_strike, steps.left_off), (first_right, steps.right_off)]:
        floor, span = rng.uniform(-1900, -1600), rng.uniform(1600, 2400)
        times = strike[:, None] + (off - strike)[:, None] * stance_share
        levels = floor + span * load * rng.uniform(0.93, 1.07, times.shape)
        signal = np.interp(np.arange(steps.samples), times.ravel(), levels.ravel())
        feet.append(signal.astype(np.int16) + rng.integers(-6, 7, steps.samples, dtype=np.int16))
    return np.column_stack(feet)


def _draw_person(typical: Gait, rng: np.random.Generator) -> Gait:
    """Return one person's gait. The spread between people is what makes the classes overlap."""
    pace, unsteady, memory, swing, asymmetry, jitter = np.clip(rng.normal(size=6), -2.5, 2.5)
    return Gait(
        stride_s=typical.stride_s * np.exp(0.085 * pace),
        cv=typical.cv * np.exp(0.3 * unsteady),
        memory=float(np.clip(typical.memory + 0.15 * memory, -0.3, 0.85)),
        swing=typical.swing + 0.018 * swing,
        asymmetry=typical.asymmetry * np.exp(0.6 * asymmetry) * rng.choice([-1, 1]),
        jitter=typical.jitter * np.exp(0.2 * unsteady + 0.2 * jitter),
    )
