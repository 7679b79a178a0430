"""Each stride's row of the file as it stands: the input of the initial network of Mohamed (2024), 5.7.

The thesis speaks of "13 gait features", which include stride, stance and swing times. Only the 13 columns
of PhysioNet's files fit that, so the elapsed time is one of them, although it says little about gait.
Unlike the thesis, the walk is cleaned of turns and pauses first.
"""

from typing import TYPE_CHECKING

import numpy as np

from neurogait.data.schema import STRIDE_COLUMNS
from neurogait.features.representation import Feature, Representation, Windows

if TYPE_CHECKING:
    from neurogait.data.cohort import Walk

UNITS = {"s": ("time", "s"), "pct": ("as a share of the stride", "%")}


class StrideRows(Representation):
    """A representation in which each stride's row is a sample."""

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
