"""The samples of a whole cohort, and their file."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from neurogait.core.files import read_arrays, write_arrays
from neurogait.core.progress import progress
from neurogait.features.representation import Representation
from neurogait.features.windows import Slices

if TYPE_CHECKING:
    from neurogait.data.cohort import Cohort


@dataclass(frozen=True)
class Samples:
    """A row per window. `person` indexes the cohort's subjects, and `walk` its walks.

    `x` may be Slices, so choose rows from it first, and take their values a batch at a time.
    """

    x: np.ndarray
    person: np.ndarray
    walk: np.ndarray

    @classmethod
    def from_cohort(cls, cohort: "Cohort", representation: Representation) -> "Samples":
        """Return the samples of every walk in a cohort."""
        index = {subject.id: i for i, subject in enumerate(cohort.subjects)}
        parts: list[Any] = []  # all arrays, or all Slices
        with progress(f"{representation.kind} features", len(cohort.walks)) as advance:
            for each in cohort.walks:
                parts.append(representation.samples(each))
                if parts[-1].shape[1:] != parts[0].shape[1:]:
                    raise representation.fault(
                        f"a sample has the shape {parts[0].shape[1:]} for {cohort.walks[0].source}, "
                        f"but {parts[-1].shape[1:]} for {each.source}"
                    )
                advance(1)
        walk = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        owner = np.array([index[str(each.subject)] for each in cohort.walks])
        lazy = [part for part in parts if isinstance(part, Slices)]
        return cls(Slices.joined(lazy).as_samples() if lazy else np.concatenate(parts), owner[walk], walk)

    def rows_of(self, people: np.ndarray) -> np.ndarray:
        return np.flatnonzero(np.isin(self.person, people))

    def shares(self, rows: np.ndarray) -> np.ndarray:
        """Return each row's share of its person.

        A person's walks count equally, and so do a walk's windows.
        """
        walks, first, inverse, windows = np.unique(
            self.walk[rows], return_index=True, return_inverse=True, return_counts=True
        )
        owner = self.person[rows][first]
        return (1 / (windows * np.bincount(owner)[owner]))[inverse] if len(walks) else np.empty(0)

    def pool(self, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Average the rows' values per person, in the order of the people's indices."""
        people, inverse = np.unique(self.person[rows], return_inverse=True)
        pooled = np.zeros((len(people), values.shape[1]))
        np.add.at(pooled, inverse, values * self.shares(rows)[:, None])
        return pooled

    def per_person(self) -> np.ndarray:
        """Return each person's mean features. One that any of their walks lacks is NaN."""
        return self.pool(np.arange(len(self.x)), self.x)


def save_views(path: Path, views: Mapping[str, Samples]) -> None:
    arrays = {f"{name}/{part}": array for name, view in views.items() for part, array in vars(view).items()}
    for name, view in views.items():
        if isinstance(view.x, Slices):
            del arrays[f"{name}/x"]
            arrays |= {f"{name}/{part}": np.asarray(value) for part, value in vars(view.x).items()}
    write_arrays(path, arrays, list(views))


def load_views(path: Path) -> dict[str, Samples]:
    arrays, names = read_arrays(path)
    for name in names:
        if f"{name}/signal" in arrays:
            signal, starts, length = (arrays[f"{name}/{part}"] for part in ("signal", "starts", "length"))
            arrays[f"{name}/x"] = Slices(signal, starts, length.item()).as_samples()
    return {name: Samples(*(arrays[f"{name}/{part}"] for part in ("x", "person", "walk"))) for name in names}
