"""Say how a file was understood, without a model."""

from dataclasses import dataclass

import numpy as np

from neurogait.data.cleaning import clean
from neurogait.data.cohort import ColumnUse, Reading, Walk
from neurogait.data.events import DERIVED, with_strides
from neurogait.data.schema import SIDES
from neurogait.data.screening import refusal_in_prediction


@dataclass(frozen=True)
class Foot:
    """The strides of one foot.

    Attributes:
        strides: How many were read or detected.
        kept: How many of them are left after cleaning.
        stride_s: The median stride time of those that are left or, if none is, of all.
        swing_pct: The median share of the swing in those that are left, if it is known.
    """

    strides: int
    kept: int
    stride_s: float | None
    swing_pct: float | None


@dataclass(frozen=True)
class Inspection:
    """How one walk was understood. `neurogait inspect --json` prints these fields.

    Attributes:
        source: The file, or the files that were paired or joined.
        subject: The person, if the file names one.
        holds: Either "strides" or "force".
        layout: A few words on the file's shape, or None if its format does not say.
        profile: The profiles and mappings that named what was read, or None for a plugin's format.
        columns: Each column of the file with what it was read as.
        rate_hz: The samples a second of force, or of a file that counts in samples.
        duration_s: The length of the force, or the sum of a foot's strides.
        passes: The number of unbroken stretches.
        left: The strides of the left foot.
        right: The strides of the right foot.
        notes: Sentences on what reading and cleaning ignore, convert or drop.
        refusal: Why prediction would give no answer, or None.
    """

    source: str
    subject: str | None
    holds: str
    layout: str | None
    profile: str | None
    columns: tuple[ColumnUse, ...]
    rate_hz: float | None
    duration_s: float
    passes: int
    left: Foot
    right: Foot
    notes: tuple[str, ...]
    refusal: str | None


def with_any_strides(walk: Walk) -> Walk:
    """Return a walk with the strides of its file, or else with those of its force."""
    return with_strides(walk) if walk.force and walk.strides.empty else walk


def inspect_walk(walk: Walk) -> Inspection:
    """Return how a walk from `with_any_strides` was understood."""
    force, reading, cleaned = walk.force, walk.reading or Reading(""), clean(walk)
    left, right = (_foot(walk, cleaned, side) for side in SIDES)
    walked_s = max(_known(walk, f"{side}_stride_s").sum() for side in SIDES)
    return Inspection(
        source=walk.source,
        subject=walk.subject,
        holds="force" if force else "strides",
        layout=reading.layout or None,
        profile=reading.profile,
        columns=reading.columns,
        rate_hz=force.sampling_rate_hz if force else reading.rate_hz,
        duration_s=round(float(force.duration_s if force else walked_s), 4),
        passes=len(force.seams) + 1 if force else reading.passes,
        left=left,
        right=right,
        notes=tuple(note for note in cleaned.notes if note != DERIVED),
        refusal=refusal_in_prediction(walk),
    )


def _foot(walk: Walk, cleaned: Walk, side: str) -> Foot:
    found, kept = (_known(one, f"{side}_stride_s") for one in (walk, cleaned))
    swing, swing_s = _known(cleaned, f"{side}_swing_pct"), _known(cleaned, f"{side}_swing_s")
    if len(swing_s):  # cleaning leaves no gaps, so it has a value for each stride that is kept
        swing = 100 * swing_s / kept
    return Foot(len(found), len(kept), _median(kept if len(kept) else found), _median(swing))


def _known(walk: Walk, column: str) -> np.ndarray:
    values = walk.strides[column].to_numpy() if column in walk.strides else np.empty(0)
    return np.asarray(values[np.isfinite(values)])


def _median(values: np.ndarray) -> float | None:
    return round(float(np.median(values)), 4) if len(values) else None
