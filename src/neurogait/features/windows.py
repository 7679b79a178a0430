"""Sliding windows, statistics over them, and overlapping windows that share one copy of their signal."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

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


@dataclass(frozen=True, eq=False)
class Slices:
    """A stand-in for a float32 array of (rows, length, channels).

    Choosing rows gives Slices again, and copies no signal. Only `np.asarray` and `reshape` make the values.
    """

    signal: np.ndarray  # (time, channels)
    starts: np.ndarray
    length: int

    dtype = np.dtype(np.float32)

    @classmethod
    def joined(cls, parts: Sequence["Slices"]) -> "Slices":
        offsets = np.cumsum([0, *(len(part.signal) for part in parts[:-1])])
        starts = [part.starts + offset for part, offset in zip(parts, offsets, strict=True)]
        return cls(np.concatenate([part.signal for part in parts]), np.concatenate(starts), parts[0].length)

    def as_samples(self) -> np.ndarray:
        """Return this object under the type that samples have everywhere."""
        return cast(np.ndarray, self)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.starts), self.length, self.signal.shape[1]

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: int | slice | np.ndarray) -> "Slices | np.ndarray":
        starts = self.starts[rows]
        chosen = replace(self, starts=np.atleast_1d(starts))
        return chosen if np.ndim(starts) else np.asarray(chosen)[0]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if copy is False:
            raise ValueError("overlapping windows cannot become an array without a copy")
        every = sliding_window_view(self.signal, self.shape[1:])[:, 0]
        return every[self.starts].astype(dtype or self.dtype)

    def reshape(self, *shape: int) -> np.ndarray:
        return np.asarray(self).reshape(*shape)
