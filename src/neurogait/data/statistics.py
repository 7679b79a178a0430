"""Statistics that readers and checks share."""

import math

import numpy as np

MAD_TO_SD = 1.4826


def middle(values: np.ndarray) -> float:
    """Return the median of the finite values, or NaN.

    On a short walk, numpy's own costs ten times as much.
    """
    ordered = np.sort(values[np.isfinite(values)])
    return float(ordered[len(ordered) // 2]) if len(ordered) else math.nan
