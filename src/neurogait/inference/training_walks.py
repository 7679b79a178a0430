"""Recognise a walk that a model was trained on, without keeping the walk.

An exact copy has the same fingerprint. One that was rounded, trimmed or detected anew in its force still
mostly rises and falls from stride to stride as the original does, and only those directions are kept.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from neurogait.core.files import check_format, read_json, write_json
from neurogait.data.cohort import Walk

WALKS_FORMAT = 1
PIECE = 120  # strides that are compared at once, so that a missed stride spoils only a part
MOST_PIECES = 16
LEAST_AGREEMENT = 6.5  # in standard deviations of chance; two real walks reach about 5


@dataclass(frozen=True)
class TrainingWalks:
    """The content of `training-walks.json`. It names nobody.

    Attributes:
        fingerprints: Those of the walks, and of their force.
        directions: For all feet in a row, whether each stride is longer (+) or shorter (-) than the last.
    """

    fingerprints: list[str]
    directions: str = ""

    @classmethod
    def from_walks(cls, walks: Sequence[Walk]) -> "TrainingWalks":
        signs = (int(sign) for walk in walks for foot in _directions(walk) for sign in foot)
        fingerprints = sorted({mark for walk in walks for mark in _fingerprints(walk)})
        return cls(fingerprints, "".join("-=+"[sign + 1] for sign in signs))

    def holds(self, walk: Walk) -> bool:
        """Return whether a walk is one of them. For an altered copy, that takes some 60 strides."""
        if not _fingerprints(walk).isdisjoint(self.fingerprints):
            return True
        return self.agreement(walk) >= LEAST_AGREEMENT

    def agreement(self, walk: Walk) -> float:
        """Return how far the walk's best piece agrees with any stretch of training strides, beyond chance."""
        best = 0.0
        for foot in _directions(walk) if self.directions else ():
            count = min(1 + 2 * len(foot) // PIECE, MOST_PIECES)
            for start in np.unique(np.linspace(0, max(len(foot) - PIECE, 0), count).astype(int)):
                piece = foot[start : start + PIECE]
                if piece.any():
                    sums = np.correlate(self._signs, piece)
                    # A regular pattern, such as long and short strides in turn, also agrees when shifted.
                    regular = np.abs([piece[lag:] @ piece[:-lag] for lag in (2, 3, 4)]).max()
                    best = max(best, (sums.max() - regular / 2) / np.sqrt(piece @ piece))
        return float(best)

    @cached_property
    def _signs(self) -> np.ndarray:
        letters = np.frombuffer(self.directions.encode(), np.uint8)
        return np.asarray((letters == ord("+")).astype(np.float32) - (letters == ord("-")))

    def save(self, path: Path) -> None:
        write_json(path, {"format": WALKS_FORMAT} | asdict(self))

    @classmethod
    def load(cls, path: Path) -> "TrainingWalks":
        stored = read_json(path)
        check_format(stored.pop("format"), WALKS_FORMAT, path)
        return cls(**stored)


def _fingerprints(walk: Walk) -> set[str]:
    with np.errstate(invalid="ignore", over="ignore"):  # a raw walk can hold an infinite stride
        return {walk.fingerprint(), *([walk.force.fingerprint()] if walk.force else [])}


def _directions(walk: Walk) -> list[np.ndarray]:
    feet = walk.strides.filter(["left_stride_s", "right_stride_s"]).to_numpy().T
    with np.errstate(invalid="ignore"):
        return [np.sign(np.nan_to_num(np.diff(foot))).astype(np.float32) for foot in feet]
