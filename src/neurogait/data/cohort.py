"""People and their walks."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.files import read_arrays, write_arrays
from neurogait.data.force import Force


@dataclass(frozen=True)
class Subject:
    """One person. Apart from the diagnosis, nothing here may reach a model."""

    id: str
    diagnosis: str
    dataset: str
    age: float | None = None
    sex: str | None = None  # "f" or "m"
    severity: float | None = None  # on the scale of the person's disease; None for a control
    gain: float | None = None  # of the WFDB header
    study: str | None = None  # within the data set
    updrs: float | None = None


@dataclass(frozen=True, eq=False)
class Walk:
    """One recording.

    `strides` has a row per stride and float64 columns from STRIDE_COLUMNS, in that order; a column
    that the file lacks is absent. Its index is the row's line in the file, counted from 1.
    A force file gives `force` and no strides. A cohort has force only where its experiment reads it.
    Where the strides were detected in force, their index only counts them, and `force_fingerprint`
    identifies the walk: it outlasts a change of the detector, and a cohort that leaves the force out.
    """

    source: str
    strides: pd.DataFrame
    subject: str | None = None
    notes: tuple[str, ...] = ()
    force: Force | None = None
    force_fingerprint: str | None = None

    @classmethod
    def of_force(
        cls, source: str, force: Force, subject: str | None = None, notes: Sequence[str] = ()
    ) -> "Walk":
        return cls(source, pd.DataFrame(), subject, tuple(notes), force)

    def fingerprint(self) -> str:
        """Identifies the recording whatever its name or file format."""
        if self.force_fingerprint:
            return self.force_fingerprint
        if self.strides.empty and self.force is not None:
            return self.force.fingerprint()
        feet = self.strides.filter(["left_stride_s", "right_stride_s"]).to_numpy()
        ticks = np.nan_to_num(feet * 1e4).round().astype(np.int64)
        return hashlib.sha256(np.ascontiguousarray(ticks).tobytes()).hexdigest()[:20]


@dataclass(frozen=True, eq=False)
class Cohort:
    """The people of one or more data sets, with their walks as they were read."""

    subjects: tuple[Subject, ...]
    walks: tuple[Walk, ...]
    simulated: bool = False

    def save(self, path: Path) -> None:
        arrays = {str(i): walk.strides.reset_index().to_numpy(float) for i, walk in enumerate(self.walks)}
        walks: list[dict[str, object]] = [
            {"source": w.source, "subject": w.subject, "notes": w.notes, "columns": list(w.strides.columns)}
            for w in self.walks
        ]
        for i, walk in enumerate(self.walks):
            if walk.force is not None:
                signals, described = walk.force.packed(f"{i}/")
                arrays |= signals
                walks[i] |= described
            if walk.force_fingerprint:
                walks[i]["force_fingerprint"] = walk.force_fingerprint
        about = {"subjects": [asdict(s) for s in self.subjects], "walks": walks, "simulated": self.simulated}
        write_arrays(path, arrays, about)

    @classmethod
    def load(cls, path: Path) -> "Cohort":
        arrays, about = read_arrays(path)
        walks = []
        for i, walk in enumerate(about["walks"]):
            table = arrays[str(i)]
            strides = pd.DataFrame(table[:, 1:], index=table[:, 0].astype(int), columns=walk["columns"])
            force = Force.unpacked(arrays, walk, f"{i}/") if "force_hz" in walk else None
            notes, mark = tuple(walk["notes"]), walk.get("force_fingerprint")
            walks.append(Walk(walk["source"], strides, walk["subject"], notes, force, mark))
        return cls(tuple(Subject(**s) for s in about["subjects"]), tuple(walks), about["simulated"])
