"""Sliding windows, and statistics over the last axis of a stack of them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def slide(series: np.ndarray, length: int, step: int) -> np.ndarray:
    """Return windows along the last axis, without a copy. A series shorter than `length` is one window."""
    return sliding_window_view(series, min(length, series.shape[-1]), axis=-1)[..., ::step, :]


def ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """Return `top / bottom`, and 0 where a window is constant."""
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 1e-18)


def autocorrelation(windows: np.ndarray) -> np.ndarray:
    """Return the autocorrelation at lag 1."""
    centred = windows - windows.mean(axis=-1, keepdims=True)
    return ratio((centred[..., 1:] * centred[..., :-1]).sum(axis=-1), (centred * centred).sum(axis=-1))


def sorted_median(ordered: np.ndarray) -> np.ndarray:
    length = ordered.shape[-1]
    return (ordered[..., (length - 1) // 2] + ordered[..., length // 2]) / 2
