"""Tell steady walking from turns and pauses. Registered models depend on these limits."""

import numpy as np

from neurogait.data.statistics import MAD_TO_SD

FEWEST_STEADY = 20  # strides that an answer needs
TURN_SD = 3.0
LEAST_SPREAD = 0.01  # of the typical stride; a coarse clock can make the measured spread 0
FINEST_TICK_S, COARSEST_TICK_S = 0.005, 0.1


def tick_s(strides: np.ndarray) -> float:
    """Return the step of the clock that timed the strides, such as a frame of video, or about that."""
    gaps = np.diff(np.unique(np.round(strides / FINEST_TICK_S))) * FINEST_TICK_S
    return float(gaps.min(initial=COARSEST_TICK_S))


def is_turn(strides: np.ndarray) -> np.ndarray:
    """Mark the rows that are a turn or a pause. `strides` has a column for each foot.

    A turn is judged by the person's own spread, so an irregular gait stays irregular.
    """
    typical = np.median(strides, axis=0)
    distance = np.abs(strides - typical)
    spread = np.maximum(MAD_TO_SD * np.median(distance, axis=0), LEAST_SPREAD * typical)
    return np.asarray((distance > np.maximum(TURN_SD * spread, 1.5 * tick_s(strides))).any(axis=1))


def is_steady(strides: np.ndarray) -> np.ndarray:
    """Mark the rows that are neither a turn or a pause, nor next to one."""
    turn = np.r_[False, is_turn(strides), False]
    return np.asarray(~(turn[:-2] | turn[1:-1] | turn[2:]))
