"""Find where one pass ends and the next begins among the rows of a table."""

from collections.abc import Hashable

import numpy as np

from neurogait.formats.feet.steps import pass_starts
from neurogait.formats.tables.selection import Selection


def labelled_passes(
    selection: Selection, rows: np.ndarray, fewest: float
) -> dict[Hashable, np.ndarray] | None:
    """Return the rows of each pass by the column that names them, or None if there is no such column.

    A column counts if each of its labels has one run of rows, and the runs have `fewest` rows on average.
    """
    for column in selection.best("pass"):
        labels = np.array(column.cells(rows), dtype=object)
        starts = np.flatnonzero(labels[1:] != labels[:-1]) + 1
        names = labels[np.r_[0, starts]].tolist() if len(rows) else []
        if 1 < len(names) == len(set(names)) and len(rows) >= fewest * len(names):
            selection.use(column, "pass")
            return dict(zip(names, np.split(rows, starts), strict=True))
    return None


def passes_of(selection: Selection, rows: np.ndarray, time: np.ndarray) -> dict[Hashable, np.ndarray]:
    """Return the rows of each pass: by its label, or else numbered where `time` starts again."""
    labelled = labelled_passes(selection, rows, 2)
    if labelled and not any(len(pass_starts(time[own])) for own in labelled.values()):
        return labelled
    return dict(enumerate(np.split(rows, pass_starts(time[rows]))))
