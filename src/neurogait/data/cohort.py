"""People, their walks with a record of how each file was read, and the cohort that holds both."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neurogait.core.errors import DataError, suggestion
from neurogait.core.files import read_arrays, write_arrays
from neurogait.core.text import quoted
from neurogait.data.force import Force, upright
from neurogait.data.schema import BASIC_COLUMNS, SENSOR_COLUMNS, STRIDE_COLUMNS


@dataclass(frozen=True)
class ColumnUse:
    """One column of a file, and what it was read as.

    Attributes:
        name: The column's name in the file, or "column 3" if it has none.
        meaning: Our name for it, such as "left_stride", or None if it is ignored.
        unit: The unit in which the file gives it, where that matters and is known.
        entry: The name in the user's mapping that gave it this meaning, if any did.
    """

    name: str
    meaning: str | None = None
    unit: str | None = None
    entry: str | None = None


@dataclass(frozen=True)
class Reading:
    """The layout of a walk's file and the use of its columns. What was dropped is in the walk's notes.

    Attributes:
        layout: A few words, such as "a row for each footfall".
        columns: Every column that is not empty, in the file's order.
        rate_hz: The rate by which a count of samples became seconds. Force has a rate of its own.
        passes: The number of unbroken stretches that were joined.
        mapped_words: The names in the user's mapping that were found as sides or events, and not as columns.
        profile: The mappings and profiles that named what was read.
    """

    layout: str
    columns: tuple[ColumnUse, ...] = ()
    rate_hz: float | None = None
    passes: int = 1
    mapped_words: tuple[str, ...] = ()
    profile: str | None = None


@dataclass(frozen=True)
class Subject:
    """One person in a data set. Apart from the diagnosis, nothing here may reach a model.

    Attributes:
        id: The person's name. Each of their walks has it as its `subject`. It means the same person in every
            data set that has no publisher.
        diagnosis: The class to learn, such as "control", "parkinson" or "ataxia".
        dataset: The name of the data set's folder, which neurogait fills in.
        age: The age in years.
        sex: Either "f" or "m".
        severity: The rating on the scale of the person's disease. A control has none.
        gain: The gain in the header of the person's WFDB record. Only the no-gait baseline reads it.
        study: The part of the data set that the person belongs to, where it joins several studies.
        updrs: The total score on the Unified Parkinson's Disease Rating Scale.
        local_id: Whether the id holds in this data set alone, and means someone else in any other.
    """

    id: str
    diagnosis: str
    dataset: str = ""
    age: float | None = None
    sex: str | None = None
    severity: float | None = None
    gain: float | None = None
    study: str | None = None
    updrs: float | None = None
    local_id: bool = False

    @property
    def own_id(self) -> str:
        """The id without the data set's name, which a cohort puts before one that two people have."""
        return self.id.removeprefix(f"{self.dataset}/")


@dataclass(frozen=True, eq=False)
class Walk:
    """One recording of one person, as strides, as force, or as both.

    Make one with `from_strides` or `from_force`. The constructor itself checks nothing.

    Attributes:
        source: The name of the file, as messages should show it.
        strides: A row for each stride, with float64 columns from STRIDE_COLUMNS, in that order. A column
            that the file lacks is absent. The index is the row's line in the file, counted from 1, or only
            counts the strides if they were detected in force. The table is empty for a file of force.
        subject: The id of the person who walked, if it is known.
        notes: Sentences on what reading and cleaning changed. A prediction shows them as warnings.
        force: The force under each foot. A cohort keeps it only if its experiment reads force.
        force_fingerprint: The fingerprint of the force in which the strides were detected. It identifies
            the walk after a change of the detector, and in a cohort that leaves the force out.
        reading: How the file was understood, if its format says. A cohort does not keep it.
    """

    source: str
    strides: pd.DataFrame
    subject: str | None = None
    notes: tuple[str, ...] = ()
    force: Force | None = None
    force_fingerprint: str | None = None
    reading: Reading | None = None

    @classmethod
    def from_strides(
        cls,
        source: str,
        table: pd.DataFrame,
        subject: str | None = None,
        *,
        lines: Iterable[int] | None = None,
    ) -> "Walk":
        """Return the walk that a table of strides describes.

        Args:
            source: The name of the file, as messages should show it.
            table: A row for each stride, oldest first, in seconds and percent. It has the columns
                `elapsed_s`, `left_stride_s` and `right_stride_s`, and any others of STRIDE_COLUMNS, in any
                order and of any numeric type. A missing value is allowed. The table is copied.
            subject: The id of the person who walked.
            lines: The line of the file that each row comes from, for messages. By default rows count from 1.

        Raises:
            DataError: If a column is unknown, repeated or missing, or holds something other than numbers.
        """
        _check_column_names(source, list(table.columns))
        columns = [column for column in STRIDE_COLUMNS if column in table.columns]
        index = np.arange(1, len(table) + 1) if lines is None else np.fromiter(lines, int)
        if len(index) != len(table) or len(set(index)) < len(index):
            raise ValueError("`lines` must give each row of the table a line of its own")
        values = {column: _as_numbers(source, table[column], index) for column in columns}
        return cls(source, pd.DataFrame(values, index=index), subject)

    @classmethod
    def from_force(
        cls, source: str, force: Force, subject: str | None = None, notes: Sequence[str] = ()
    ) -> "Walk":
        """Return a walk that has force and no strides.

        Args:
            source: The name of the file, as messages should show it.
            force: The force under each foot. If it falls with the load, its sign is reversed.
            subject: The id of the person who walked.
            notes: Sentences on what reading changed, such as a conversion of units.

        Raises:
            DataError: If the signals have the wrong shape, or the sampling rate is not a positive number.
        """
        force, reversal = upright(_checked_force(source, force))
        return cls(source, pd.DataFrame(), subject, (*notes, *reversal), force)

    def fingerprint(self) -> str:
        """Return a hash that identifies the recording, whatever its name or file format."""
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
        about = {"subjects": [_stored(s) for s in self.subjects], "walks": walks, "simulated": self.simulated}
        write_arrays(path, arrays, about)

    @classmethod
    def load(cls, path: Path) -> "Cohort":
        arrays, about = read_arrays(path)
        walks = []
        for i, walk in enumerate(about["walks"]):
            table = arrays[str(i)]
            strides = pd.DataFrame(table[:, 1:], index=table[:, 0].astype(int), columns=walk["columns"])
            force = Force.unpacked(arrays, walk, f"{i}/") if "force_hz" in walk else None
            notes, fingerprint = tuple(walk["notes"]), walk.get("force_fingerprint")
            walks.append(Walk(walk["source"], strides, walk["subject"], notes, force, fingerprint))
        return cls(tuple(Subject(**s) for s in about["subjects"]), tuple(walks), about["simulated"])


def _stored(subject: Subject) -> dict[str, object]:
    """Return a person's fields. A result is known by its cohort's hash, so a default is left out."""
    return {name: value for name, value in asdict(subject).items() if value or name != "local_id"}


def _checked_force(source: str, force: Force) -> Force:
    """Return the force as float32, which is how a cohort stores it."""
    counts = np.asarray(force.counts, np.float32)
    sensors = None if force.sensors is None else np.asarray(force.sensors, np.float32)
    if counts.shape[1:] != (2,):
        remedy = "Give a row for each sample, with the left foot and then the right."
        raise DataError(f"has force of the shape {counts.shape}", file=source, remedy=remedy)
    if sensors is not None and sensors.shape != (len(counts), len(SENSOR_COLUMNS)):
        remedy = f"Give a row for each of the {len(counts)} samples, with eight sensors for each foot."
        raise DataError(f"has sensors of the shape {sensors.shape}", file=source, remedy=remedy)
    if not 0 < force.sampling_rate_hz < np.inf:
        remedy = "Give the number of samples a second."
        raise DataError(f"has a sampling rate of {force.sampling_rate_hz} Hz", file=source, remedy=remedy)
    seams = tuple(map(int, force.seams))
    if seams and (np.diff([0, *seams, len(counts)]) <= 0).any():
        remedy = "Give the first sample of each pass but the first, in rising order."
        raise DataError("has seams that do not lie in order within its force", file=source, remedy=remedy)
    return Force(counts, float(force.sampling_rate_hz), sensors, seams)


def _check_column_names(source: str, names: list[object]) -> None:
    for name in names:
        if name not in STRIDE_COLUMNS:
            cause = f"has the column {quoted(str(name))}, which is not a stride column"
            remedy = f"{suggestion(str(name), STRIDE_COLUMNS)} Rename the column, or leave it out."
            raise DataError(cause, file=source, remedy=remedy)
        if names.count(name) > 1:
            raise DataError(f"has the column {name} more than once", file=source, remedy="Keep one of them.")
    if missing := [column for column in BASIC_COLUMNS if column not in names]:
        remedy = f"Every table of strides needs {', '.join(BASIC_COLUMNS)}."
        raise DataError(f"lacks the columns {', '.join(missing)}", file=source, remedy=remedy)


def _as_numbers(source: str, column: pd.Series, lines: np.ndarray) -> np.ndarray:
    """Return a column as float64, with NaN for a missing value."""
    remedy = "Give times as seconds and shares as percent, in plain numbers."
    if column.dtype.kind in "bcmM":  # pandas would turn these into numbers without a word
        raise DataError(f"{column.name} holds {column.dtype} values, not numbers", file=source, remedy=remedy)
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    if len(wrong := np.flatnonzero(np.isnan(numbers) & column.notna().to_numpy())):
        cause = f"{column.name} is {quoted(str(column.iloc[wrong[0]]))}, which is not a number"
        raise DataError(cause, file=source, line=int(lines[wrong[0]]), remedy=remedy)
    return numbers
